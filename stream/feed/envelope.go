package feed

import (
	"slices"
	"strings"

	"onefold/config"
	"onefold/resolve/record"
	"onefold/stream/decode"
)

// deletedFlag is the column by which Debezium marks a delete that it has
// taken out of its envelope.
const deletedFlag = "__deleted"

// event is a row, out of whatever wrapped it.
type event struct {
	row    decode.Document
	delete bool
	// captured says that the row is known to come from Debezium.
	captured bool
	// flagged says that the row has the deleted flag, which is not stored.
	flagged bool
	// placeholders says that values may stand for "unchanged".
	placeholders bool
}

// tombstone has no row. Its key may well be Debezium's.
var tombstone = event{delete: true, captured: true}

// Unwrap returns the row that a document upserts, out of any envelope that is
// known by its shape. It is for learning about rows that have no feed yet.
func Unwrap(document decode.Document) (row decode.Document, isUpsert bool, err error) {
	opened, err := (&Feed{config: new(config.Feed)}).open(document)
	if opened.flagged {
		isFlag := func(column record.Column) bool { return column.Name == deletedFlag }
		opened.row.Columns = slices.DeleteFunc(slices.Clone(opened.row.Columns), isFlag)
	}
	return opened.row, err == nil && !opened.delete, err
}

func (f *Feed) open(document decode.Document) (event, error) {
	if f.config.Envelope == config.EnvelopeNone {
		return event{row: document}, nil
	}
	sent := len(document.Columns)
	document, err := decode.Payload(document, f.config.Zone)
	if err != nil {
		return event{}, err
	}
	if payload, isBare := document.Bare(); isBare && len(document.Columns) < sent {
		if payload.Kind == record.Null {
			return tombstone, nil // as Kafka Connect may wrap one
		}
		return event{}, decode.Errorf(decode.InvalidEnvelope, "the payload is not an object")
	}
	declared := f.config.Envelope == config.EnvelopeDebezium
	op, hasOp := document.Get("op")
	if hasOp && op.Kind == record.String && hasEnvelopeShape(document) && (declared || !f.hasKeyColumn(document)) {
		return openDebezium(document, op.Text)
	}
	flag, flagged := document.Get(deletedFlag)
	if declared && !flagged {
		return event{}, decode.Errorf(decode.InvalidEnvelope, "not a Debezium event: it needs op with before or after, or %s", deletedFlag)
	}
	opened := event{row: document, captured: flagged, flagged: flagged, placeholders: true}
	if !isBlank(flag) {
		deleted, err := booleanText(flag.Text)
		if err != nil {
			return event{}, decode.Errorf(decode.InvalidEnvelope, "column %q: the value %v", deletedFlag, err)
		}
		opened.delete = deleted == "true"
	}
	return opened, nil
}

// hasEnvelopeShape reports whether a document with an op has rows before or
// after, or else names its connector, as events that are not about rows do.
func hasEnvelopeShape(document decode.Document) bool {
	return slices.ContainsFunc(document.Columns, func(column record.Column) bool {
		top, _, nested := strings.Cut(column.Name, ".")
		return (top == "before" || top == "after") && (nested || column.Kind == record.Null) ||
			column.Name == "source.connector"
	})
}

// hasKeyColumn tells a plain row, say of an audit table, from an envelope.
func (f *Feed) hasKeyColumn(document decode.Document) bool {
	if len(f.primaryKey) == 0 {
		return false
	}
	first := f.primaryKey[0]
	if f.transform != nil && f.transform.keySources != nil {
		first = f.transform.keySources[0]
	}
	return slices.ContainsFunc(document.Columns, func(column record.Column) bool { return fold(column.Name) == first.source })
}

func openDebezium(envelope decode.Document, op string) (event, error) {
	switch op {
	case "c", "r", "u":
		after := envelope.Object("after")
		if len(after.Columns) == 0 {
			return event{}, decode.Errorf(decode.InvalidEnvelope, "the Debezium event with op %s has no object in after", op)
		}
		return event{row: after, captured: true, placeholders: true}, nil
	case "d":
		return event{row: envelope.Object("before"), delete: true, captured: true, placeholders: true}, nil
	case "t":
		return event{}, decode.Errorf(decode.UnsupportedOperation, "a Debezium truncate (op t) is not applied; delete the records by key")
	case "m":
		return event{}, decode.Errorf(decode.UnsupportedOperation, "a Debezium message (op m) holds no row")
	default:
		return event{}, decode.Errorf(decode.UnsupportedOperation, "the Debezium op is not one of c, r, u, d")
	}
}
