// Package feed turns documents and Kafka messages into changes to records, by
// a feed's configuration: names, types, primary key, version and envelope.
//
// A change depends only on its message and the configuration, never on other
// rows or the clock, so a replay gives the same changes. A record is taken
// whole or rejected with a [decode.Error], which never quotes a value.
package feed

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"onefold/config"
	"onefold/resolve/record"
	"onefold/stream/decode"
)

// ErrFiltered is the outcome of a row that the feed's filter leaves out. It is
// no fault of the row.
var ErrFiltered = errors.New("the row does not pass the feed's filter")

// Feed applies one feed's configuration. It is safe for concurrent use.
type Feed struct {
	config *config.Feed
	// fields are sorted by stored name, like a row's columns.
	fields []*field
	// bySource lists the fields that read each incoming column, by folded name.
	bySource map[string][]source
	// byName holds the fields by folded stored name.
	byName      map[string]*field
	primaryKey  []*field
	lastUpdated *field
	// transform is nil, and costs nothing, in a feed with no generated fields and no filter.
	transform *transform
	// subset is set if the rows are partial.
	subset *subset
}

// New prepares the feed that cfg describes.
func New(cfg *config.Feed) (*Feed, error) {
	f := &Feed{config: cfg, bySource: map[string][]source{}, byName: map[string]*field{}}
	byName := func(a, b *config.Field) int { return strings.Compare(a.Name, b.Name) }
	for _, declared := range slices.SortedFunc(slices.Values(slices.Concat(cfg.Fields, unlistedInputs(cfg))), byName) {
		if err := f.addField(declared); err != nil {
			return nil, fmt.Errorf("feed %s: column %q: %w", cfg.Name, declared.Name, err)
		}
	}
	if len(cfg.PrimaryKey) == 0 {
		return nil, fmt.Errorf("feed %s: no primary key", cfg.Name)
	}
	for _, name := range cfg.PrimaryKey {
		part := f.byName[fold(name)]
		if part == nil {
			return nil, fmt.Errorf("feed %s: the primary key column %q is not among the fields", cfg.Name, name)
		}
		f.primaryKey = append(f.primaryKey, part)
	}
	if cfg.LastUpdated != "" {
		if f.lastUpdated = f.byName[fold(cfg.LastUpdated)]; f.lastUpdated == nil {
			return nil, fmt.Errorf("feed %s: the last-updated column %q is not among the fields", cfg.Name, cfg.LastUpdated)
		}
		f.lastUpdated.inDelete = true
	}
	if hasTransform(cfg) {
		f.bindTransform()
	}
	return f, nil
}

// Change returns what a document does to its record: an upsert or, if it is a
// change event that says so, a delete. The caller completes the version with
// the message's time and partition. The document is left as it was.
//
// With [ErrFiltered] comes, if the row's key can be read, the delete that takes
// its record out of the feed. That one is marked as Filtered.
func (f *Feed) Change(document decode.Document) (record.Change, error) {
	return f.change(document, nil)
}

// change is Change for a message whose key can stand in for a missing primary key.
func (f *Feed) change(document decode.Document, key keyFunc) (record.Change, error) {
	event, err := f.open(document)
	if err != nil {
		return record.Change{}, err
	}
	if event.delete {
		return f.deletion(event, key)
	}
	if f.subset != nil {
		event.row.Columns = f.subset.keep(event.row.Columns)
	}
	if f.transform != nil {
		return f.transformed(event, key)
	}
	return f.upsert(event, key)
}

func (f *Feed) upsert(event event, key keyFunc) (record.Change, error) {
	var room [32]record.Value // on the stack, for most feeds
	values := slices.Grow(room[:0], len(f.fields))[:len(f.fields)]
	unlisted, err := f.distribute(event, values)
	if err != nil {
		return record.Change{}, err
	}
	return f.complete(event, values, unlisted, key)
}

// complete types and checks a row's values, and makes the upsert of them.
func (f *Feed) complete(event event, values []record.Value, unlisted []record.Column, key keyFunc) (record.Change, error) {
	var err error
	var change record.Change
	if change.Key, err = f.recordKey(values, event.captured, key); err != nil {
		return record.Change{}, err
	}
	for i, field := range f.fields {
		if !field.inKey { // those are converted already
			if values[i], err = field.convert(values[i], event.captured); err != nil {
				return record.Change{}, err
			}
		}
		if err := field.checkTagged(values[i]); err != nil {
			return record.Change{}, err
		}
		if field.Required && isBlank(values[i]) && f.speaksFor(field) {
			return record.Change{}, decode.Errorf(decode.MissingColumn, "required column %s is missing or blank", field.label)
		}
	}
	if f.lastUpdated != nil {
		if change.Version, _, err = f.lastUpdated.version(values[f.lastUpdated.index]); err != nil {
			return record.Change{}, err
		}
	}
	if f.subset != nil {
		change.Only = f.subset.only(unlisted)
	}
	change.Columns = f.merge(unlisted, values)
	return change, nil
}

// deletion needs only the key. Faults in other columns do not keep a record alive.
func (f *Feed) deletion(event event, key keyFunc) (record.Change, error) {
	event.row.Columns = slices.DeleteFunc(slices.Clone(event.row.Columns), func(column record.Column) bool {
		return !slices.ContainsFunc(f.bySource[fold(column.Name)], func(s source) bool { return s.field.inKey || s.field.inDelete })
	})
	r := f.newRow(event)
	if _, err := f.distribute(event, r.values); err != nil {
		return record.Change{}, err
	}
	if f.transform == nil {
		return f.deletionOf(r.values, event.captured, key)
	}
	if err := r.completeKey(key); err != nil {
		return record.Change{}, err
	}
	return r.deletion()
}

func (f *Feed) deletionOf(values []record.Value, captured bool, key keyFunc) (record.Change, error) {
	recordKey, err := f.recordKey(values, captured, key)
	if err != nil {
		return record.Change{}, err
	}
	change := record.Change{Row: record.Row{Key: recordKey}, Delete: true}
	if f.lastUpdated != nil {
		change.Version = f.lastUpdated.deletedVersion(values[f.lastUpdated.index])
	}
	return change, nil
}

func isBlank(value record.Value) bool {
	return value.Kind == record.Null || value.Kind == record.String && strings.TrimSpace(value.Text) == ""
}
