// Package parquet reads rows from Parquet, with their logical types and their
// nesting. It holds one page of each column at a time.
package parquet

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"onefold/stream/file/internal/parsed"
)

const (
	batchRows     = 64
	maxPageBytes  = 256 << 20
	maxPageValues = 32 << 20
)

var (
	errDamaged  = errors.New("the Parquet file is damaged or cut short")
	errPageSize = fmt.Errorf("a Parquet page is over the limit of %d MiB or %d values; write smaller pages", maxPageBytes>>20, maxPageValues)
)

// Starts reports whether head is the start of a Parquet file. The byte after the
// magic opens a page or the footer, and tells it from a header such as "PAR1,PAR2".
func Starts(head []byte) bool { return bytes.HasPrefix(head, []byte("PAR1\x15")) }

// Read gives take the rows of a file. Local timestamps are read in zone. Before
// anything is decompressed, spend is told its size, and may refuse it.
func Read(whole *io.SectionReader, zone *time.Location, spend func(bytes int64) error, take parsed.Take) error {
	var file *parquet.File
	if err := guarded(func() (err error) {
		file, err = parquet.OpenFile(whole, whole.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
		return err
	}); err != nil {
		return err
	}
	schema, err := newSchema(file.Metadata().Schema, cmp.Or(zone, time.UTC))
	if err != nil {
		return err
	}
	if err := measure(whole, file.Metadata(), spend); err != nil {
		return err
	}
	r := &reader{assembler: newAssembler(schema), take: take, batch: make([]parquet.Row, batchRows)}
	for _, group := range file.RowGroups() {
		if err := r.readGroup(group); err != nil {
			return err
		}
	}
	if int64(r.number) != file.NumRows() {
		return fmt.Errorf("%w: it has %d of its %d rows", errDamaged, r.number, file.NumRows())
	}
	return nil
}

// guarded calls the library, which panics on some damaged files.
func guarded(call func() error) (err error) {
	defer func() {
		if recover() != nil {
			err = errDamaged
		}
	}()
	if err = call(); err != nil {
		err = fmt.Errorf("%w, or is encrypted (%w)", errDamaged, err)
	}
	return err
}

type reader struct {
	*assembler
	take   parsed.Take
	batch  []parquet.Row
	number int
}

func (r *reader) readGroup(group parquet.RowGroup) (err error) {
	var rows parquet.Rows
	if err := guarded(func() error { rows = group.Rows(); return nil }); err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, guarded(rows.Close)) }()
	for more := true; more; {
		var count int
		if err := guarded(func() (err error) {
			count, err = rows.ReadRows(r.batch)
			if more = err == nil && count > 0; errors.Is(err, io.EOF) {
				return nil
			}
			return err
		}); err != nil {
			return err
		}
		for _, values := range r.batch[:count] {
			r.number++
			row := parsed.Row{Line: r.number}
			if row.Document, row.Err = r.document(values); errors.Is(row.Err, errDamaged) {
				return row.Err
			}
			if err := r.take(row); err != nil {
				return err
			}
		}
	}
	return nil
}

// measure goes through the page headers, since the library allocates whatever they ask for.
func measure(whole *io.SectionReader, metadata *format.FileMetaData, spend func(int64) error) error {
	buffer := bufio.NewReaderSize(nil, 512)
	for _, group := range metadata.RowGroups {
		for _, chunk := range group.Columns {
			start := chunk.MetaData.DataPageOffset
			if chunk.MetaData.DictionaryPageOffset != 0 {
				start = chunk.MetaData.DictionaryPageOffset
			}
			for at := start; at-start < chunk.MetaData.TotalCompressedSize; {
				rest := io.NewSectionReader(whole, at, whole.Size()-at)
				buffer.Reset(rest)
				var page format.PageHeader
				if err := guarded(func() error { return thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(buffer)).Decode(&page) }); err != nil {
					return err
				}
				values := max(page.DataPageHeader.V.NumValues, page.DataPageHeaderV2.V.NumValues, page.DictionaryPageHeader.V.NumValues)
				switch {
				case min(page.CompressedPageSize, page.UncompressedPageSize) < 0 || int64(page.CompressedPageSize) > rest.Size():
					return errDamaged
				case page.UncompressedPageSize > maxPageBytes || values > maxPageValues:
					return errPageSize
				}
				// A run of equal values takes no bytes, but it does take time.
				if err := spend(int64(page.UncompressedPageSize) + int64(values/8)); err != nil {
					return err
				}
				read, _ := rest.Seek(0, io.SeekCurrent) // it cannot fail
				at += read - int64(buffer.Buffered()) + int64(page.CompressedPageSize)
			}
		}
	}
	return nil
}
