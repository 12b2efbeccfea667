package feed

import (
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
)

// leedsSeven is the UUID of "leeds" and 7, worked out apart from this code.
const leedsSeven = "8dd85f33-3298-8707-908e-8543f22c764e"

func TestDeletesFindAGeneratedKey(t *testing.T) {
	p := newTopic(t, "primary_key: key, fields: {key: {uuid: [shop, no]}, no: {type: integer}}")
	p.expect(message(null, `{"shop":"leeds","no":"007"}`), leedsSeven+": key="+leedsSeven+" no=#7 shop=leeds")
	p.expect(message(`{"shop":"leeds"}`, `{"no":7}`), leedsSeven+": key="+leedsSeven+" no=#7 shop=leeds")
	for _, m := range []*kgo.Record{
		message(`{"shop":"leeds","no":7}`, null),
		message(`leeds|07`, null),
		message(leedsSeven, null),
		message(`{"key":"`+leedsSeven+`"}`, null),
		message(null, `{"op":"d","before":{"shop":"leeds","no":7,"other":1},"after":null}`),
		message(`{"shop":"leeds","no":7}`, `{"op":"d","before":null,"after":null}`),
		message(null, `{"shop":"leeds","no":7,"__deleted":"true"}`),
	} {
		p.expect(m, "-"+leedsSeven)
	}
	p.expect(message(`{"shop":"leeds"}`, null), "!missing_key")
	p.expect(message(null, null), "!missing_key")

	p = newTopic(t, "primary_key: id, fields: {id: {expression: lower(id)}}")
	p.expect(message(null, `{"id":"AB"}`), "ab: id=ab")
	p.expect(message("AB", null), "-ab")

	p = newTopic(t, "primary_key: key, fields: {key: {join: [shop, no]}}")
	p.expect(message("leeds-7", null), "-leeds-7")
	p.expect(message("any", `{"shop":"leeds"}`), "!missing_key")
}

