package resolve

import (
	"cmp"
	"slices"
	"time"

	"onefold/config"
	"onefold/resolve/ledger"
	"onefold/resolve/privacy"
	"onefold/resolve/record"
)

// cutoffMillis returns the time up to which a record's messages are erased data.
// Those that overtook the request went into the row too. A sender's clock that
// runs ahead must not keep tomorrow's rows out.
func cutoffMillis(requested time.Time, stored *Record, now time.Time) int64 {
	if requested.UnixMilli() <= 0 {
		requested = now
	}
	return min(max(requested.UnixMilli(), stored.SeenMillis), now.UnixMilli())
}

// erase deletes or blanks a found row, and notes that in the ledger.
func (s *step) erase(f *finding, request record.Digest, askedMillis int64) {
	stored, feed := f.stored, s.feeds[f.Key.Datasource]
	erasure := &ledger.Erasure{
		Record: stored.Digest, Request: request,
		Keying: ledger.Keying{Datasource: feed.Name, Topic: feed.Topic, PrimaryKey: feed.Keying()},
	}
	d := s.draftOf(stored)
	if f.Action == privacy.Deleted {
		erasure.Row = ledger.NewCutoff(askedMillis, stored.Version, s.content(stored.Digest, stored.Row.Columns))
		d.remove()
	} else {
		pii, rest := privacy.Separate(stored.Row.Columns, f.PIIColumns)
		erasure.PII, erasure.Columns = ledger.NewCutoff(askedMillis, stored.Version, s.content(stored.Digest, pii)), f.PIIColumns
		d.rewrite(record.Row{Key: f.Key, Columns: rest})
	}
	d.after.Erasure, d.after.Returned = d.after.Erasure.Merge(erasure), false
	s.effects.Events.Erasures = append(s.effects.Events.Erasures, d.after.Erasure)
}

// content hashes a record's values without their names, which may change.
func (e *Engine) content(of record.Digest, columns []record.Column) record.Digest {
	texts := []string{string(of[:])}
	for _, column := range columns {
		texts = append(texts, column.Text)
	}
	slices.Sort(texts[1:])
	return e.hasher.seal("content", texts...)
}

// blank divides a row's columns into those that an erasure blanks, and the rest.
func (e *Engine) blank(erasure *ledger.Erasure, row record.Row) (pii, rest []record.Column) {
	return privacy.Separate(row.Columns, slices.Concat(erasure.Columns, privacy.PIIColumns(e.feeds[row.Key.Datasource], &row)))
}

// screen holds a row that won its upsert against its record's erasure. It
// returns the change to make in its place, and whether anything was kept out.
func (s *step) screen(current *Record, change record.Change) (admitted *record.Change, suppressed bool, err error) {
	erasure, refusing := current.Erasure, s.config.Privacy.Returning == config.RefuseReturning
	change.Columns, change.Only = complete(&change, current.Row.Columns), nil
	whole := s.content(current.Digest, change.Columns)
	returns := false

	pii, rest := s.blank(erasure, change.Row)
	personal := s.content(current.Digest, pii)
	if erasure.PII != nil && len(pii) > 0 {
		returns = !erasure.PII.Covers(change.Version, personal)
		if !returns || refusing {
			change.Columns, suppressed = rest, true
		}
	}
	admitted = &change
	if cutoff := erasure.Row; cutoff != nil {
		// A row that was blanked and then deleted is known by its two parts.
		left := s.content(current.Digest, change.Columns)
		inParts := erasure.PII.Knew(personal, cutoff.AskedMillis) && cutoff.Covers(change.Version, left)
		newer := !inParts && !cutoff.Covers(change.Version, whole)
		// Of a row that came back and was then blanked, only the blanked columns can return.
		blankedSince := cutoff.AskedMillis < erasure.AskedMillis()
		returns = newer && (returns || refusing || !blankedSince)
		switch {
		case cutoff.Erased(change.Version, whole) || cutoff.Erased(change.Version, left):
			// In a replay it may follow an earlier version that passed for newer, by a wrong timestamp.
			change.Delete, suppressed = true, true
		case !newer || refusing:
			admitted, suppressed = nil, true
		}
	}
	if returns && (refusing || !current.Returned) {
		err = s.noteReturn(current, change.Key, refusing)
	}
	return admitted, suppressed, err
}

func (s *step) noteReturn(current *Record, key record.Key, refused bool) error {
	c, err := s.view.Case(current.Erasure.Request)
	if err != nil {
		return err
	}
	c = cmp.Or(c, &ledger.Case{Entry: ledger.Entry{Request: current.Erasure.Request}})
	notice := privacy.Notice{Kind: privacy.Returned, Request: requestOf(c), Finding: privacy.Finding{Key: key, Action: privacy.Refused}}
	if !refused {
		notice.Finding.Action, s.draftOf(current).after.Returned = privacy.Accepted, true
	}
	s.effects.Events.Notices = append(s.effects.Events.Notices, notice)
	return nil
}

// Absorb brings a state up to date with a ledger that may be ahead of it: the
// erasures that it lacks are carried out, and the later entries, which must be
// in order, join its log. A case may come with its ID and query, from another store.
func (e *Engine) Absorb(view View, erasures []*ledger.Erasure, cases []ledger.Case) (*Effects, error) {
	s := e.begin(view)
	for _, erasure := range erasures {
		if err := s.absorb(erasure); err != nil {
			return nil, err
		}
	}
	writes, latest := &s.effects.Writes, map[record.Digest]*ledger.Case{}
	for _, c := range cases {
		if writes.Log = append(writes.Log, c.Entry); c.Outcome == ledger.Previewed {
			continue
		}
		known := latest[c.Request]
		if known == nil {
			var err error
			if known, err = view.Case(c.Request); err != nil {
				return nil, err
			}
		}
		if known != nil {
			c.ID, c.Query = cmp.Or(c.ID, known.ID), cmp.Or(c.Query, known.Query)
		}
		if c.Outcome != ledger.Held {
			c.Query = nil
		}
		writes.Cases, latest[c.Request] = append(writes.Cases, c), &c
	}
	return s.finish()
}

func (s *step) absorb(erasure *ledger.Erasure) error {
	current, err := s.current(erasure.Record)
	if err == nil && current == nil {
		current, err = s.found(erasure.Record)
	}
	if err != nil {
		return err
	}
	known := cmp.Or(current.Erasure, &ledger.Erasure{})
	deletes, blanks := !known.Row.Includes(erasure.Row), !known.PII.Includes(erasure.PII)
	if !deletes && !blanks {
		return nil
	}
	// The state has not seen this erasure, so whatever row it has is from before.
	d := s.draftOf(current)
	d.after.Erasure, d.after.Returned = current.Erasure.Merge(erasure), false
	if version := &d.after.Version; deletes && erasure.Row.Updated != nil && (!version.HasUpdated || version.Updated < *erasure.Row.Updated) {
		// The erased messages will be kept out, so the marker cannot learn this from them.
		version.Updated, version.HasUpdated = *erasure.Row.Updated, true
	}
	switch {
	case d.after.Deleted:
	case deletes:
		d.remove()
	default:
		_, rest := s.blank(erasure, d.after.Row)
		d.rewrite(record.Row{Key: d.after.Row.Key, Columns: rest})
	}
	return nil
}
