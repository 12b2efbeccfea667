// Package postgres reads PostgreSQL tables as JSON objects, whole or from a watermark.
//
// It needs no right but SELECT, writes nothing, and quotes every identifier.
// No error of the server's about a value is passed on, since it may quote the value.
package postgres

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"onefold/config"
)

// DB is one connection.
type DB struct{ conn *pgx.Conn }

// Connect reads the password and logs in.
func Connect(ctx context.Context, database *config.Database) (*DB, error) {
	options := url.Values{
		"sslmode":          {database.SSLMode},
		"connect_timeout":  {"30"},
		"application_name": {"onefold-flow"},
	}
	if database.CAFile != "" {
		options.Set("sslrootcert", database.CAFile)
	}
	address := url.URL{Scheme: "postgres", User: url.User(database.User), Host: database.Address, Path: "/" + database.Name}
	address.RawQuery = strings.ReplaceAll(options.Encode(), "+", "%20")
	settings, err := pgx.ParseConfig(address.String())
	if err != nil {
		return nil, err
	}
	if settings.Password, err = database.Password.Reveal(); err != nil {
		return nil, err
	}
	// No prepared statement outlives a query, which poolers need.
	settings.DefaultQueryExecMode = pgx.QueryExecModeExec
	conn, err := pgx.ConnectConfig(ctx, settings)
	switch _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); {
	case err == nil:
		return &DB{conn}, nil
	case untrusted:
		return nil, fmt.Errorf("%w; name the server's authority in ca_file, or lower sslmode", err)
	case strings.Contains(err.Error(), "server refused TLS"):
		return nil, fmt.Errorf(`%w; set "sslmode: disable" if the network is trusted`, err)
	}
	return nil, err
}

// Close logs out.
func (db *DB) Close(ctx context.Context) { _ = db.conn.Close(ctx) } // nothing was written

// Read emits the rows that follow from, and returns where the next read
// starts. Rows near the watermark are emitted again; if all were, fresh is false.
func (db *DB) Read(ctx context.Context, table *config.CourierTable, from Position, emit func(row []byte) error) (next Position, fresh bool, err error) {
	q := newQuery(table)
	next = from
	if table.Watermark != "" {
		if next, err = db.advance(ctx, q, from); err != nil {
			return from, false, withoutValues(err)
		}
	}

	sql, args := q.rows(from.Floor, next.Floor)
	rows, err := db.conn.Query(ctx, sql, args...)
	if err != nil {
		return from, false, withoutValues(err)
	}
	var all, again digest
	var row []byte
	var stays bool
	_, err = pgx.ForEachRow(rows, []any{&row, &stays}, func() error {
		hash := hashRow(row)
		all.add(hash)
		if stays {
			again.add(hash)
		}
		return emit(row)
	})
	next.Window = again
	return next, all != from.Window, withoutValues(err)
}

// withoutValues keeps the server's message only for the classes of error that
// are about names, rights and resources.
func withoutValues(err error) error {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return err
	}
	for _, class := range []string{"08", "0A", "25", "28", "3D", "3F", "40", "42", "53", "54", "55", "57", "58"} {
		if strings.HasPrefix(refusal.Code, class) {
			return fmt.Errorf("%s (SQLSTATE %s)", refusal.Message, refusal.Code)
		}
	}
	return fmt.Errorf("the server refused the query with SQLSTATE %s; its log has the message, which may quote a value", refusal.Code)
}
