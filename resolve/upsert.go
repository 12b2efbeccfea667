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
	digests := make([]record.Digest, len(changes))
	stored := make([]*Record, len(changes))
	err := parallel.For(len(changes), func(i int) (err error) {
		digests[i] = s.hasher.digest(changes[i].Key)
		stored[i], err = recordOf(s.view, digests[i])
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
		current := stored[i]
		if d := s.byDigest[digests[i]]; d != nil {
			current = &d.after
		}
		switch {
		case current == nil && change.Filtered && !change.Version.HasUpdated:
			outcomes.Filtered++ // With no version to remember, it needs no marker.
		case current == nil:
			if current, err = s.found(digests[i]); err == nil {
				*s.draftOf(current).apply(change, outcomes)++
			}
		default:
			err = s.update(current, change, outcomes)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// found drafts a record that the state does not have, with no row.
func (s *step) found(digest record.Digest) (*Record, error) {
	if s.lastRecord == posting.MaxID {
		return nil, errFull
	}
	s.lastRecord++
	return &s.add(&draft{after: Record{ID: s.lastRecord, Digest: digest, Deleted: true}}).after, nil
}

// update makes a change to a known record, if it wins.
func (s *step) update(current *Record, change *record.Change, outcomes *Outcomes) error {
	switch {
	case !change.Version.Supersedes(current.Version):
		if outcomes.Stale++; change.Version.AsOfMillis > current.SeenMillis {
			// The row is in the load all the same, and must outlive its sweep.
			s.draftOf(current).after.SeenMillis = change.Version.AsOfMillis
		}
	case current.Erasure == nil || change.Delete:
		*s.draftOf(current).apply(change, outcomes)++
	default:
		admitted, suppressed, err := s.screen(current, *change)
		if err != nil {
			return err
		}
		count := &outcomes.Suppressed
		if admitted != nil {
			if applied := s.draftOf(current).apply(admitted, outcomes); !suppressed {
				count = applied
			}
		}
		*count++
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

// apply makes a change that won its upsert, and returns the outcome that it counts as.
func (d *draft) apply(change *record.Change, outcomes *Outcomes) *int {
	version := change.Version
	if !version.HasUpdated {
		// Keeping the stored value is what stops an older update from undoing this change.
		version.Updated, version.HasUpdated = d.after.Version.Updated, d.after.Version.HasUpdated
	}
	d.after.Version, d.after.SeenMillis = version, max(d.after.SeenMillis, version.Millis())

	if change.Delete {
		outcome := &outcomes.Unchanged
		if !d.after.Deleted {
			d.remove()
			outcome = &outcomes.Deleted
		}
		if change.Filtered {
			return &outcomes.Filtered
		}
		return outcome
	}
	columns := complete(change, d.after.Row.Columns)
	if !d.after.Deleted && slices.Equal(columns, d.after.Row.Columns) {
		return &outcomes.Unchanged
	}
	d.rewrite(record.Row{Key: change.Key, Columns: columns})
	return &outcomes.Applied
}

func (d *draft) rewrite(row record.Row) {
	d.after.Row, d.after.Deleted = row, false
	d.rewritten, d.rederive = true, true
}

func (d *draft) remove() {
	d.after.Deleted, d.after.Row, d.after.Node, d.after.Holds, d.after.Ignored = true, record.Row{}, 0, nil, nil
	d.rewritten, d.rederive = true, true
}

// complete returns a change's columns, with the stored ones in place of those
// that the sender left out: each by its name, or nested below it.
func complete(change *record.Change, stored []record.Column) []record.Column {
	sent := change.Columns
	unavailable := func(c record.Column) bool { return c.Kind == record.Unavailable }
	if change.Only == nil && !slices.ContainsFunc(sent, unavailable) {
		return sent
	}
	filled := slices.DeleteFunc(slices.Clone(sent), unavailable)
	for _, kept := range stored {
		covers := func(name string) bool { return name == kept.Name || strings.HasPrefix(kept.Name, name+".") }
		leftOut := change.Only != nil && !slices.ContainsFunc(change.Only, covers) ||
			slices.ContainsFunc(sent, func(c record.Column) bool { return unavailable(c) && covers(c.Name) })
		if leftOut && !slices.ContainsFunc(filled, func(c record.Column) bool { return c.Name == kept.Name }) {
			filled = append(filled, kept)
		}
	}
	record.SortColumns(filled)
	return filled
}
