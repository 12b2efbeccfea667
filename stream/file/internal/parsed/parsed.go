// Package parsed holds what the readers of all file formats share: the rows
// that they yield, and the limits on one.
package parsed

import (
	"fmt"
	"io"
	"strings"

	"onefold/stream/decode"
)

const (
	// MaxRowBytes bounds a row as it stands in the file.
	MaxRowBytes = 16 << 20
	// MaxDepth bounds the nesting within a row.
	MaxDepth = 64
)

// ErrTooLarge ends the reading of a file in which the next row cannot be found.
var ErrTooLarge = fmt.Errorf("a row or a value is longer than %d MiB", MaxRowBytes>>20)

// Row is a row as it stands in the file, or why it could not be parsed.
type Row struct {
	// Line is where the row starts; in a format without lines, its number from 1.
	Line     int
	Document decode.Document
	Err      error
}

// Take is given each row of a file. An error from it ends the reading, and is returned as it is.
type Take func(Row) error

// Setting names a key of the file's layout, and its flag, for a message.
func Setting(key string) string {
	return fmt.Sprintf("file.%s (--%s)", key, strings.ReplaceAll(key, "_", "-"))
}

// Bounded keeps a parser from gathering more than [MaxRowBytes] at a time.
type Bounded struct {
	io.Reader
	used int
}

// Renew starts the count again.
func (b *Bounded) Renew() { b.used = 0 }

func (b *Bounded) Read(p []byte) (int, error) {
	if b.used > MaxRowBytes {
		return 0, ErrTooLarge
	}
	n, err := b.Reader.Read(p)
	b.used += n
	return n, err
}
