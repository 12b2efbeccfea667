package file

import (
	"errors"
	"fmt"
	"iter"
	"os"
	"slices"
	"strings"

	"onefold/config"
	"onefold/resolve/record"
	"onefold/stream/decode"
	"onefold/stream/file/internal/parsed"
	"onefold/stream/file/internal/unpack"
)

// Documents yields a file's rows as they came, for learning about a file that
// has no feed. Its columns need not have known names. What is assumed goes to
// note, and errors are those of [Input.Changes].
func Documents(path string, layout config.FileLayout, note func(string)) iter.Seq2[decode.Document, error] {
	return func(yield func(decode.Document, error) bool) {
		in := &Input{name: path, layout: layout, lists: configuredLists(nil, layout)}
		err := layout.Check()
		if err == nil && path == Stdin {
			in.source, err = unpack.OpenPipe(os.Stdin, layout)
		} else if err == nil {
			in.source, err = unpack.Open(path, layout)
		}
		if err != nil {
			yield(decode.Document{}, err)
			return
		}
		defer func() { _ = in.Close() }() // it was only read
		if err := in.yieldDocuments(note, yield); err != nil && !errors.Is(err, unpack.ErrStop) {
			yield(decode.Document{}, fmt.Errorf("%s: %w", path, err))
		}
	}
}

func (in *Input) yieldDocuments(note func(string), yield func(decode.Document, error) bool) error {
	_, err := in.survey(nil)
	if errors.Is(err, errNoTags) {
		if in.given = in.unfamiliarHeader(); in.given != nil {
			_, err = in.survey(nil)
		}
	}
	if err != nil {
		return err
	}
	for _, text := range in.Notes {
		note(text)
	}
	return in.eachParsed(func(row parsed.Row) error {
		if row.Err != nil {
			row.Err = &RowError{Path: in.name, Line: row.Line, Err: row.Err}
		}
		if !yield(row.Document, row.Err) {
			return unpack.ErrStop
		}
		return nil
	})
}

func (in *Input) eachParsed(take parsed.Take) error {
	return in.source.Walk(func(member *unpack.Member) error { return in.newPart(member).read(take) })
}

// unfamiliarHeader returns a feed whose fields are the cells of a table's first
// row, if that is said to be a header, or has only words where the next has data.
func (in *Input) unfamiliarHeader() *config.Feed {
	declared := in.layout.Header
	in.layout.Header = new(false)
	var rows [][]record.Column
	_ = in.eachParsed(func(row parsed.Row) error { // a fault leaves too few rows
		if rows = append(rows, slices.Clone(row.Document.Columns)); len(rows) == 2 {
			return unpack.ErrStop
		}
		return nil
	})
	in.layout.Header = declared

	isData := func(cell record.Column) bool {
		return cell.Text != "" && (isDigit(cell.Text[0]) || strings.Contains(cell.Text, "@"))
	}
	isBlank := func(cell record.Column) bool { return strings.TrimSpace(cell.Text) == "" }
	if len(rows) < 2 || len(rows[0]) == 0 || declared == nil &&
		(slices.ContainsFunc(rows[0], isData) || slices.ContainsFunc(rows[0], isBlank) || !slices.ContainsFunc(rows[1], isData)) {
		return nil
	}
	header := &config.Feed{Name: baseName(in.name)}
	for _, cell := range rows[0] {
		header.Fields = append(header.Fields, &config.Field{Name: columnName(cell.Text), Source: columnName(cell.Text)})
	}
	header.PrimaryKey = []string{header.Fields[0].Name}
	return header
}
