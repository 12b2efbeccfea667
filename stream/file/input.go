// Package file reads customer records from CSV and JSON files, as people and
// spreadsheets write them.
//
// Encoding, separator and header are found from the content, and whatever had
// to be assumed is said in [Input.Notes]. A bad row is reported with its line
// and reading goes on; its data never enters another row.
//
// [Open] goes through a file once to learn its layout, and [Input.Changes]
// again to yield its rows. Neither holds the rows in memory.
package file

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/text/transform"

	"onefold/config"
	"onefold/resolve/record"
	"onefold/stream/decode"
	"onefold/stream/feed"
)

// Input is an open file.
type Input struct {
	// Feed is the feed in effect: the inferred one, or a copy of the given one
	// with the date orders that the file settled.
	Feed *config.Feed
	// Notes say what was chosen or assumed, and how to set it. They do not name the file.
	Notes []string
	// Untagged lists the columns that have no tag and are not the key or last-updated column.
	Untagged []string

	name   string
	source *source
	read   atomic.Int64
	// entries parses cleaned text in the file's format.
	entries  func(io.Reader) iter.Seq2[entry, error]
	header   []string
	columns  []string
	rows     int
	filtered int
	derived  derivedColumns
	reader   *feed.Feed
	// respellings are set by ReadAs.
	respellings []respelling
}

// Row is one row of a file.
type Row struct {
	record.Change
	// Path names the file, or the member of an archive or folder, that the row is in.
	Path string
	// Line is where the row starts; in a format without lines, its number from 1.
	Line int
	// Document holds the columns as they came.
	Document decode.Document
}

// RowError is a row that was rejected. Reading goes on after it.
type RowError struct {
	Path string
	Line int
	Err  error
}

func (e *RowError) Error() string { return fmt.Sprintf("%s:%d: %v", e.Path, e.Line, e.Err) }

func (e *RowError) Unwrap() error { return e.Err }

// entry is a row as it stands in the file, or why it could not be parsed.
type entry struct {
	line     int
	document decode.Document
	err      error
}

// Open opens the file at path, or standard input for [Stdin], as rows of the
// given feed. If that is nil, it infers a feed from the file.
func Open(path string, given *config.Feed) (*Input, error) {
	return OpenWith(path, given, config.FileLayout{})
}

// OpenWith is [Open] with settings that go before those of the feed's own layout.
func OpenWith(path string, given *config.Feed, layout config.FileLayout) (*Input, error) {
	if given != nil {
		layout = layout.Over(given.File)
	}
	if err := layout.Check(); err != nil {
		return nil, err
	}
	source, err := openSource(path)
	if err != nil {
		return nil, err
	}
	in := &Input{name: path, source: source}
	if path == Stdin {
		in.name = "stdin"
	}
	if err := in.prepare(given); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", in.name, err), in.Close())
	}
	in.read.Store(0)
	return in, nil
}

func (in *Input) prepare(given *config.Feed) error {
	if err := in.findFormat(given); err != nil {
		return err
	}
	found, err := in.survey(given)
	if err != nil {
		return err
	}
	if in.rows = found.rows; in.rows == 0 {
		in.note("the file has no readable rows")
	}
	if given == nil {
		err = in.infer(found)
	} else {
		err = in.adopt(given, found)
	}
	if err != nil {
		return err
	}
	for _, c := range found.columns {
		if !c.inList {
			in.columns = append(in.columns, c.written)
		}
	}
	in.settleDateOrders(found)
	in.listUntagged(found)
	in.reader, err = feed.New(in.Feed)
	return err
}

// text reads the file from its start.
func (in *Input) text(clean *cleaner) (io.Reader, error) {
	text, err := in.source.text(&in.read)
	if err != nil {
		return nil, err
	}
	return transform.NewReader(text, clean), nil
}

func (in *Input) findFormat(given *config.Feed) error {
	text, err := in.text(new(cleaner))
	if err != nil {
		return err
	}
	start, err := io.ReadAll(io.LimitReader(text, bufferBytes))
	if err != nil {
		return err
	}
	in.entries = jsonEntries
	if jsonStart.Match(start) {
		return nil
	}

	known, missing := isKnownColumn, errNoTags
	if given != nil {
		known = func(name string) bool { return fieldOf(given, name) != nil || fieldSpelledLike(given, name) != nil }
		missing = fmt.Errorf("no line at the top names a column of feed %q, such as %q; add a header, or choose another feed",
			given.Name, given.Field(given.PrimaryKey[0]).Source)
	}
	layout, err := findTable(io.MultiReader(bytes.NewReader(start), text), known)
	if errors.Is(err, errNoHeader) {
		return missing
	}
	if layout != nil {
		if given != nil {
			layout.respell(given)
		}
		in.entries, in.header = layout.entries, layout.names[:layout.width]
		in.Notes = append(in.Notes, layout.notes...)
	}
	return err
}

