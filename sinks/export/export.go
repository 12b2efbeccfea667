// Package export writes a query's result to a file or to a PostgreSQL table.
//
// Either is replaced at once: whatever fails, a reader finds the old rows or
// the new ones, and never a part. A file is encoded and encrypted on its way,
// so no copy is made here. No error quotes a value.
package export

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp"

	"onefold/config"
	"onefold/resolve/record"
	"onefold/sinks/location"
	"onefold/sinks/table"
)

// Result says what was written.
type Result struct {
	// To names the file or the table.
	To   string
	Rows int
}

// Write sends rows where an export says. The day goes into a file's name, if that has a date.
func Write(ctx context.Context, export *config.Export, day time.Time, open location.Opener, rows table.Rows) (result Result, err error) {
	counted := table.Rows{Columns: rows.Columns, Scan: func(emit table.Emit) error {
		return rows.Scan(func(row ...record.Value) error {
			result.Rows++
			return emit(row...)
		})
	}}
	if export.Postgres != nil {
		result.To = export.Postgres.Table
		err = replaceTable(ctx, export.Postgres, counted)
	} else {
		result.To = export.File.NameOn(day)
		err = replaceFile(ctx, export.File, result.To, open, counted)
	}
	if err != nil {
		return Result{}, fmt.Errorf("write %s: %w", result.To, err)
	}
	return result, nil
}

func replaceFile(ctx context.Context, file *config.ExportFile, name string, open location.Opener, rows table.Rows) error {
	write, err := writerOf(file)
	if err != nil {
		return err
	}
	to, err := open(ctx, file.Location)
	if err != nil {
		return err
	}
	defer func() { _ = to.Close() }() // Write has said whether the file is in place.
	return pipe(func(out io.Writer) error { return write(out, rows) }, func(in io.Reader) error { return to.Write(ctx, name, in) })
}

// pipe hands consume what produce writes. If either fails, so does the other, and the first cause is returned.
func pipe(produce func(io.Writer) error, consume func(io.Reader) error) error {
	in, out := io.Pipe()
	consumed := make(chan error, 1)
	go func() {
		err := consume(in)
		in.CloseWithError(errAbandoned)
		consumed <- err
	}()
	err := produce(out)
	out.CloseWithError(err)
	if theirs := <-consumed; err == nil || theirs != nil && errors.Is(err, errAbandoned) {
		return theirs
	}
	return err
}

var errAbandoned = errors.New("the destination stopped reading")

func writerOf(file *config.ExportFile) (table.Writer, error) {
	write := map[config.ExportFormat]table.Writer{
		config.ExportParquet: writeParquet, config.ExportCSV: table.WriteCSV, config.ExportNDJSON: table.WriteNDJSON, config.ExportAvro: writeAvro,
	}[file.Format]
	if file.Verbatim {
		write = table.WriteVerbatimCSV
	}
	if len(file.PGPRecipients) == 0 {
		return write, nil
	}
	var recipients openpgp.EntityList
	for i, key := range file.PGPRecipients {
		entities, err := openpgp.ReadArmoredKeyRing(strings.NewReader(key))
		if err != nil {
			return nil, fmt.Errorf("file %d of pgp_recipients: %w; make it with 'gpg --export --armor'", i+1, err)
		}
		recipients = append(recipients, entities...)
	}
	return func(out io.Writer, rows table.Rows) error {
		plain, err := openpgp.Encrypt(out, recipients, nil, &openpgp.FileHints{IsBinary: true}, nil)
		if err != nil {
			return fmt.Errorf("encrypt: %w", err)
		}
		if err := write(plain, rows); err != nil {
			return err
		}
		return plain.Close()
	}, nil
}
