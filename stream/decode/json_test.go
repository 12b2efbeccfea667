package decode

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"onefold/resolve/record"
	"onefold/stream/decode/internal/flat"
)

// show writes each item as its columns, or as "!" and its cause.
func show(data string) string {
	var items []string
	for item := range JSON([]byte(data)) {
		if item.Entry != len(items) {
			return "entries are misnumbered"
		}
		if item.Err != nil {
			items = append(items, "!"+string(CauseOf(item.Err)))
		} else {
			items = append(items, item.Value().Text)
		}
	}
	return strings.Join(items, " ")
}

const (
	one = `{"id":1}`
	two = `{"id":2}`
	bad = "!invalid_json"
)

var splitCases = []struct {
	name, data string
	want       []string
}{
	{"blank", " \r\n", nil},
	{"empty array", "[ ]", nil},
	{"lines", one + "\n\n" + two + "\n", []string{one, two}},
	{"BOM and CRLF", "\ufeff" + one + "\r\n\ufeff" + two + "\r\n", []string{one, two}},
	{"run together", one + two, []string{one, two}},
	{"pretty", "{\n  \"id\": 1\n}\n{\n  \"id\": 2\n}", []string{one, two}},
	{"array", "[" + one + ", " + two + "]", []string{one, two}},
	{"an array a line", "[" + one + "]\n[" + two + "]", []string{one, two}},
	{"K9", one + "\n{\"id\":\n" + two, []string{one, bad, two}},
	{"cut before two good lines", "{\"id\":\n" + one + "\n" + two, []string{bad, one, two}},
	{"cut before an indented line", "{\"id\":\n  " + one, []string{bad, one}},
	{"cut in a string", "{\"id\":\"a\n" + one, []string{bad, one}},
	{"cut after a comma", "{\"id\":3,\n" + one, []string{bad, one}},
	{"cut in an array", "{\"a\":[\n" + one + "\n" + two, []string{bad, one, two}},
	{"cut at the start", "{\n" + one, []string{bad, one}},
	{"cut before a pretty record", "{\"id\":\n{\n  \"id\": 1\n}", []string{bad, one}},
	{"bad lines in a row", "{\"id\":\n{\"id\":\n12 Quill Lane\nnull\n" + one, []string{bad, bad, bad, bad, one}},
	{"a log line", "[INFO] started\n" + one, []string{bad, one}},
	{"rubbish after a record", one + " x\n" + two, []string{one, bad, two}},
	{"not UTF-8", "{\"id\":\"Zo\xeb\"}\n" + one, []string{bad, one}},
	{"a broken pretty record keeps its members", "{\n  \"a\": x,\n  \"b\": [\n    " + two + "\n  ]\n}\n" + one, []string{bad, one}},
	{"an item that is no object", "[" + one + ",null,[3]," + two + "]", []string{one, bad, bad, two}},
	{"a broken item on its line", "[\n {\"id\":x},\n " + one + ",\n " + two + "\n]", []string{bad, one, two}},
	{"a broken first item", "[{\"id\":x},\n " + one + "]", []string{bad, one}},
	{"a broken pretty item", "[\n {\n  \"id\": x\n },\n {\n  \"id\": 1\n }\n]", []string{bad, one}},
	{"an array cut short", "[" + one + ",", []string{one, bad}},
}

func TestJSONFindsEachRecord(t *testing.T) {
	for _, c := range splitCases {
		if got, want := show(c.data), strings.Join(c.want, " "); got != want {
			t.Errorf("%s: got %s, want %s", c.name, got, want)
		}
	}
}

var flattenCases = map[string]string{
	`{"a":{"b":{"c":1},"d":null},"e":{}}`:          `{"a.b.c":1,"a.d":null,"e":{}}`,
	`{"n":12345678901234567890.10,"e":-1E+2}`:      `{"n":12345678901234567890.10,"e":-1E+2}`,
	`{"\u0061":"Zo\u00eb \"\\","t":true}`:          `{"a":"Zoë \"\\","t":true}`,
	`{"a": [ 1, "\u00eb ]", {"b" : [ ]}, null ] }`: `{"a":[1,"ë ]",{"b":[]},null]}`,

	`{"email":{"string":"io@example.org"}}`:                 `{"email":"io@example.org"}`,
	`{"a":{"long":7},"b":{"array":[{"string":"x"}]}}`:       `{"a":7,"b":["x"]}`,
	`{"a":{"org.example.Address":{"city":{"string":"x"}}}}`: `{"a.city":"x"}`,
	`{"a":[{"n":{"int":1}}],"b":{"map":{"k":2}}}`:           `{"a":[{"n":1}],"b.k":2}`,
	`{"string":"x"}`:                    `{"string":"x"}`,
	`{"geo":{"long":1.5}}`:              `{"geo.long":1.5}`,
	`{"geo":{"long":1,"lat":2}}`:        `{"geo.long":1,"geo.lat":2}`,
	`{"a":{"string":1},"b":{"City":2}}`: `{"a.string":1,"b.City":2}`,
	`{"a":{"example.org":{"n":1}}}`:     `{"a.example.org.n":1}`,
}