func TestGeneratedFields(t *testing.T) {
	for _, c := range []struct{ fields, object, want string }{
		{"a: {join: [b, c]}, b: {expression: upper(c)}", `{"id":1,"c":"x","a":"replaced"}`, "1: a=X-x b=X c=x id=#1"},
		{"a: {join: [b, c], semantic: fk-shop}", `{"id":1,"c":"x"}`, "1: c=x id=#1"},
		{"a: {join: [B, c], separator: ''}, b: {rename: d, type: date}", `{"id":1,"b":"3/7/1984","c":7.0}`, "1: a=1984-03-077 c=#7.0 d=@1984-03-07 id=#1"},
		{`a: {expression: 'split(b, ";")', semantic: email}`, `{"id":1,"b":"x;y"}`, `1: a=$["x","y"] b=x;y id=#1`},
		{"a: {expression: len(p)}, 'p[*].n': {rename: n}", `{"id":1,"p":[{"n":"x"}]}`, `1: a=#1 id=#1 n=$["x"]`},
		{"a: {expression: 'p[0].n'}", `{"id":1,"p":[{"n":true}]}`, `1: a=?true id=#1 p=$[{"n":true}]`},
		{"a: {expression: lower(b)}", `{"id":1,"b":"` + unavailable + `"}`, "1: a=~ b=~ id=#1"},
		{"a: {expression: lower(b), required: true}", `{"id":1}`, "!missing_column"},
		{"a: {expression: b, type: integer}", `{"id":1,"b":"x"}`, "!wrong_type"},
		{`a: {expression: 'padLeft(id, 9000000, "0")'}`, `{"id":1}`, "!too_large"},
	} {
		if got := show(apply(t, "fields: {"+c.fields+"}", c.object)); got != c.want {
			t.Errorf("%s, %s\n got %s\nwant %s", c.fields, c.object, got, c.want)
		}
	}
	_, err := apply(t, "fields: {total: {expression: price * 2}}", `{"id":1,"price":"Varnholt"}`)
	if want := `generated column "total" fails at *: a value is not a number`; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestFilter(t *testing.T) {
	const settings = `filter: 'tier == "gold" and id != "c0"', last_updated: v, fields: {v: {expression: at + 1}, age: {type: integer}}`
	p := newTopic(t, settings)
	p.expect(message("c1", `{"tier":"gold","at":1}`), "c1 v2: at=#1 id=c1 tier=gold v=#2")
	p.expect(message("c0", `{"tier":"gold"}`), "-c0")
	p.expect(message(null, `{"id":"c1","tier":"tin","at":2,"age":"old"}`), "-c1 v3")
	p.expect(message(null, `{"op":"d","before":{"id":"c1","at":3}}`), "-c1 v4")
	p.expect(message(null, `{"id":"c1","tier":"`+unavailable+`"}`), "!missing_column")

	entries := must(p.reader.Read(t.Context(), message(null, `{"id":"c1"} {"tier":"tin"}`)))
	if !entries[0].Change.Filtered || entries[0].Err != nil || !errors.Is(entries[1].Err, ErrFiltered) {
		t.Errorf("got %+v", entries)
	}
	if change, err := apply(t, settings, `{"id":"c1"}`); !errors.Is(err, ErrFiltered) || !change.Filtered || !change.Delete {
		t.Errorf("a file's row gives %+v, %v", change, err)
	}

	p.status.Store(http.StatusServiceUnavailable)
	if entries, err := p.reader.Read(t.Context(), message("\x00\x00\x00\x00\x07\x04c1", `{"tier":"tin"}`)); err == nil {
		t.Errorf("with the key's schema out of reach, got %+v", entries)
	}
}

func header(key, value string) kgo.RecordHeader {
	return kgo.RecordHeader{Key: key, Value: []byte(value)}
}

func TestPartialRows(t *testing.T) {
	p := newTopic(t, `fields: {First: {rename: given, required: true}, last: {required: true}, home.city: {},
		name: {join: [given, last]}, loud: {expression: upper(given)}}`)
	for _, c := range []struct{ columns, object, want, only string }{
		{`["FIRST","tier"]`, `{"id":1,"first":"Io","last":"x","name":"y"}`, "1: given=Io id=#1 loud=IO", "given id loud tier"},
		{`["first","last"]`, `{"id":1,"first":"Io","last":"Aune"}`, "1: given=Io id=#1 last=Aune loud=IO name=Io-Aune", "given id last loud name"},
		{`["home"]`, `{"id":1,"home":{"zip":"1"}}`, "1: home.zip=1 id=#1", "home home.city home.zip id"},
		{`["home"]`, `{"id":1}`, "1: id=#1", "home home.city id"},
		{`["last"]`, `{"id":1}`, "!missing_column", ""},
		{`[]`, `{"id":1}`, "!invalid_envelope", ""},
		{`last`, `{"id":1}`, "!invalid_envelope", ""},
	} {
		entry := must(p.reader.Read(t.Context(), message(null, c.object, header(HeaderColumns, c.columns))))[0]
		if got := show(entry.Change, entry.Err); got != c.want || !slices.Equal(entry.Change.Only, strings.Fields(c.only)) {
			t.Errorf("%s, %s: got %s for %q", c.columns, c.object, got, entry.Change.Only)
		}
	}
	subset := header(HeaderColumns, `["shop"]`)
	newTopic(t, "filter: open").expect(message(null, `{"id":1,"shop":"a"}`, subset), "!missing_column")
	newTopic(t, "primary_key: key, fields: {key: {uuid: [shop, no]}}").expect(message(null, `{"shop":"a"}`, subset), "!missing_key")
}

func TestAsOfHeader(t *testing.T) {
	p := newTopic(t, "")
	for _, value := range []string{`{"id":1}`, null} {
		entry := must(p.reader.Read(t.Context(), message("1", value, header(HeaderAsOf, "1700000000123"))))[0]
		if entry.Change.Version.AsOfMillis != 1700000000123 {
			t.Errorf("got %+v", entry)
		}
	}
	for _, malformed := range []string{"", "0", "-1", "2024-03-07", "1700000000123456"} {
		p.expect(message(null, `{"id":1}`, header(HeaderAsOf, malformed)), "!invalid_envelope")
	}
}

// BenchmarkTransform adds a generated key, an expression and a filter to a row of five columns.
func BenchmarkTransform(b *testing.B) {
	for name, settings := range map[string]string{
		"without": "fields: {email: {semantic: email}}",
		"with":    `primary_key: key, filter: country != "XX", fields: {key: {uuid: [shop, id]}, email: {expression: lower(email), semantic: email}}`,
	} {
		b.Run(name, func(b *testing.B) {
			p := newTopic(b, settings)
			m := message(null, `{"id":"c1048576","shop":"leeds","name":"Ilse Varnholt","email":"Ilse@example.org","country":"GB"}`)
			b.ReportAllocs()
			for b.Loop() {
				if entries, err := p.reader.Read(b.Context(), m); err != nil || entries[0].Err != nil {
					b.Fatal(entries, err)
				}
			}
		})
	}
}
