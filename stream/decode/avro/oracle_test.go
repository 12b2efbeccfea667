package avro

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strconv"
	"strings"
	"testing"

	twmb "github.com/twmb/avro"

	"onefold/stream/decode/internal/flat"
)

// shape is a random schema, with a source of values that fit it.
type shape struct {
	schema string
	value  func() any
}

type generator struct {
	*rand.Rand
	names int
	// named are the types defined so far, as references.
	named []shape
}

func (g *generator) text() string {
	return strings.Join([]string{"", "a", "Zoë", `"\`, "\n", "박"}[g.IntN(3):3+g.IntN(4)], "")
}

func (g *generator) bytes(size int) []byte {
	raw := make([]byte, size)
	for i := range raw {
		raw[i] = byte(g.Uint32())
	}
	return raw
}

func (g *generator) define(rest string, value func() any) shape {
	g.names++
	name := fmt.Sprintf("ns%d.T%d", g.names%2, g.names)
	g.named = append(g.named, shape{strconv.Quote(name), value})
	return shape{fmt.Sprintf(`{"name":%q,%s}`, name, rest), value}
}

func (g *generator) record(depth int) shape {
	fields, texts := make([]shape, 1+g.IntN(5)), []string{}
	for i := range fields {
		if fields[i] = g.shape(depth + 1); g.IntN(3) == 0 {
			fields[i] = g.optional(fields[i])
		}
		texts = append(texts, fmt.Sprintf(`{"name":"f%d","type":%s}`, i, fields[i].schema))
	}
	return g.define(`"type":"record","fields":[`+strings.Join(texts, ",")+"]", func() any {
		members := map[string]any{}
		for i, field := range fields {
			members["f"+strconv.Itoa(i)] = field.value()
		}
		return members
	})
}

func (g *generator) optional(s shape) shape {
	return shape{fmt.Sprintf([]string{`["null",%s]`, `[%s,"null"]`}[g.IntN(2)], s.schema), func() any {
		if g.IntN(3) == 0 {
			return nil
		}
		return s.value()
	}}
}

func (g *generator) shape(depth int) shape {
	switch choice := g.IntN(13 - 3*min(depth/3, 1)); {
	case choice == 0:
		return shape{`"boolean"`, func() any { return g.IntN(2) == 0 }}
	case choice == 1:
		return shape{`"int"`, func() any { return int32(g.Uint32()) >> g.IntN(32) }}
	case choice == 2:
		return shape{`"long"`, func() any { return int64(g.Uint64()) >> g.IntN(64) }}
	case choice == 3:
		return shape{`"float"`, func() any { return float32(g.NormFloat64()) }}
	case choice == 4:
		return shape{`"double"`, func() any { return g.NormFloat64() * 1e6 }}
	case choice == 5:
		return shape{`"bytes"`, func() any { return g.bytes(g.IntN(5)) }}
	case choice == 6:
		return g.define(`"type":"fixed","size":3`, func() any { return g.bytes(3) })
	case choice == 7:
		return g.define(`"type":"enum","symbols":["A","B","C"]`, func() any { return string(rune('A' + g.IntN(3))) })
	case choice == 8 && len(g.named) > 0:
		return g.named[g.IntN(len(g.named))]
	case choice <= 9:
		return shape{`"string"`, func() any { return g.text() }}
	case choice == 10:
		return g.record(depth)
	case choice == 11:
		item := g.shape(depth + 1)
		return shape{`{"type":"array","items":` + item.schema + "}", func() any {
			items := make([]any, g.IntN(4))
			for i := range items {
				items[i] = item.value()
			}
			return items
		}}
	default:
		member := g.shape(depth + 1)
		return shape{`{"type":"map","values":` + member.schema + "}", func() any {
			members := map[string]any{}
			for range g.IntN(3) {
				members["k"+g.text()] = member.value()
			}
			return members
		}}
	}
}

func fromJSON(t *testing.T, text []byte) (value any) {
	t.Helper()
	decoder := json.NewDecoder(strings.NewReader(string(text)))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return value
}

func flattenInto(columns map[string]any, name string, value any) {
	members, _ := value.(map[string]any)
	if len(members) == 0 {
		columns[name] = value
	}
	for member, value := range members {
		flattenInto(columns, flat.Join(name, member), value)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Another library writes and reads random data of random schemas.
func TestAgainstAnotherImplementation(t *testing.T) {
	for seed := range uint64(500) {
		g := generator{Rand: rand.New(rand.NewPCG(seed, 0))}
		root := g.record(0)
		oracle, plan := must(twmb.Parse(root.schema)), mustCompile(t, root.schema)
		rabin := twmb.NewRabin()
		must(rabin.Write(oracle.Canonical()))
		if got := must(plan.Fingerprint()); got != rabin.Sum64() {
			t.Fatalf("seed %d: fingerprint %x, want %x of %s", seed, got, rabin.Sum64(), root.schema)
		}
		for range 3 {
			data := must(oracle.Encode(root.value()))
			var decoded any
			must(oracle.Decode(data, &decoded))
			got, want := map[string]any{}, map[string]any{}
			flattenInto(want, "", fromJSON(t, must(json.Marshal(decoded))))
			columns, err := plan.Decode(data, 0, nil)
			for _, column := range columns {
				got[column.Name] = fromJSON(t, flat.AppendJSON(nil, column.Value))
			}
			if !reflect.DeepEqual(got, want) {
				t.Fatalf("seed %d: %v\n got %v\nwant %v", seed, err, got, want)
			}
			if _, err := plan.Decode(data[:g.IntN(len(data))], 0, nil); err == nil {
				t.Fatalf("seed %d: truncated data was accepted", seed)
			}
		}
	}
}
