package export

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"onefold/config"
	"onefold/resolve/record"
	"onefold/sinks/postgres"
	"onefold/sinks/table"
)

// maxNameBytes is where PostgreSQL would cut a name off, in silence.
const maxNameBytes = 63

var postgresTypes = [...]string{
	table.Text: "text", table.Boolean: "boolean", table.Integer: "bigint", table.Float: "double precision", table.Decimal: "numeric",
	table.Date: "date", table.DateTime: "timestamptz", table.JSON: "jsonb", table.List: "jsonb",
}

// replaceTable replaces a table's rows in one transaction, and makes the table if there is none.
func replaceTable(ctx context.Context, target *config.ExportTable, rows table.Rows) error {
	name := table.Identifier(target.Table)
	if target.Schema != "" {
		name = table.Identifier(target.Schema) + "." + name
	}
	var columns, definitions []string
	for _, column := range rows.Columns {
		if len(column.Name) > maxNameBytes {
			return fmt.Errorf("the name of column %q is too long for PostgreSQL; give it another with AS", column.Name)
		}
		quoted := table.Identifier(column.Name)
		columns, definitions = append(columns, quoted), append(definitions, quoted+" "+postgresTypes[column.Type])
	}
	session, err := postgres.Connect(ctx, target.Database)
	if err != nil {
		return err
	}
	conn := session.PgConn()
	defer func() { _ = conn.Close(ctx) }() // What is not committed is rolled back.

	// Asking first spares the owner of an existing table the right to create one.
	found := conn.ExecParams(ctx, "SELECT 1 WHERE to_regclass($1) IS NOT NULL", [][]byte{[]byte(name)}, nil, nil, nil).Read()
	// Unlike TRUNCATE, DELETE lets readers go on with the old rows. The lock only keeps out other writers.
	prepare := "LOCK TABLE " + name + " IN EXCLUSIVE MODE; DELETE FROM " + name
	if len(found.Rows) == 0 {
		prepare = "CREATE TABLE " + name + " (" + strings.Join(definitions, ", ") + ")"
	}
	if err = found.Err; err == nil {
		err = conn.Exec(ctx, "BEGIN; "+prepare).Close()
	}
	if err == nil {
		err = pipe(func(out io.Writer) error { return writeCopy(out, rows) }, func(in io.Reader) error {
			_, err := conn.CopyFrom(ctx, in, "COPY "+name+" ("+strings.Join(columns, ", ")+") FROM STDIN")
			return err
		})
	}
	if err == nil {
		err = conn.Exec(ctx, "COMMIT").Close()
	}
	return withoutValues(err)
}

var copyEscaper = strings.NewReplacer(`\`, `\\`, "\t", `\t`, "\n", `\n`, "\r", `\r`)

// writeCopy writes rows in the text format of COPY.
func writeCopy(out io.Writer, rows table.Rows) error {
	buffered, cells := bufio.NewWriterSize(out, 64<<10), make([]string, len(rows.Columns))
	err := rows.Scan(func(row ...record.Value) error {
		for i, value := range row {
			if cells[i] = copyEscaper.Replace(value.Text); value.Kind == record.Null {
				cells[i] = `\N`
			} else if strings.ContainsRune(value.Text, 0) {
				return fmt.Errorf("column %q has a NUL character, which PostgreSQL cannot hold; take it out with replace()", rows.Columns[i].Name)
			}
		}
		_, err := buffered.WriteString(strings.Join(cells, "\t") + "\n")
		return err
	})
	if err != nil {
		return err
	}
	return buffered.Flush()
}

// withoutValues drops the server's message where it is about data, or comes from a trigger.
func withoutValues(err error) error {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	// These are about constraints, names, rights and resources; a value would be in the detail, which is not shown.
	if !ok || len(refusal.Code) == 5 && slices.Contains([]string{"08", "23", "25", "3F", "40", "42", "53", "55", "57"}, refusal.Code[:2]) {
		return err
	}
	return fmt.Errorf("the server refused the rows with SQLSTATE %s; check the table's column types, or see its log", refusal.Code)
}
