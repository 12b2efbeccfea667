package resolve

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"onefold/resolve/parallel"
	"onefold/resolve/posting"
	"onefold/resolve/record"
)

var errFull = errors.New("the store has used all its record numbers")

// upsert drafts the records that changes name, and counts what became of each change.
func (s *step) upsert(changes []record.Change) error {
	digests := make([]Digest, len(changes))
	stored := make([]*Record, len(changes))
	err := parallel.For(len(changes), func(i int) (err error) {
		digests[i] = s.hasher.digest(changes[i].Key)
		stored[i], err = s.stored(digests[i])
		return err
	})
	if err != nil {
		return err
	}
	for i := range changes {
		change := &changes[i]
		outcomes, err := s.outcomes(change.Key.Datasource)
		if err != nil {
			return err
		}
		d := s.byDigest[digests[i]]
		current := stored[i]
		if d != nil {
			current = &d.after
		}
		switch {
		case current == nil && s.lastRecord == posting.MaxID:
			return errFull
		case current == nil:
			s.lastRecord++
			d = s.add(&draft{after: Record{ID: s.lastRecord, Digest: digests[i], Deleted: true}})
		case !change.Version.Supersedes(current.Version):
			outcomes.Stale++
			continue
		case d == nil:
			d = s.draftOf(current)
		}
		d.apply(change, outcomes)
	}
	return nil
}

func (s *step) outcomes(datasource string) (*Outcomes, error) {
	outcomes := s.effects.Counts.Outcomes[datasource]
	if outcomes == nil {
		if s.feeds[datasource] == nil {
			return nil, fmt.Errorf("no feed is named %q", datasource)
		}
		outcomes = &Outcomes{}
		s.effects.Counts.Outcomes[datasource] = outcomes
	}
	return outcomes, nil
}

// apply makes a change that won its upsert.
func (d *draft) apply(change *record.Change, outcomes *Outcomes) {
	version := change.Version
	if !version.HasUpdated {
		// Keeping the stored value is what stops an older update from undoing this change.
		version.Updated, version.HasUpdated = d.after.Version.Updated, d.after.Version.HasUpdated
	}
	d.after.Version = version

	if change.Delete {
		if d.after.Deleted {
			outcomes.Unchanged++
			return
		}
		d.remove()
		outcomes.Deleted++
		return
	}
	columns := fillUnavailable(change.Columns, d.after.Row.Columns)
	if !d.after.Deleted && slices.Equal(columns, d.after.Row.Columns) {
		outcomes.Unchanged++
		return
	}
	d.rewrite(record.Row{Key: change.Key, Columns: columns})
	outcomes.Applied++
}

func (d *draft) rewrite(row record.Row) {
	d.after.Row, d.after.Deleted = row, false
	d.rewritten, d.rederive = true, true
}

func (d *draft) remove() {
	d.after = Record{ID: d.after.ID, Digest: d.after.Digest, Version: d.after.Version, Deleted: true}
	d.rewritten, d.rederive = true, true
}

// fillUnavailable replaces each column that the sender left out with what is
// stored under its name, or nested below it.
func fillUnavailable(sent, stored []record.Column) []record.Column {
	unavailable := func(c record.Column) bool { return c.Kind == record.Unavailable }
	if !slices.ContainsFunc(sent, unavailable) {
		return sent
	}
	filled := slices.DeleteFunc(slices.Clone(sent), unavailable)
	for _, kept := range stored {
		covers := func(c record.Column) bool {
			return unavailable(c) && (c.Name == kept.Name || strings.HasPrefix(kept.Name, c.Name+"."))
		}
		given := func(c record.Column) bool { return c.Name == kept.Name }
		if slices.ContainsFunc(sent, covers) && !slices.ContainsFunc(filled, given) {
			filled = append(filled, kept)
		}
	}
	record.SortColumns(filled)
	return filled
}
