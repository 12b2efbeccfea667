package event

import (
	"encoding/binary"
	"time"
	"unicode/utf8"

	"github.com/hamba/avro/v2"

	"onefold/config"
	"onefold/resolve/profile"
	"onefold/resolve/record"
)

// avroEncoder frames each event for a schema registry: a zero byte, the
// schema's ID, and the data. Its writer has no destination, so it cannot fail.
type avroEncoder struct {
	out       *avro.Writer
	schemaIDs map[config.Topic]uint32
	scratch   []byte
}

func newAvroEncoder(schemaIDs map[config.Topic]uint32) *avroEncoder {
	return &avroEncoder{out: avro.NewWriter(nil, 1024), schemaIDs: schemaIDs}
}

func (e *avroEncoder) begin(topic config.Topic, h *header) {
	e.out.Reset(nil)
	e.scratch = binary.BigEndian.AppendUint32(append(e.scratch[:0], 0), e.schemaIDs[topic])
	_, _ = e.out.Write(e.scratch)
	e.scratch = h.appendID(e.scratch[:0])
	e.out.WriteBytes(e.scratch)
	e.number("schema_version", schemaVersion)
	e.instant("time", h.time)
}

func (e *avroEncoder) end() []byte { return e.out.Buffer() }

// present picks a branch of ["null", T].
func (e *avroEncoder) present(yes bool) bool {
	if yes {
		e.out.WriteLong(1)
	} else {
		e.out.WriteLong(0)
	}
	return yes
}

func (e *avroEncoder) text(_, value string) {
	if !utf8.ValidString(value) {
		value = string([]rune(value)) // replaces each stray byte, as JSON does
	}
	e.out.WriteString(value)
}

func (e *avroEncoder) binary(_ string, value []byte) { e.out.WriteBytes(value) }

// number serves int and long, which Avro encodes alike.
func (e *avroEncoder) number(_ string, value int64) { e.out.WriteLong(value) }

func (e *avroEncoder) flag(_ string, value bool) { e.out.WriteBool(value) }

func (e *avroEncoder) id(_ string, value profile.ID) {
	e.scratch = value.Append(e.scratch[:0])
	e.out.WriteBytes(e.scratch)
}

func (e *avroEncoder) instant(_ string, value time.Time) { e.out.WriteLong(value.UnixMicro()) }

var kindNames = map[record.Kind]string{
	record.String: "string", record.Boolean: "boolean", record.Number: "number",
	record.Date: "date", record.DateTime: "datetime", record.JSON: "json",
}

func (e *avroEncoder) cell(value record.Value) {
	e.text("type", kindNames[value.Kind])
	e.text("text", value.Text)
}

func (e *avroEncoder) openRecord(string) {}

func (e *avroEncoder) closeRecord() {}

// A list or a map is one block of items, if it has any, and then an empty block.
func (e *avroEncoder) openList(_ string, length int) {
	if length > 0 {
		e.out.WriteLong(int64(length))
	}
}

func (e *avroEncoder) closeList(int) { e.out.WriteLong(0) }

func (e *avroEncoder) openMap(name string, length int) { e.openList(name, length) }

func (e *avroEncoder) mapKey(key string) { e.text("", key) }

func (e *avroEncoder) closeMap(length int) { e.closeList(length) }
