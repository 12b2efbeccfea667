package feed

import (
	"fmt"
	"strings"
	"testing"
)

// BenchmarkRead takes one customer of eleven columns from message to change.
func BenchmarkRead(b *testing.B) {
	const settings = `last_updated: updated_at, fields: {first: {semantic: given-name}, last: {semantic: surname},
		email: {semantic: email}, phone: {semantic: phone}, address: {semantic: address}, city: {semantic: city},
		postal: {semantic: postal}, born: {semantic: birthdate, type: date}, updated_at: {type: datetime}}`
	texts := [][2]string{
		{"id", "c1048576"}, {"first", "Ilse"}, {"last", "Varnholt"}, {"email", "ilse.varnholt@example.org"},
		{"phone", "+12025550111"}, {"address", "4 Quill Lane"}, {"city", "Leeds"}, {"postal", "LS1 4AB"},
		{"born", "1984-03-07"}, {"tier", "gold"}, {"updated_at", "2024-05-06T07:08:09Z"},
	}
	var members, fields []string
	row := map[string]any{}
	for _, text := range texts {
		members = append(members, fmt.Sprintf("%q:%q", text[0], text[1]))
		fields = append(fields, fmt.Sprintf(`{"name":%q,"type":["null","string"]}`, text[0]))
		row[text[0]] = text[1]
	}
	for _, format := range []string{"json", "avro"} {
		b.Run(format, func(b *testing.B) {
			p := newTopic(b, "format: "+format+", "+settings)
			m := message("c1048576", "{"+strings.Join(members, ",")+"}")
			if format == "avro" {
				m.Value = []byte(p.framed(8, recordSchema(strings.Join(fields, ",")), row))
			}
			ctx := b.Context()
			b.SetBytes(int64(len(m.Value)))
			b.ReportAllocs()
			for b.Loop() {
				if entries, err := p.reader.Read(ctx, m); err != nil || entries[0].Err != nil {
					b.Fatal(entries, err)
				}
			}
		})
	}
}
