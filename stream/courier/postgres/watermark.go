package postgres

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
)

// Position is where a read starts. The zero value reads everything.
//
// A row gets its watermark before it is committed, so rows can still appear
// below the highest one seen. They can only come from transactions that were
// open when it was seen. So that watermark is first a Candidate, and becomes
// the Floor with the first read that starts after those have ended.
type Position struct {
	// Floor is the least watermark to read. Rows that tie with it are read again.
	Floor     string `json:"floor,omitempty"`
	Candidate string `json:"candidate,omitempty"`
	// Open lists the transactions that Candidate waits for.
	Open []string `json:"open,omitempty"`
	// Window stands for the rows from Floor on, as they were last read.
	Window digest `json:"window"`
}

// advance returns the position that is safe after a read that starts once it has returned.
func (db *DB) advance(ctx context.Context, q query, from Position) (Position, error) {
	isTime, err := db.watermarkIsTime(ctx, q)
	if err != nil {
		return from, err
	}
	// In this order: whoever writes below highest has ended by now, or is in open.
	var highest pgtype.Text
	if err := db.conn.QueryRow(ctx, q.highest(isTime)).Scan(&highest); err != nil {
		return from, err
	}
	rows, err := db.conn.Query(ctx, openTransactions)
	if err != nil {
		return from, err
	}
	open, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return from, err
	}
	return from.after(highest.String, open), nil
}

func (p Position) after(highest string, open []string) Position {
	switch {
	case len(open) == 0:
		return Position{Floor: highest}
	case slices.ContainsFunc(p.Open, func(id string) bool { return slices.Contains(open, id) }):
		return p
	case p.Candidate != "":
		p.Floor = p.Candidate
	}
	return Position{Floor: p.Floor, Candidate: highest, Open: open}
}

func (db *DB) watermarkIsTime(ctx context.Context, q query) (bool, error) {
	rows, err := db.conn.Query(ctx, q.watermarkType())
	if err != nil {
		return false, err
	}
	fields := slices.Clone(rows.FieldDescriptions())
	if rows.Close(); rows.Err() != nil {
		return false, rows.Err()
	}
	switch fields[0].DataTypeOID {
	case pgtype.TimestamptzOID, pgtype.TimestampOID, pgtype.DateOID:
		return true, nil
	case pgtype.Int2OID, pgtype.Int4OID, pgtype.Int8OID, pgtype.NumericOID:
		return false, nil
	}
	return false, fmt.Errorf("the watermark %q is no timestamp, date or whole number; choose another column", q.Watermark)
}

// digest stands for a set of rows, whatever their order.
type digest [2]uint64

func hashRow(row []byte) digest {
	hash := sha256.Sum256(row)
	return digest{binary.BigEndian.Uint64(hash[:]), binary.BigEndian.Uint64(hash[8:])}
}

func (d *digest) add(other digest) { d[0], d[1] = d[0]+other[0], d[1]+other[1] }
