package schema

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"
)

const schemaFile = "../../deploy/onefold.schema.json"

var update = flag.Bool("update", false, "rewrite "+schemaFile)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestFileIsCurrent(t *testing.T) {
	var want bytes.Buffer
	must(t, Write(&want))
	if *update {
		must(t, os.WriteFile(schemaFile, want.Bytes(), 0o644))
	}
	got, err := os.ReadFile(schemaFile)
	must(t, err)
	if !bytes.Equal(got, want.Bytes()) {
		t.Errorf("%s is out of date; run 'go test ./config/schema -update'", schemaFile)
	}
}

func asJSON(t *testing.T, value any) any {
	t.Helper()
	text, err := json.Marshal(value)
	must(t, err)
	value, err = jsonschema.UnmarshalJSON(bytes.NewReader(text))
	must(t, err)
	return value
}

func fromYAML(t *testing.T, text []byte) (value any) {
	t.Helper()
	must(t, yaml.Unmarshal(text, &value))
	return value
}

// validator also checks the schema against that of its dialect.
func validator(t *testing.T) *jsonschema.Schema {
	t.Helper()
	compiler := jsonschema.NewCompiler()
	must(t, compiler.AddResource("onefold.schema.json", asJSON(t, document())))
	compiled, err := compiler.Compile("onefold.schema.json")
	must(t, err)
	return compiled
}

func TestExamplesAreValid(t *testing.T) {
	schema, block := validator(t), regexp.MustCompile("(?s)```yaml\n(.*?)```")
	for _, pattern := range []string{"deploy/examples/*.yaml", "deploy/*/onefold.yaml", "stream/*/onefold.yaml", "docs/*.md"} {
		paths, err := filepath.Glob("../../" + pattern)
		must(t, err)
		checked := 0
		for _, path := range paths {
			text, err := os.ReadFile(path)
			must(t, err)
			var examples []any
			if filepath.Ext(path) == ".yaml" {
				examples = append(examples, fromYAML(t, text))
			}
			for _, match := range block.FindAllSubmatch(text, -1) {
				elided := bytes.ReplaceAll(match[1], []byte("…"), nil)
				if whole := complete(path, fromYAML(t, elided)); whole != nil {
					examples = append(examples, whole)
				}
			}
			for _, example := range examples {
				checked++
				if err := schema.Validate(asJSON(t, example)); err != nil {
					t.Errorf("%s: %v", path, err)
				}
			}
		}
		if checked == 0 {
			t.Errorf("there are no examples in %s", pattern)
		}
	}
}

// complete returns the configuration of which a page shows a part, or nil for other YAML.
func complete(page string, part any) any {
	keys, isMapping := part.(mapping)
	if !isMapping && filepath.Base(page) == "couriers.md" {
		return mapping{"couriers": part}
	}
	for name := range file().Properties {
		if keys[name] != nil {
			return part
		}
	}
	if keys["fields"] != nil {
		return mapping{"feeds": []any{plus(keys, "name", "example")}}
	}
	return nil
}

func TestValues(t *testing.T) {
	schema := validator(t)
	for text, valid := range map[string]bool{
		"":                                        true,
		"x-anchors: {any: thing}":                 true,
		"kafka: {tls: , brokers: 'kafka:9092'}":   true,
		"privacy: {erase_within: 1h30m}":          true,
		"privacy: {erase_within: 30 days}":        true,
		"store: {cache_bytes: 1.5GiB}":            true,
		"output: {partitions: -1}":                true,
		"feed: []":                                false,
		"feeds: [{topic: crm}]":                   false,
		"feeds: [{name: a, fields: {b: email}}]":  false,
		"privacy: {erase_within: 30}":             false,
		"privacy: {erase_within: soon}":           false,
		"privacy: {hash_key: in-the-open}":        false,
		"privacy: {hash_key: {env: A, file: b}}":  false,
		"store: {cache_bytes: 64}":                false,
		"output: {partitions: 0}":                 false,
		"segments: {name: a, not: {or: {no: b}}}": false,
	} {
		if err := schema.Validate(asJSON(t, fromYAML(t, []byte(text)))); (err == nil) != valid {
			t.Errorf("%s: want valid %t, got %v", text, valid, err)
		}
	}
}
