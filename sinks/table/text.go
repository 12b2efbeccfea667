package table

import (
	"bufio"
	"io"

	"github.com/go-json-experiment/json/jsontext"

	"onefold/resolve/record"
	"onefold/sinks/report/screen"
	"onefold/sinks/sheet"
)

// Writer writes rows in some format.
type Writer func(io.Writer, Rows) error

// WriteCSV writes a header and the rows, with nothing for a null. Text that a
// spreadsheet would run gets an apostrophe before it.
func WriteCSV(out io.Writer, rows Rows) error { return writeCSV(out, rows, sheet.Text) }

// WriteVerbatimCSV is [WriteCSV] for a reader that is a program.
func WriteVerbatimCSV(out io.Writer, rows Rows) error {
	return writeCSV(out, rows, func(text string) string { return text })
}

func writeCSV(out io.Writer, rows Rows, protect func(string) string) error {
	csv := sheet.NewWriter(out)
	csv.Verbatim = true // We know which cells are numbers.
	cells := make([]string, len(rows.Columns))
	for i, column := range rows.Columns {
		cells[i] = protect(column.Name)
	}
	csv.Row(cells...)
	err := rows.Scan(func(row ...record.Value) error {
		for i, value := range row {
			if cells[i] = value.Text; value.Kind != record.Number || !isFinite(value.Text) {
				cells[i] = protect(value.Text)
			}
		}
		csv.Row(cells...)
		return nil
	})
	if err != nil {
		return err
	}
	return csv.Flush()
}

// WriteAligned writes the rows for a terminal.
func WriteAligned(out io.Writer, rows Rows) error {
	aligned, cells := screen.NewTable(out), make([]any, len(rows.Columns))
	for i, column := range rows.Columns {
		cells[i] = column.Name
	}
	aligned.Row(cells...)
	err := rows.Scan(func(row ...record.Value) error {
		for i, value := range row {
			if cells[i] = value.Text; value.Kind == record.Null {
				cells[i] = "NULL"
			}
		}
		aligned.Row(cells...)
		return nil
	})
	if err != nil {
		return err
	}
	return aligned.Flush()
}

// WriteNDJSON writes an object a line.
func WriteNDJSON(out io.Writer, rows Rows) error { return writeObjects(out, rows, "", "", "\n", "") }

// WriteJSON writes one array of objects.
func WriteJSON(out io.Writer, rows Rows) error { return writeObjects(out, rows, "[", ",\n", "", "]\n") }

func writeObjects(out io.Writer, rows Rows, start, between, after, end string) error {
	buffered := bufio.NewWriter(out)
	text, separator := []byte(start), ""
	err := rows.Scan(func(row ...record.Value) error {
		text = append(AppendObject(append(text, separator...), rows.Columns, row), after...)
		_, err := buffered.Write(text)
		text, separator = text[:0], between
		return err
	})
	if err != nil {
		return err
	}
	_, _ = buffered.Write(append(text, end...)) // Flush reports a failure.
	return buffered.Flush()
}

// AppendObject appends a row as JSON. What JSON cannot say, such as nan, becomes a string.
func AppendObject(to []byte, columns []Column, row []record.Value) []byte {
	to = append(to, '{')
	for i, value := range row {
		if i > 0 {
			to = append(to, ',')
		}
		to = append(appendQuoted(to, columns[i].Name), ':')
		switch kind := value.Kind; {
		case kind == record.Null:
			to = append(to, "null"...)
		case kind == record.Boolean, kind == record.JSON, kind == record.Number && isFinite(value.Text):
			to = append(to, value.Text...)
		default:
			to = appendQuoted(to, value.Text)
		}
	}
	return append(to, '}')
}

func appendQuoted(to []byte, text string) []byte {
	to, _ = jsontext.AppendQuote(to, text) // The error only says that invalid UTF-8 was replaced.
	return to
}

func isFinite(number string) bool { return number[len(number)-1] <= '9' }
