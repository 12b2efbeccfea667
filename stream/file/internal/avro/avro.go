// Package avro reads an Avro container of any size, a block at a time. The
// blocks are decoded by the bounded decoder that reads messages.
package avro

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"onefold/stream/decode"
	"onefold/stream/decode/avro"
	"onefold/stream/file/internal/parsed"
)

const (
	magicBytes    = 4
	syncBytes     = 16
	maxBlockBytes = 64 << 20
)

var (
	errBlockSize = fmt.Errorf("a length is negative, or over the limit of %d MiB", maxBlockBytes>>20)
	errNotRecord = errors.New("this is not an Avro record or map")
)

// Starts reports whether head is the start of a container.
func Starts(head []byte) bool { return avro.IsContainer(head) }

// Read gives take the records of a container. Local timestamps are read in zone.
func Read(r *bufio.Reader, zone *time.Location, take parsed.Take) error {
	f := &frames{reader: r}
	f.header()
	// The header is checked on its own, as there may be no block.
	for _, err := range avro.Container(f.kept.Bytes(), zone) {
		f.err = cmp.Or(f.err, err)
	}
	if f.err != nil {
		return fmt.Errorf("the Avro header cannot be read: %w", f.err)
	}
	for headerBytes, number := f.kept.Len(), 0; ; {
		if _, err := r.Peek(1); err == io.EOF {
			return nil
		}
		// The header and one block make a container of their own.
		f.kept.Truncate(headerBytes)
		first, count := number+1, f.long()
		f.copy(f.long())
		if f.copy(syncBytes); f.err != nil {
			return damaged(first, f.err)
		}
		var last error
		for columns, err := range avro.Container(f.kept.Bytes(), zone) {
			// What is wrapped around the cause is a position in the made-up container.
			number, count, last = number+1, count-1, cmp.Or(errors.Unwrap(err), err)
			row := parsed.Row{Line: number, Document: decode.Document{Columns: columns}, Err: last}
			if _, bare := row.Document.Bare(); bare {
				row.Err = errNotRecord
			}
			if err := take(row); err != nil {
				return err
			}
		}
		if count != 0 {
			return damaged(first, last)
		}
	}
}

func damaged(record int, cause error) error {
	return fmt.Errorf("the Avro block that starts with record %d is damaged or cut short: %w", record, cause)
}

// frames finds where the header and the blocks end, and keeps what it reads.
// After its first error it reads nothing.
type frames struct {
	reader *bufio.Reader
	kept   bytes.Buffer
	err    error
}

func (f *frames) header() {
	if f.copy(magicBytes); f.err == nil && !Starts(f.kept.Bytes()) {
		f.err = errors.New("the file is not a container")
	}
	for count := f.long(); count != 0; count = f.long() {
		if count < 0 {
			count = -count
			f.long() // the size of these entries
		}
		for ; count > 0 && f.err == nil; count-- {
			f.copy(f.long()) // a key
			f.copy(f.long()) // its value
		}
	}
	f.copy(syncBytes)
}

func (f *frames) long() (n int64) {
	if f.err != nil {
		return 0
	}
	n, f.err = binary.ReadVarint(f.reader)
	f.kept.Write(binary.AppendVarint(f.kept.AvailableBuffer(), n))
	return n
}

func (f *frames) copy(size int64) {
	switch {
	case f.err != nil:
	case size < 0 || size > int64(maxBlockBytes-f.kept.Len()):
		f.err = errBlockSize
	default:
		_, f.err = io.CopyN(&f.kept, f.reader, size)
	}
}
