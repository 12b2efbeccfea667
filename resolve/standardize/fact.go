package standardize

import "onefold/config"

// Fact is one standardized value of a row, even if it is ignored or unreadable.
type Fact struct {
	Tag config.Tag
	// Column is where the value came from. The parts of a full name or of a
	// whole address have that column.
	Column string
	// Item is the value's index among the column's texts.
	Item int
	// Text is the standardized value; an unreadable one is only trimmed and
	// upper-cased. Of an address it is the street line with its unit or box,
	// and of a given-name column all the forenames in it.
	Text string
	// Place is an address's postal code, else its city.
	Place string
	// Whole is one text of all an address's parts. It is equal for two spellings
	// of an address, and differs if one of them lacks a part.
	Whole string
	Flag  Flag
	// Ignored values are on a blocklist, and not in the [Person].
	Ignored bool
}

// Flag says what is wrong with a value.
type Flag uint8

// The flags.
const (
	NoFlag Flag = iota
	// Invalid values have the right form and cannot be real, like 30 February.
	Invalid
	// ParsingError marks a value that could not be read.
	ParsingError
	// NotStreetAddress marks a post office box.
	NotStreetAddress
	// Unsupported values are none of those known, like a gender of "7".
	Unsupported
)

// Flags lists every flag but [NoFlag].
var Flags = []Flag{Invalid, ParsingError, NotStreetAddress, Unsupported}

// String returns the flag's name, which is fit for a metric's label.
func (f Flag) String() string {
	return [...]string{"none", "invalid", "parsing_error", "not_a_street_address", "unsupported_value"}[f]
}