// adopt takes a copy of a configured feed, if the file has what it needs.
func (in *Input) adopt(given *config.Feed, found *survey) error {
	in.Feed = new(*given)
	in.Feed.Fields = make([]*config.Field, len(given.Fields))
	var absent []string
	for i, field := range given.Fields {
		in.Feed.Fields[i] = new(*field)
		if len(found.columns) == 0 || slices.ContainsFunc(found.columns, func(c *column) bool { return reads(field, c.name) }) {
			continue
		}
		// Only a header is proof: JSON rows may stand in an envelope.
		if in.header != nil && (field.Required || slices.Contains(given.PrimaryKey, field.Name)) {
			return fmt.Errorf("the header has no column %q, which feed %q needs; add it, or choose another feed", field.Source, given.Name)
		}
		absent = append(absent, field.Source)
	}
	if len(absent) > 0 {
		in.note("feed %q has columns that the file lacks: %s", given.Name, strings.Join(absent, ", "))
	}
	return nil
}

func (in *Input) listUntagged(found *survey) {
	for _, c := range found.columns {
		name := c.name
		if field := fieldOf(in.Feed, name); field != nil {
			name = field.Name
			if len(field.Tags) > 0 || name == in.Feed.LastUpdated || slices.Contains(in.Feed.PrimaryKey, name) {
				continue
			}
		}
		if !c.inList && (c.objects > 0 || !found.onlyHoldsOthers(c)) {
			in.Untagged = append(in.Untagged, name)
		}
	}
}

func (in *Input) note(format string, args ...any) {
	in.Notes = append(in.Notes, fmt.Sprintf(format, args...))
}

// reads reports whether field takes the named column, a part of it, or the object that it is in.
func reads(field *config.Field, name string) bool {
	list, _, _ := strings.Cut(field.Source, "[")
	_, isMember := decode.MemberOf(strings.ToLower(field.Source), strings.ToLower(name))
	return isMember || strings.EqualFold(field.Source, name) || strings.EqualFold(list, name)
}

func fieldOf(f *config.Feed, name string) *config.Field {
	for _, field := range f.Fields {
		if reads(field, name) {
			return field
		}
	}
	return nil
}

// Changes yields the rows from the start of the file. An error is a [*RowError]
// for a rejected row; any other ends the reading.
func (in *Input) Changes() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		text, err := in.text(new(cleaner))
		if err != nil {
			yield(Row{}, fmt.Errorf("%s: %w", in.name, err))
			return
		}
		number := 0
		in.filtered = 0
		for next, err := range in.entries(text) {
			if err != nil {
				yield(Row{}, fmt.Errorf("%s: %w", in.name, err))
				return
			}
			number++
			row, err := in.row(next, number)
			if errors.Is(err, feed.ErrFiltered) {
				in.filtered++
			} else if !yield(row, err) {
				return
			}
		}
	}
}

func (in *Input) row(from entry, number int) (Row, error) {
	row, err := Row{Path: in.name, Line: from.line, Document: from.document}, from.err
	if err == nil {
		in.derived.addTo(&row.Document, number)
		for _, respelling := range in.respellings {
			respelling.apply(row.Document)
		}
		row.Change, err = in.reader.Change(row.Document)
	}
	if err != nil {
		return Row{Path: in.name, Line: from.line}, &RowError{Path: in.name, Line: from.line, Err: err}
	}
	row.Version.Partition = record.FilePartition
	return row, nil
}

// Name returns what messages call the file.
func (in *Input) Name() string { return in.name }

// Columns returns the incoming names of the columns that any row has, in the
// order in which they were met. Those of nested objects are dotted.
func (in *Input) Columns() []string { return in.columns }

// Rows returns how many rows the file had when it was opened, less those that could not be parsed.
func (in *Input) Rows() int { return in.rows }

// Filtered returns how many rows the feed's filter kept out of the last [Input.Changes].
func (in *Input) Filtered() int { return in.filtered }

// Size returns the size of the file in bytes.
func (in *Input) Size() int64 { return in.source.size }

// BytesRead returns how far [Input.Changes] has come. Any goroutine may call it.
func (in *Input) BytesRead() int64 { return in.read.Load() }

// Close releases the file.
func (in *Input) Close() error { return in.source.close() }