func TestJSONFlattens(t *testing.T) {
	for data, want := range flattenCases {
		if got := show(data); got != want {
			t.Errorf("%s: got %s, want %s", data, got, want)
		}
	}
}

func TestJSONErrorsGiveThePositionOnly(t *testing.T) {
	for data, want := range map[string]string{
		one + "\n" + `{"io@example.org":secret}`: "byte 9: invalid JSON at byte 27",
		one + "\n" + `{"id":` + "\n" + two:       "byte 9: the JSON record is cut short",
		one + "\n" + "{\"id\":\"\xeb\"}":         "byte 9: invalid JSON at byte 16; is it UTF-8?",
	} {
		if got := slices.Collect(JSON([]byte(data)))[1].Err; got == nil || got.Error() != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func TestJSONLimits(t *testing.T) {
	for name, data := range map[string]string{
		"objects": strings.Repeat(`{"a":`, flat.MaxDepth+1) + "1" + strings.Repeat("}", flat.MaxDepth+1),
		"arrays":  `{"a":` + strings.Repeat("[", flat.MaxDepth) + strings.Repeat("]", flat.MaxDepth) + "}",
		"columns": "{" + strings.Repeat(`"a":1,`, flat.MaxColumns) + `"a":1}`,
		"name":    fmt.Sprintf(`{"%s":1}`, strings.Repeat("a", flat.MaxNameBytes+1)),
		"value":   fmt.Sprintf(`{"a":"%s"}`, strings.Repeat("a", flat.MaxValueBytes+1)),
		"items":   `{"a":[` + strings.Repeat("1,", flat.MaxItems) + "1]}",
	} {
		if got, want := show(data+one), "!too_large "+one; got != want {
			t.Errorf("%s: got %.80s, want %s", name, got, want)
		}
	}
}

func TestManyCutLinesAreNotReadOverAndOver(t *testing.T) {
	const lines = 5000
	s := splitter{data: []byte(strings.Repeat("{\"id\":\n", lines) + one), parser: new(parser)}
	rejected := 0
	for s.seek() {
		if _, err := s.next(); err != nil {
			rejected++
		}
	}
	if rejected != lines || s.reread > (maxRereads+2)*len(s.data) {
		t.Errorf("%d rejects after rereading %d bytes of %d", rejected, s.reread, len(s.data))
	}
}

func TestDocumentsOutliveTheirBytes(t *testing.T) {
	data := []byte(`{"id":"a"}`)
	items := slices.Collect(JSON(data))
	clear(data)
	if got, _ := items[0].Get("id"); got != record.Text("a") {
		t.Errorf("got %v", got)
	}
}

func FuzzJSON(f *testing.F) {
	for _, c := range splitCases {
		f.Add(c.data)
	}
	for data := range flattenCases {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data string) {
		for item := range JSON([]byte(data)) {
			if item.Err != nil && CauseOf(item.Err) == Other {
				t.Fatalf("no cause: %v", item.Err)
			}
			if text := item.Value().Text; !json.Valid([]byte(text)) || !utf8.ValidString(text) {
				t.Fatalf("not JSON: %q", text)
			}
		}
		if !strings.Contains(data, "\n") && !strings.Contains(show(data+"\n"+two), two) {
			t.Errorf("the line cost its neighbour: %s", show(data+"\n"+two))
		}
	})
}

func BenchmarkJSON(b *testing.B) {
	data := []byte(`{"id":"c1048576","first":"Ilse","last":"Varnholt","email":"ilse.varnholt@example.org","phone":"+12025550111",` +
		`"address":"4 Quill Lane","city":"Leeds","postal":"LS1 4AB","born":"1984-03-07","points":1250,"updated_at":"2024-05-06T07:08:09Z"}`)
	b.SetBytes(int64(len(data)))
	b.ReportAllocs()
	for b.Loop() {
		for item := range JSON(data) {
			if item.Err != nil {
				b.Fatal(item.Err)
			}
		}
	}
}
