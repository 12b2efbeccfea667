package offline

import (
	"bytes"
	"context"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"onefold/config"
	"onefold/resolve/parallel"
	"onefold/resolve/record"
	"onefold/resolve/standardize"
	"onefold/resolve/train"
	"onefold/stream"
	"onefold/stream/file"
)

// columnTag starts the custom tag that an untagged column is compared under.
const columnTag = "column/"

// TrainOnThemselves learns a model from the files, untagged columns included,
// and puts it in their configuration.
func (f *Files) TrainOnThemselves(ctx context.Context) error {
	f.compareUntagged()
	// Bad rows are reported when the files are read again, to be resolved.
	result, err := Train(f.Config, f.changes(ctx, "training", func(*file.RowError) {}), nil)
	for _, note := range result.Notes {
		f.observer.Note(note)
	}
	f.Config.Matching.Model, f.TrainedModel = result.Model, result.Model
	return err
}

// compareUntagged has the files' untagged columns scored too, each under a
// custom tag of its own. Only a trained model knows what they are worth.
func (f *Files) compareUntagged() {
	compared := map[string]bool{}
	for _, in := range f.inputs {
		i := slices.IndexFunc(f.Config.Feeds, func(feed *config.Feed) bool { return feed.Name == in.feed })
		feed := new(*f.Config.Feeds[i])
		feed.Fields = slices.Clone(feed.Fields)
		for _, column := range in.Untagged {
			tags := []config.Tag{{Semantic: config.Custom, Name: columnTag + strings.ToLower(column)}}
			compared[tags[0].Name] = true
			if at := slices.Index(feed.Fields, feed.Field(column)); at >= 0 {
				feed.Fields[at] = new(*feed.Fields[at])
				feed.Fields[at].Tags = tags
			} else {
				feed.Fields = append(feed.Fields, &config.Field{Name: column, Source: column, Tags: tags})
			}
		}
		f.Config.Feeds[i] = feed
	}
	for _, tag := range f.Config.Matching.Compare {
		compared[tag] = true
	}
	f.Config.Matching.Compare = slices.Sorted(maps.Keys(compared))
}

// Rows yields the files' rows.
func (f *Files) Rows(ctx context.Context) iter.Seq2[record.Change, error] {
	return f.changes(ctx, "reading", f.observer.Rejected)
}

// StoredRows yields a store's rows.
func StoredRows(state *stream.State) iter.Seq2[record.Change, error] {
	return func(yield func(record.Change, error) bool) {
		for stored, err := range state.Store.Records() {
			if err != nil {
				yield(record.Change{}, err)
				return
			}
			if !stored.Deleted && !yield(record.Change{Row: stored.Row}, nil) {
				return
			}
		}
	}
}

// Train learns a model from the rows that changes leave. Labels may be nil.
func Train(cfg *config.Config, changes iter.Seq2[record.Change, error], labels *Labels) (train.Result, error) {
	set := trainingSet{config: cfg, standardizer: standardize.New(cfg), labels: labels, positions: map[xxh3.Uint128]int{}}
	if err := inBatches(changes, cfg.Batch.MaxMessages, set.add); err != nil {
		return train.Result{}, err
	}
	set.positions = nil
	rows := slices.DeleteFunc(set.rows, func(row trainingRow) bool { return row.person == nil })
	people := make([]standardize.Person, len(rows))
	err := parallel.For(len(rows), func(i int) (err error) {
		people[i], err = standardize.DecodePerson(rows[i].person)
		rows[i].person = nil
		return err
	})
	if err != nil {
		return train.Result{}, err
	}
	var options train.Options
	if labels != nil {
		for _, row := range rows {
			options.Labels = append(options.Labels, row.label)
		}
		if !slices.ContainsFunc(options.Labels, func(label string) bool { return label != "" }) {
			return train.Result{}, labels.errUnused()
		}
	}
	return train.Fit(cfg, people, options)
}

// trainingSet upserts rows, and keeps of each only what training reads.
type trainingSet struct {
	config       *config.Config
	standardizer *standardize.Standardizer
	labels       *Labels
	rows         []trainingRow
	// positions finds a row by the hash of its key.
	positions map[xxh3.Uint128]int
}

type trainingRow struct {
	version record.Version
	// person is encoded, and nil for a row that is deleted or is not matched.
	person []byte
	label  string
}

func (s *trainingSet) add(changes []record.Change) error {
	rows := make([]trainingRow, len(changes))
	parallel.Ranges(len(changes), func(from, to int) {
		var result standardize.Result
		var encoded []byte
		for i := from; i < to; i++ {
			change := &changes[i]
			rows[i].version = change.Version
			if feed := s.config.Feed(change.Key.Datasource); feed != nil && !feed.Unmatched && !change.Delete {
				result = s.standardizer.RowInto(result.Facts, &change.Row, nil)
				encoded = result.Person.AppendBinary(encoded[:0])
				rows[i].person = bytes.Clone(encoded)
			}
			if s.labels != nil {
				rows[i].label = s.labels.Of(change.Key)
			}
		}
	})
	for i, row := range rows {
		key := xxh3.HashString128(changes[i].Key.String())
		if at, seen := s.positions[key]; !seen {
			s.positions[key], s.rows = len(s.rows), append(s.rows, row)
		} else if row.version.Supersedes(s.rows[at].version) {
			s.rows[at] = row
		}
	}
	return nil
}
