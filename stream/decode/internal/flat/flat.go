// Package flat holds what the JSON and Avro decoders share, so that a record
// becomes the same columns in either format: limits, names and logical types.
package flat

import (
	"errors"
	"fmt"

	"github.com/go-json-experiment/json/jsontext"

	"onefold/resolve/record"
)

// The limits on one record.
const (
	MaxDepth      = 64
	MaxColumns    = 10_000
	MaxNameBytes  = 512
	MaxValueBytes = 8 << 20
	MaxItems      = 100_000
)

// MaxEntries limits the records in one message.
const MaxEntries = 100_000

// ErrTooLarge is in the chain of every error about a limit.
var ErrTooLarge = errors.New("over the limit")

// The errors for each limit.
var (
	ErrDepth   = fmt.Errorf("nesting is %w of %d levels", ErrTooLarge, MaxDepth)
	ErrColumns = fmt.Errorf("the record is %w of %d columns", ErrTooLarge, MaxColumns)
	ErrName    = fmt.Errorf("a column name is %w of %d bytes", ErrTooLarge, MaxNameBytes)
	ErrValue   = fmt.Errorf("a value is %w of %d bytes", ErrTooLarge, MaxValueBytes)
	ErrItems   = fmt.Errorf("an array is %w of %d items", ErrTooLarge, MaxItems)
	ErrEntries = fmt.Errorf("the message is %w of %d records", ErrTooLarge, MaxEntries)
)

// Join names a member of the object called parent; the top level has no name.
func Join(parent, member string) string {
	if parent == "" {
		return member
	}
	return parent + "." + member
}

// Check reports whether a record with count columns has room for this one.
func Check(count int, name string, value record.Value) error {
	switch {
	case count >= MaxColumns:
		return ErrColumns
	case len(name) > MaxNameBytes:
		return ErrName
	case len(value.Text) > MaxValueBytes:
		return ErrValue
	}
	return nil
}

// AppendJSON appends value as JSON.
func AppendJSON(out []byte, value record.Value) []byte {
	switch value.Kind {
	case record.Null, record.Unavailable:
		return append(out, "null"...)
	case record.Boolean, record.Number, record.JSON:
		return append(out, value.Text...)
	default:
		out, _ = jsontext.AppendQuote(out, value.Text) // fails only on invalid UTF-8, which no value holds
		return out
	}
}
