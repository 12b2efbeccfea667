package avro

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	twmb "github.com/twmb/avro"
	"github.com/twmb/avro/ocf"

	"onefold/resolve/record"
	"onefold/stream/decode/internal/flat"
)

var codecs = map[string][]ocf.WriterOpt{
	"null":      nil,
	"deflate":   {ocf.WithCodec(ocf.DeflateCodec(1))},
	"snappy":    {ocf.WithCodec(ocf.SnappyCodec())},
	"zstandard": {ocf.WithCodec(ocf.NopCloser(ocf.MustZstdCodec(nil, nil)))},
}

// written returns a container of strings, two a block, from another library.
func written(codec string, values ...string) []byte {
	var file bytes.Buffer
	writer := must(ocf.NewWriter(&file, twmb.MustParse(`"string"`), append(codecs[codec], ocf.WithBlockCount(2))...))
	for _, value := range values {
		must(0, writer.Encode(value))
	}
	must(0, writer.Close())
	return file.Bytes()
}

const marker = "0123456789abcdef"

func header(schema, codec string) string {
	return containerMagic + long(2) + sized("avro.schema") + sized(schema) + sized("avro.codec") + sized(codec) + long(0) + marker
}

func block(count int64, data string) string { return long(count) + sized(data) + marker }

// contents writes each record's value, or "!" for an error; the last error is returned.
func contents(data []byte) (text string, last error) {
	for columns, err := range Container(data, nil) {
		if err != nil {
			text, last = text+"!", err
		} else {
			text += columns[0].Text
		}
	}
	return text, last
}

func TestContainerCodecs(t *testing.T) {
	for codec := range codecs {
		if got, err := contents(written(codec, "a", "b", "c")); got != "abc" {
			t.Errorf("%s: got %q, %v", codec, got, err)
		}
	}
}

func TestDamagedContainers(t *testing.T) {
	start, a, z := header(`"string"`, "null"), block(1, sized("a")), block(1, sized("z"))
	for _, c := range []struct {
		data, want string
		err        error
	}{
		{start, "", nil},
		{start[:20], "!", errTruncated},
		{header(`"string"`, "bzip2") + a, "!", errCodec},
		{header("", "null"), "!", errNoSchema},
		{start + a + z[:5], "a!", errTruncated},
		{start + a + strings.ToUpper(z) + a, "a!", errSync},
		{start + block(3, sized("a")+long(9)) + z, "a!z", errTruncated},
		{start + block(2, sized("\xff")+sized("a")) + z, "!az", errUTF8},
		{start + block(1, sized("a")+"x") + z, "a!z", errTrailing},
		{header(`"string"`, "snappy") + block(1, "\x02\x04\x02aXXXX"), "!", errCompressed},
		{header(`"string"`, "snappy") + block(1, "\xff\xff\xff\x7fXXXX") + z, "!", flat.ErrTooLarge},
	} {
		if got, err := contents([]byte(c.data)); got != c.want || !errors.Is(err, c.err) {
			t.Errorf("%q: got %q, %v; want %q, %v", c.data, got, err, c.want, c.err)
		}
	}
}

func TestDecompressionStopsAtTheLimit(t *testing.T) {
	for codec := range codecs {
		file := container{file: cursor{data: string(written(codec, strings.Repeat("a", 1<<16)))}}
		must(0, file.readHeader())
		file.records.expanded = maxExpandedBytes - 1<<10
		var last error
		goesOn := file.readBlock(func(_ []record.Column, err error) bool { last = err; return true })
		if goesOn || !errors.Is(last, errExpanded) {
			t.Errorf("%s: got %v", codec, last)
		}
	}
}

func TestRecordsOfNoBytesComeToAnEnd(t *testing.T) {
	schema := `{"type":"record","name":"R","fields":[{"name":"` + strings.Repeat("a", 500) + `","type":"null"}]}`
	var last error
	for _, err := range Container([]byte(header(schema, "null")+block(1<<60, "")), nil) {
		last = err
	}
	if !errors.Is(last, errExpanded) {
		t.Errorf("got %v", last)
	}
}

func FuzzContainer(f *testing.F) {
	for codec := range codecs {
		f.Add(written(codec, "a", "b", "c"))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		count := 0
		for columns, err := range Container(data, nil) {
			if err != nil && columns != nil {
				t.Errorf("columns came with %v", err)
			}
			if count++; count == 100 {
				break
			}
		}
	})
}
