package expression

import (
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"onefold/config/joda"
)

// Kind is the type of a value.
type Kind uint8

// The kinds, each with the form of its text.
const (
	Null     Kind = iota
	String        // valid UTF-8
	Boolean       // "true" or "false"
	Number        // a JSON number
	Date          // 2006-01-02
	DateTime      // RFC 3339 in UTC
	List          // none
	Object        // JSON, if it came from a row
	// Unknown stands for a column that has a value, but was not sent.
	Unknown
)

// Value is what expressions compute with. The zero Value is null.
type Value struct {
	Kind    Kind
	Text    string
	Items   []Value
	Members map[string]Value
}

// maxDigits bounds a number's text and its exponent.
const maxDigits = 100

var (
	errNotNumber  = errors.New("a value is not a number")
	errLongNumber = errors.New("a number has more than " + strconv.Itoa(maxDigits) + " digits")
	errNotWhole   = errors.New("a position or count is not a whole number")
	errNotBoolean = errors.New("a condition is neither true nor false")
	errNotDate    = errors.New("a value is not a date")
	errNotScalar  = errors.New("a value is a list or an object")
	errLongText   = errors.New("the text is longer than " + strconv.Itoa(maxReplacedBytes) + " bytes")
)

func text(s string) Value { return Value{Kind: String, Text: s} }

func boolean(b bool) Value { return Value{Kind: Boolean, Text: strconv.FormatBool(b)} }

func integer(n int) Value { return Value{Kind: Number, Text: strconv.Itoa(n)} }

// number keeps the places that arithmetic gave, so that 1.50 * 2 is 3.00.
func number(d decimal.Decimal) (Value, error) {
	digits := d.StringFixed(max(0, -d.Exponent()))
	if len(digits) > maxDigits {
		return Value{}, errLongNumber
	}
	return Value{Kind: Number, Text: digits}, nil
}

// blank reports whether v is null, or text that a spreadsheet would show as an empty cell.
func (v Value) blank() bool {
	return v.Kind == Null || v.Kind == String && strings.TrimSpace(v.Text) == ""
}

func (v Value) nested() bool { return v.Kind == List || v.Kind == Object }

func (v Value) isTime() bool { return v.Kind == Date || v.Kind == DateTime }

// valueBytes is about what a Value takes besides its text.
const valueBytes = 64

// size stops counting once it is over the bound, as a list can hold one value many times.
func (v Value) size() int {
	size := valueBytes + len(v.Text)
	for i := 0; i < len(v.Items) && size <= maxBytes; i++ {
		size += v.Items[i].size()
	}
	return size
}

func (v Value) decimal() (decimal.Decimal, error) {
	digits := strings.TrimSpace(v.Text)
	if v.Kind != Number && v.Kind != String || strings.Trim(digits, "0123456789+-.eE") != "" {
		return decimal.Decimal{}, errNotNumber
	}
	if len(digits) > maxDigits {
		return decimal.Decimal{}, errLongNumber
	}
	d, err := decimal.NewFromString(digits)
	if err != nil {
		return decimal.Decimal{}, errNotNumber // the library's error has the text
	}
	if d.Exponent() > maxDigits || d.Exponent() < -maxDigits {
		return decimal.Decimal{}, errLongNumber
	}
	return d, nil
}

func (v Value) whole() (int, error) {
	n, err := strconv.ParseInt(strings.TrimSpace(v.Text), 10, 32)
	if err != nil {
		return 0, errNotWhole
	}
	return int(n), nil
}

// truth reads the spellings that a column of type boolean takes. Null is false.
func (v Value) truth() (bool, error) {
	if v.nested() {
		return false, errNotBoolean
	}
	switch strings.ToLower(strings.TrimSpace(v.Text)) {
	case "true", "t", "yes", "y", "1":
		return true, nil
	case "false", "f", "no", "n", "0", "":
		return false, nil
	}
	return false, errNotBoolean
}

func (v Value) time(dates joda.Options) (time.Time, error) {
	t, err := joda.Infer(strings.TrimSpace(v.Text), dates)
	if err != nil {
		return t, errNotDate
	}
	return t, nil
}

// compare orders two values that are not blank: as times, numbers or booleans
// if either is one, and else as text.
func compare(a, b Value, dates joda.Options) (int, error) {
	switch {
	case a.nested() || b.nested():
		return 0, errNotScalar
	case a.isTime() || b.isTime():
		return compareAs(a, b, func(v Value) (time.Time, error) { return v.time(dates) }, time.Time.Compare)
	case a.Kind == Boolean || b.Kind == Boolean:
		spell := func(v Value) (string, error) {
			truth, err := v.truth()
			return strconv.FormatBool(truth), err
		}
		return compareAs(a, b, spell, strings.Compare)
	case a.Kind == Number || b.Kind == Number:
		return compareAs(a, b, Value.decimal, decimal.Decimal.Cmp)
	}
	return strings.Compare(a.Text, b.Text), nil
}

func compareAs[T any](a, b Value, read func(Value) (T, error), order func(T, T) int) (int, error) {
	x, err := read(a)
	if err != nil {
		return 0, err
	}
	y, err := read(b)
	if err != nil {
		return 0, err
	}
	return order(x, y), nil
}

// equal never fails: values that cannot be compared differ.
func equal(a, b Value, dates joda.Options) bool {
	if a.blank() || b.blank() {
		return a.blank() && b.blank()
	}
	order, err := compare(a, b, dates)
	return err == nil && order == 0
}
