package file

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"onefold/stream/file/internal/parsed"
)

const (
	maxRowBytes = parsed.MaxRowBytes
	bufferBytes = 64 << 10
)

// lines reads lines, and lets its user look ahead.
type lines struct {
	reader *bufio.Reader
	ahead  []string
	// number is that of the line which peek(0) returns.
	number int
	// end is why no more can be read.
	end error
}

func newLines(r io.Reader) *lines {
	return &lines{reader: bufio.NewReaderSize(r, bufferBytes), number: 1}
}

// peek returns the line that is n after the current one.
func (l *lines) peek(n int) (string, bool) {
	for len(l.ahead) <= n {
		if l.end != nil {
			return "", false
		}
		l.readLine()
	}
	return l.ahead[n], true
}

func (l *lines) readLine() {
	var start []byte
	line, err := l.reader.ReadSlice('\n')
	for ; errors.Is(err, bufio.ErrBufferFull); line, err = l.reader.ReadSlice('\n') {
		if start = append(start, line...); len(start) > maxRowBytes {
			l.end = fmt.Errorf("line %d is longer than %d MiB; check that the file is CSV", l.number+len(l.ahead), maxRowBytes>>20)
			return
		}
	}
	if l.end = err; err == nil || errors.Is(err, io.EOF) && len(start)+len(line) > 0 {
		l.ahead = append(l.ahead, string(start)+string(bytes.TrimSuffix(line, []byte("\n"))))
	}
}

// skip moves on by n lines, which have been peeked at.
func (l *lines) skip(n int) {
	if l.number += n; n == len(l.ahead) {
		l.ahead = l.ahead[:0]
	} else {
		l.ahead = l.ahead[n:]
	}
}

// err returns what cut the reading short, if anything did.
func (l *lines) err() error {
	if errors.Is(l.end, io.EOF) {
		return nil
	}
	return l.end
}
