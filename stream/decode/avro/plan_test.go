package avro

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"onefold/resolve/record"
	"onefold/stream/decode/internal/flat"
)

func mustCompile(t testing.TB, schema string) *Plan {
	t.Helper()
	plan, err := Compile(schema)
	if err != nil {
		t.Fatalf("%s: %v", schema, err)
	}
	return plan
}

func long(n int64) string      { return string(binary.AppendVarint(nil, n)) }
func sized(text string) string { return long(int64(len(text))) + text }

func logical(base, name string) string {
	return fmt.Sprintf(`{"type":%q,"logicalType":%q}`, base, name)
}
func connect(base, name string) string {
	return fmt.Sprintf(`{"type":%q,"connect.name":%q}`, base, name)
}

const (
	listSchema      = `{"type":"record","name":"List","fields":[{"name":"next","type":["null","List"]}]}`
	variableDecimal = `{"type":"record","name":"VariableScaleDecimal","namespace":"io.debezium.data",` +
		`"fields":[{"name":"scale","type":"int"},{"name":"value","type":"bytes"}]}`
)

var valueCases = []struct {
	schema, data string
	kind         record.Kind
	text         string
}{
	{logical("int", "date"), long(-3189), record.Date, "1961-04-09"},
	{logical("int", "time-millis"), long(3_723_004), record.String, "01:02:03.004"},
	{logical("long", "time-micros"), long(1), record.String, "00:00:00.000001"},
	{logical("long", "timestamp-millis"), long(-1), record.DateTime, "1969-12-31T23:59:59.999Z"},
	{logical("long", "timestamp-micros"), long(1_500_000), record.DateTime, "1970-01-01T00:00:01.5Z"},
	{logical("long", "timestamp-nanos"), long(1), record.DateTime, "1970-01-01T00:00:00.000000001Z"},
	{logical("long", "local-timestamp-millis"), long(0), record.DateTime, "1969-12-31T23:00:00Z"},
	{logical("long", "timestamp-millis"), long(1<<63 - 1), record.Number, "9223372036854775807"},
	{logical("long", "unheard-of"), long(5), record.Number, "5"},
	{logical("string", "date"), sized("soon"), record.String, "soon"},
	{`{"type":"fixed","name":"U","size":16,"logicalType":"uuid"}`, "0123456789abcdef", record.String, "30313233-3435-3637-3839-616263646566"},
	{`{"type":"bytes","logicalType":"decimal","precision":4,"scale":2}`, sized("\x00\x96"), record.Number, "1.50"},
	{`{"type":"fixed","name":"D","size":2,"logicalType":"decimal","precision":4,"scale":3}`, "\xff\xff", record.Number, "-0.001"},
	{`{"type":"bytes","logicalType":"decimal","precision":38}`, sized("\x01" + strings.Repeat("\x00", 12)), record.Number, "79228162514264337593543950336"},
	{`{"type":"bytes","connect.name":"org.apache.kafka.connect.data.Decimal","connect.parameters":{"scale":"1"}}`, sized("\x0f"), record.Number, "1.5"},
	{connect("int", "io.debezium.time.Date"), long(5179), record.Date, "1984-03-07"},
	{connect("long", "io.debezium.time.MicroTimestamp"), long(1), record.DateTime, "1969-12-31T23:00:00.000001Z"},
	{connect("long", "io.debezium.time.NanoTimestamp"), long(1), record.DateTime, "1969-12-31T23:00:00.000000001Z"},
	{connect("string", "io.debezium.time.ZonedTimestamp"), sized("2020-01-01T02:00:00.50+02:00"), record.DateTime, "2020-01-01T00:00:00.5Z"},
	{variableDecimal, long(2) + sized("\x04\xd2"), record.Number, "12.34"},
	{variableDecimal, long(-2) + sized("\x07"), record.Number, "700"},
	{`"float"`, "\xcd\xcc\xcc\x3d", record.Number, "0.1"},
	{`"float"`, "\x00\x00\xc0\x7f", record.String, "NaN"},
	{`{"type":"array","items":"int"}`, long(-2) + long(2) + long(1) + long(2) + long(1) + long(3) + long(0), record.JSON, "[1,2,3]"},
}

