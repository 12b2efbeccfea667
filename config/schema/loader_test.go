package schema

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"onefold/config"
)

// The loader answers a key or a word that it does not know with all that it
// does know there. These tests put such a word in every place of the schema.
const unknown = "zzzzzzzz"

type mapping = map[string]any

// place is a position in a configuration.
type place struct {
	path string
	// wrap returns a whole configuration that has the value there.
	wrap func(value any) any
	// refs are the definitions on the way there.
	refs []string
}

// at returns the place of a key, in a mapping that has the siblings too.
func (p place) at(key string, siblings mapping) place {
	return place{p.path + "/" + key, func(value any) any { return p.wrap(plus(siblings, key, value)) }, p.refs}
}

func plus(m mapping, key string, value any) mapping {
	more := mapping{}
	maps.Copy(more, m)
	more[key] = value
	return more
}

func (p place) faults(value any) config.Faults {
	text, _ := json.Marshal(p.wrap(value)) // plain data always encodes, and JSON is YAML
	_, _, err := config.Parse("onefold.yaml", text)
	faults, _ := errors.AsType[config.Faults](err)
	return faults
}

// advice returns what the loader would have in place of the unknown word in value.
func (p place) advice(value any) string {
	for _, fault := range p.faults(value) {
		if strings.Contains(fault.Cause, unknown) {
			return fault.Fix
		}
	}
	return ""
}

func (p place) choices(value any) []string {
	if list, found := strings.CutPrefix(p.advice(value), "use one of: "); found {
		return strings.Split(list, ", ")
	}
	return nil
}

// comparison lists the differences between a schema and the loader.
type comparison struct {
	definitions map[string]node
	differences []string
}

func compare(root node) []string {
	c := comparison{definitions: root.Definitions}
	c.value(root, place{wrap: func(value any) any { return value }})
	return c.differences
}

func (c *comparison) differ(p place, format string, args ...any) {
	c.differences = append(c.differences, p.path+": "+fmt.Sprintf(format, args...))
}

// forms returns the alternatives that n has, and the definitions that they come from.
func (c *comparison) forms(n node) (forms []node, refs []string) {
	switch name := strings.TrimPrefix(n.Ref, definitionsPath); {
	case name != "":
		forms, refs = c.forms(c.definitions[name])
		return forms, append(refs, name)
	case n.AnyOf == nil:
		return []node{n}, nil
	case reflect.DeepEqual(n.AnyOf[0].Items, &n.AnyOf[1]):
		return n.AnyOf[:1], nil // The loader reads an only item as it reads any.
	}
	for _, choice := range n.AnyOf {
		f, r := c.forms(choice)
		forms, refs = append(forms, f...), append(refs, r...)
	}
	return forms, refs
}

func (c *comparison) value(n node, p place) {
	forms, refs := c.forms(n)
	if slices.Contains(refs, "secret") || slices.Contains(refs, "test") && slices.Contains(p.refs, "test") {
		return // The loader tells nothing of what a secret holds, and tests nest without end.
	}
	p.refs = slices.Concat(p.refs, refs)
	nested := false
	for _, form := range forms {
		switch others, isMap := form.Others.(node); {
		case form.Items != nil:
			nested = true
			c.value(*form.Items, place{p.path + "/0", func(value any) any { return p.wrap([]any{value}) }, p.refs})
		case isMap:
			nested = true
			c.value(others, p.at("email", nil))
		case form.Properties != nil:
			nested = true
			c.object(form, p)
		case len(forms) == 1 && !slices.Contains(form.Type, "object") && form.Examples == nil:
			c.scalar(form, p)
		}
	}
	if !nested && p.choices(mapping{unknown: 1}) != nil {
		c.differ(p, "the loader reads a mapping")
	}
}

func (c *comparison) scalar(n node, p place) {
	if words := p.choices(unknown); n.Enum != nil {
		if !slices.Equal(slices.Sorted(slices.Values(words)), slices.Sorted(slices.Values(n.Enum))) {
			c.differ(p, "the loader has the words %v, and the schema %v", words, n.Enum)
		}
		return
	}
	want := ""
	switch kind := strings.Join(n.Type, " "); {
	case kind == "boolean":
		want = "write true or false"
	case kind == "number":
		want = fmt.Sprintf("write a number from %g to %g", *n.Minimum, *n.Maximum)
	case kind == "integer" && n.Maximum != nil:
		want = fmt.Sprintf("write a whole number from %g to %g", *n.Minimum, *n.Maximum)
	case kind == "integer":
		want = fmt.Sprintf("write a whole number of at least %g", *n.Minimum)
	}
	if got := p.advice(unknown); want != "" && got != want {
		c.differ(p, "the loader says %q, and the schema %q", got, want)
	}
}

func (c *comparison) object(n node, p place) {
	// Some keys count only beside another, or beside one of its words.
	contexts := []mapping{{}}
	for _, name := range slices.Sorted(maps.Keys(n.Properties)) {
		contexts = append(contexts, mapping{name: "x"})
		for _, word := range n.Properties[name].Enum {
			contexts = append(contexts, mapping{name: word})
		}
	}
	known := map[string]mapping{}
	for _, context := range contexts {
		for _, name := range p.choices(plus(context, unknown, 1)) {
			if known[name] == nil || context[name] != nil {
				known[name] = context
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(known)) {
		if property, found := n.Properties[name]; found {
			c.value(property, p.at(name, known[name]))
		} else {
			c.differ(p, "the schema lacks %s", name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(n.Properties)) {
		if known[name] == nil {
			c.differ(p, "the loader lacks %s", name)
		}
	}
	for _, name := range n.Required {
		remain := p.faults(mapping{name: "x"})
		missed := func(f config.Fault) bool { return f.Fix == `add "`+name+`:"` && !slices.Contains(remain, f) }
		if !slices.ContainsFunc(p.faults(mapping{unknown: 1}), missed) {
			c.differ(p, "the loader does not require %s", name)
		}
	}
}

func TestSchemaAgreesWithTheLoader(t *testing.T) {
	for _, difference := range compare(document()) {
		t.Error(difference)
	}
}

func TestEachKindOfDifferenceIsFound(t *testing.T) {
	root := document()
	delete(root.Definitions["endpoint"].Properties["paging"].Properties, "first")
	root.Definitions["token"] = root.Definitions["token"].with(required("database", text, ""))
	root.with(key("store", text, ""))
	root.Properties["privacy"].with(
		key("colour", text, ""),
		key("returning_rows", oneOf("accept"), ""),
		key("max_profiles", atLeast(0), ""),
	)
	found := compare(root)
	for _, want := range []string{
		"/couriers/0/endpoints/0/paging: the schema lacks first",
		"/api/tokens/0: the loader does not require database",
		"/store: the loader reads a mapping",
		"/privacy: the loader lacks colour",
		"/privacy/returning_rows: the loader has the words [accept refuse], and the schema [accept]",
		`/privacy/max_profiles: the loader says "write a whole number of at least 1", and the schema "write a whole number of at least 0"`,
	} {
		if !slices.Contains(found, want) {
			t.Errorf("not found: %s", want)
		}
	}
}
