package file

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// binaryFormats are files that people take for tables, by their first bytes.
var binaryFormats = map[string]string{
	"PK\x03\x04":       "a spreadsheet or a ZIP archive",
	"\xd0\xcf\x11\xe0": "a spreadsheet",
	"PAR1\x15":         "a Parquet file",
	"Obj\x01":          "an Avro container",
	"\x28\xb5\x2f\xfd": "compressed with Zstandard",
}

// narrow converts UTF-16 and UTF-32 to UTF-8, and refuses what is not text.
func narrow(r *bufio.Reader) (io.Reader, error) {
	start := head(r)
	for magic, format := range binaryFormats {
		if bytes.HasPrefix(start, []byte(magic)) {
			return nil, fmt.Errorf("the file is %s; save it as CSV or NDJSON", format)
		}
	}
	if wide := wideEncoding(start); wide != nil {
		return transform.NewReader(r, wide.NewDecoder()), nil
	}
	if bytes.Count(start, []byte{0}) > 1 {
		return nil, errors.New("the file is not text; save it as CSV or NDJSON")
	}
	return r, nil
}

// wideEncoding goes by the byte-order mark or, without one, by the zeros that
// the first two characters have if they are Latin.
func wideEncoding(start []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	zerosAt := func(i int) bool { return len(start) >= 4 && start[i] == 0 && start[i+2] == 0 && start[1-i] != 0 }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), zerosAt(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zerosAt(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// cleaner makes text valid UTF-8 whose lines end in "\n". A byte that is not
// part of a UTF-8 character is read as Windows-1252, so a file that mixes the
// two comes out right. Byte-order marks and DOS's end-of-file mark are dropped.
type cleaner struct {
	transform.NopResetter
	lines int
	// firstLegacyLine is where Windows-1252 was first assumed, or 0.
	firstLegacyLine int
}

// Transform implements [transform.Transformer].
func (c *cleaner) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		if b := src[read]; b >= ' ' && b < utf8.RuneSelf {
			dst[written] = b
			written, read = written+1, read+1
			continue
		}
		rest := src[read:]
		if !atEOF && len(rest) < utf8.UTFMax {
			return written, read, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(rest)
		read += size
		switch {
		case r == '\ufeff', r == '\x1a' && len(rest) == 1:
			continue
		case r == '\r' && (bytes.HasPrefix(rest[1:], []byte("\n")) || bytes.HasPrefix(rest[1:], []byte("\r\n"))):
			continue
		case r == '\r', r == '\n':
			r = '\n'
			c.lines++
		case r == utf8.RuneError && size == 1:
			r = charmap.Windows1252.DecodeByte(rest[0])
			if c.firstLegacyLine == 0 {
				c.firstLegacyLine = c.lines + 1
			}
		}
		written += utf8.EncodeRune(dst[written:], r)
	}
	return written, read, nil
}
