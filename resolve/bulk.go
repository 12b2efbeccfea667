package resolve

import (
	"encoding/binary"
	"fmt"
	"iter"
	"slices"

	"github.com/zeebo/xxh3"

	"onefold/config"
	"onefold/resolve/parallel"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/resolve/standardize"
)

// Bulk resolves a whole set of rows once, in memory. It gives the groups that
// steps over the same changes would, in a third of the time: with nothing to
// keep up to date, it sorts where they look up, and groups each record once.
type Bulk struct {
	engine *Engine
	rows   []bulkRow
	// positions finds a row by the hash of its key.
	positions map[xxh3.Uint128]int32
	// Outcomes counts what became of the changes.
	Outcomes Outcomes
}

// bulkRow is a record with its columns and matching values packed, since a
// million unpacked ones would keep the garbage collector busier than the work.
type bulkRow struct {
	key     record.Key
	version record.Version
	deleted bool
	columns string
	// person is empty for a row that belongs to no profile.
	person  string
	claims  []claim
	ignored []ignoredCell
}

type ignoredCell struct {
	profile.Cell
	semantic config.Semantic
}

// NewBulk returns an empty set of rows, with room for the expected number.
func (e *Engine) NewBulk(expected int) *Bulk {
	return &Bulk{engine: e, rows: make([]bulkRow, 0, expected), positions: make(map[xxh3.Uint128]int32, expected)}
}

// Add upserts changes, in order.
func (b *Bulk) Add(changes []record.Change) error {
	drafts := make([]draft, 0, len(changes))
	open := make(map[int32]*draft, len(changes))
	for i := range changes {
		change := &changes[i]
		feed := b.engine.feeds[change.Key.Datasource]
		if feed == nil {
			return fmt.Errorf("no feed is named %q", change.Key.Datasource)
		}
		hash := xxh3.HashString128Seed(change.Key.PK, xxh3.HashString(feed.Name))
		at, known := b.positions[hash]
		if !known {
			at = int32(len(b.rows))
			b.positions[hash], b.rows = at, append(b.rows, bulkRow{deleted: true})
		}
		d := open[at]
		if d == nil {
			row := &b.rows[at]
			drafts = append(drafts, draft{after: Record{ID: RecordID(at), Version: row.version, Deleted: row.deleted, Row: row.unpack()}})
			d = &drafts[len(drafts)-1]
			open[at] = d
		}
		if known && !change.Version.Supersedes(d.after.Version) {
			b.Outcomes.Stale++
			continue
		}
		*d.apply(change, &b.Outcomes)++
	}
	parallel.Ranges(len(drafts), func(from, to int) {
		var p packer
		for i := from; i < to; i++ {
			after := &drafts[i].after
			b.rows[after.ID] = bulkRow{version: after.Version, deleted: after.Deleted}
			if !after.Deleted {
				p.pack(b.engine, &b.rows[after.ID], &after.Row)
			}
		}
	})
	return nil
}

// packer holds the buffers for packing one row after another.
type packer struct {
	facts []standardize.Fact
	data  []byte
}

func (p *packer) pack(e *Engine, into *bulkRow, row *record.Row) {
	text := func(s string) { p.data = append(binary.AppendUvarint(p.data, uint64(len(s))), s...) }
	p.data = append(p.data[:0], row.Key.PK...)
	for _, column := range row.Columns {
		p.data = append(p.data, byte(column.Kind))
		text(column.Name)
		text(column.Text)
	}
	packed := string(p.data)
	into.key = record.Key{Datasource: e.feeds[row.Key.Datasource].Name, PK: packed[:len(row.Key.PK)]}
	into.columns = packed[len(row.Key.PK):]
	h := e.holdingsOf(p.facts, row)
	into.claims = h.claims
	p.adopt(e, into, &h.Result)
}

