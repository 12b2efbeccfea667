package console

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"onefold/config"
	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/sinks/query"
)

var errNoRecord = query.Errorf(query.NotFound, "there is no such record; it may have been deleted or erased")

// label names a record on a page.
type label struct {
	record.Key
	// Ref stands for the key in addresses and forms.
	Ref string
	Hue string
	// Ordinal is the record's place in the profile that is shown, from 1, or 0.
	Ordinal int
}

func (v *visit) label(key record.Key) label {
	return label{Key: key, Ref: v.engine.Digest(key).String(), Hue: v.hue(key.Datasource)}
}

// hue returns the class that gives a feed its colour.
func (v *visit) hue(datasource string) string {
	const hues = 6
	return fmt.Sprint("hue", max(slices.Index(v.config().FeedNames(), datasource), 0)%hues)
}

// row is a record that the caller may see.
type row struct {
	label
	stored  *resolve.Record
	feed    *config.Feed
	Profile profile.ID
}

// reading is the state during one read. All rows come from its methods, which
// give nil for a record that is gone, or is in another database than the caller's.
type reading struct {
	*visit
	store *index.Store
}

func (v *visit) read(look func(reading) error) error {
	return v.Service.State.Read(v.ctx, func(store *index.Store, engine *resolve.Engine) error {
		v.engine = engine
		return look(reading{v, store})
	})
}

func (r reading) row(stored *resolve.Record, err error) (*row, error) {
	if stored == nil || stored.Deleted {
		return nil, err
	}
	// A standby with other rules than the writer's may not know the feed.
	feed := r.config().Feed(stored.Row.Key.Datasource)
	if feed == nil || r.limited() && r.engine.Database(&stored.Row) != r.session.Caller.Database {
		return nil, nil
	}
	found := &row{label: r.label(stored.Row.Key), stored: stored, feed: feed}
	if stored.Node != 0 {
		found.Profile = r.store.ProfileOf(stored.Node)
	}
	return found, nil
}

func (r reading) byKey(key record.Key) (*row, error) { return r.row(r.engine.Stored(r.store, key)) }

func (r reading) byNumber(id resolve.RecordID) (*row, error) {
	if id > r.store.LastRecord() { // a standby's store was replaced since the survey
		return nil, nil
	}
	return r.row(r.store.Record(id))
}

// rowsOf finds each of some records, and leaves out those that it does not.
func rowsOf[Name any](v *visit, names []Name, find func(reading, Name) (*row, error)) (rows []*row, err error) {
	err = v.read(func(r reading) error {
		for _, name := range names {
			found, err := find(r, name)
			if err != nil {
				return err
			}
			if found != nil {
				rows = append(rows, found)
			}
		}
		return nil
	})
	return rows, err
}

// referred returns the rows that refs stand for: all, or an error.
func (v *visit) referred(refs ...string) ([]*row, error) {
	rows, err := rowsOf(v, refs, func(r reading, ref string) (*row, error) {
		var digest record.Digest
		if digest.UnmarshalText([]byte(ref)) != nil {
			return nil, errNoRecord
		}
		return r.row(r.engine.StoredAs(r.store, digest))
	})
	if len(rows) < len(refs) {
		return nil, cmp.Or(err, errNoRecord)
	}
	return rows, err
}

func (r *row) value(semantic config.Semantic) string {
	for _, field := range r.feed.Fields {
		if field.Has(semantic) {
			for text := range r.stored.Row.Get(field.Name).Texts() {
				return text
			}
		}
	}
	return ""
}

// Name is the person's, as the row has it.
func (r *row) Name() string { return nameOf(r.value) }

// Details are the values by which one would know the person.
func (r *row) Details() string { return detailsOf(r.value) }

func nameOf(value func(config.Semantic) string) string {
	parts := joined(" ", value(config.GivenName), value(config.MiddleName), value(config.Surname), value(config.GenerationalSuffix))
	if value(config.GivenName) == "" || value(config.Surname) == "" {
		return cmp.Or(value(config.FullName), parts)
	}
	return parts
}

func detailsOf(value func(config.Semantic) string) string {
	return joined(" · ", value(config.Email), value(config.Phone), joined(", ", value(config.Address), value(config.Postal)), value(config.Birthdate))
}

func joined(separator string, texts ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(texts), func(text string) bool { return strings.TrimSpace(text) == "" }), separator)
}

// record leads to a record's profile or, in a feed that is not matched, shows the row.
func (v *visit) record() error {
	rows, err := v.referred(v.r.PathValue("record"))
	if err != nil {
		return err
	}
	if id := rows[0].Profile; !id.IsZero() {
		return v.goTo(link("profiles/" + id.String()))
	}
	owned, err := v.session.Record(v.ctx, rows[0].Key)
	if err != nil {
		return err
	}
	return v.show("record", "Record", struct {
		Row   *row
		Owner profile.ID
		Table table
	}{rows[0], owned.Profile, sideBySide(rows, nil)})
}