func TestValues(t *testing.T) {
	zone := time.FixedZone("", 3600)
	for _, c := range valueCases {
		columns, err := mustCompile(t, c.schema).Decode([]byte(c.data), 0, zone)
		if want := (record.Column{Value: record.Value{Kind: c.kind, Text: c.text}}); len(columns) != 1 || columns[0] != want {
			t.Errorf("%s: got %v, %v; want %v", c.schema, columns, err, want)
		}
	}
}

// doubling returns a schema of no bytes that has 2 to the power of levels values.
func doubling(levels int) string {
	schema := `{"type":"record","name":"R0","fields":[]}`
	for i := range levels {
		schema = fmt.Sprintf(`{"type":"record","name":"R%d","fields":[{"name":"a","type":%s},{"name":"b","type":"R%d"}]}`, i+1, schema, i)
	}
	return schema
}

var faultCases = []struct {
	schema, data string
	want         error
}{
	{`"string"`, long(5) + "abc", errTruncated},
	{`"string"`, long(1<<63 - 1), errTruncated},
	{`"string"`, long(-1), errLength},
	{`"string"`, sized("\xeb"), errUTF8},
	{`"string"`, sized("a") + "b", errTrailing},
	{`"int"`, long(1 << 31), errVarint},
	{`"long"`, strings.Repeat("\xff", 11), errVarint},
	{`"boolean"`, "\x02", errBoolean},
	{`["null","int"]`, long(2), errIndex},
	{`{"type":"enum","name":"E","symbols":["A"]}`, long(-1), errIndex},
	{`{"type":"array","items":"null"}`, long(1 << 40), flat.ErrItems},
	{`{"type":"array","items":"null"}`, long(-1<<63) + long(0), flat.ErrItems},
	{`{"type":"array","items":{"type":"array","items":"null"}}`, long(100) + strings.Repeat(long(flat.MaxItems)+long(0), 100), flat.ErrValue},
	{listSchema, strings.Repeat(long(1), 1000), flat.ErrDepth},
	{doubling(40), "", flat.ErrColumns},
	{variableDecimal, long(1<<30) + sized("\x01"), flat.ErrTooLarge},
}

func TestFaults(t *testing.T) {
	for _, c := range faultCases {
		if _, err := mustCompile(t, c.schema).Decode([]byte(c.data), 0, nil); !errors.Is(err, c.want) {
			t.Errorf("%.80s: got %v, want %v", c.schema, err, c.want)
		}
	}
}

func TestRecursiveSchema(t *testing.T) {
	columns, err := mustCompile(t, listSchema).Decode([]byte{2, 2, 0}, 0, nil)
	if len(columns) != 1 || columns[0] != (record.Column{Name: "next.next.next"}) {
		t.Errorf("got %v, %v", columns, err)
	}
}

func TestFlawsThatDoNotConcernAReader(t *testing.T) {
	plan := mustCompile(t, `{"type":"record","name":"Value","namespace":"my-server.shop","fields":[
		{"name":"a","type":["null",{"type":"enum","name":"E","symbols":["X"]}],"default":7},
		{"name":"b","type":"my-server.shop.E"}]}`)
	if columns, err := plan.Decode([]byte{0, 0}, 0, nil); len(columns) != 2 || columns[1].Text != "X" {
		t.Errorf("got %v, %v", columns, err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, c := range valueCases {
		f.Add(c.schema, []byte(c.data))
	}
	for _, c := range faultCases[:12] {
		f.Add(c.schema, []byte(c.data))
	}
	f.Add(listSchema, []byte{2, 0})
	f.Fuzz(func(t *testing.T, schema string, data []byte) {
		plan, err := Compile(schema)
		if err != nil {
			return
		}
		if _, err := plan.Decode(data, 0, nil); err != nil {
			return
		}
		if _, err := plan.Decode(append(bytes.Clone(data), 0), 0, nil); !errors.Is(err, errTrailing) {
			t.Errorf("with a byte more: %v", err)
		}
	})
}