func (p *packer) adopt(e *Engine, into *bulkRow, result *standardize.Result) {
	p.facts, into.ignored = result.Facts, nil
	if feed := e.feeds[into.key.Datasource]; !feed.Unmatched {
		p.data = result.Person.AppendBinary(p.data[:0])
		into.person = string(p.data)
	}
	for i := range result.Facts {
		if fact := &result.Facts[i]; fact.Ignored {
			into.ignored = append(into.ignored, ignoredCell{profile.Cell{Column: fact.Column, Item: fact.Item}, fact.Tag.Semantic})
		}
	}
}

func (r *bulkRow) unpack() record.Row {
	row, rest := record.Row{Key: r.key}, r.columns
	text := func() string {
		length, size := binary.Uvarint([]byte(rest[:min(len(rest), binary.MaxVarintLen32)]))
		s := rest[size : size+int(length)]
		rest = rest[size+len(s):]
		return s
	}
	for rest != "" {
		column := record.Column{Value: record.Value{Kind: record.Kind(rest[0])}}
		rest = rest[1:]
		column.Name, column.Text = text(), text()
		row.Columns = append(row.Columns, column)
	}
	return row
}

// People yields the key and the encoded standardized values of each row of a
// matched feed. Values that only resolving would detect as bad are still in them.
func (b *Bulk) People() iter.Seq2[record.Key, string] {
	return func(yield func(record.Key, string) bool) {
		for i := range b.rows {
			if row := &b.rows[i]; row.person != "" && !yield(row.key, row.person) {
				return
			}
		}
	}
}

// UseModel replaces the matching model.
func (b *Bulk) UseModel(model string) (err error) {
	cfg := *b.engine.config
	cfg.Matching.Model = model
	if b.engine, err = New(&cfg, b.engine.identity); err != nil || len(cfg.Matching.Exclusions) == 0 {
		return err
	}
	// Whether a row's exclusions apply depends on what would match.
	parallel.Ranges(len(b.rows), func(from, to int) {
		var p packer
		for i := from; i < to; i++ {
			if row := &b.rows[i]; !row.deleted {
				p.pack(b.engine, row, new(row.unpack()))
			}
		}
	})
	return nil
}

// maskBadValues takes the values that too many proxies share out of the rows.
func (b *Bulk) maskBadValues() {
	// Counting holders by part of the hash rules out nearly all values at little cost.
	holders := make([]uint16, 2*len(b.rows)+1)
	slot := func(c claim) *uint16 { return &holders[c.tallyKey()%uint64(len(holders))] }
	for i := range b.rows {
		for _, c := range b.rows[i].claims {
			*slot(c) = max(*slot(c), *slot(c)+1) // stops at the greatest
		}
	}
	crowded := func(c claim) bool { return int(*slot(c)) > min(b.engine.tallyThreshold(c.rule), 1<<16-2) }
	proxies := map[uint64]map[uint64]bool{}
	over := func(c claim) bool { return crowded(c) && len(proxies[c.tallyKey()]) > b.engine.tallyThreshold(c.rule) }
	for i := range b.rows {
		for _, c := range b.rows[i].claims {
			if c.proxy == 0 || !crowded(c) || over(c) {
				continue
			}
			if proxies[c.tallyKey()] == nil {
				proxies[c.tallyKey()] = map[uint64]bool{}
			}
			proxies[c.tallyKey()][c.proxy] = true
		}
	}
	parallel.Ranges(len(b.rows), func(from, to int) {
		var p packer
		for i := from; i < to; i++ {
			row := &b.rows[i]
			if bad := slices.DeleteFunc(row.claims, func(c claim) bool { return !over(c) }); len(bad) > 0 {
				blocked := func(fact *standardize.Fact) bool { return b.engine.claimed(bad, fact) }
				p.adopt(b.engine, row, new(b.engine.standardizer.RowInto(p.facts, new(row.unpack()), blocked)))
			}
			row.claims = nil
		}
	})
}
