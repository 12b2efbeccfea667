package offline

import (
	"context"
	"iter"
	"maps"
	"slices"
	"strings"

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
	var latest []record.Change
	positions := map[record.Key]int{}
	for change, err := range changes {
		if err != nil {
			return train.Result{}, err
		}
		if feed := cfg.Feed(change.Key.Datasource); feed == nil || feed.Unmatched {
			continue
		}
		if i, seen := positions[change.Key]; !seen {
			positions[change.Key], latest = len(latest), append(latest, change)
		} else if change.Version.Supersedes(latest[i].Version) {
			latest[i] = change
		}
	}
	latest = slices.DeleteFunc(latest, func(change record.Change) bool { return change.Delete })

	standardizer := standardize.New(cfg)
	people := make([]standardize.Person, len(latest))
	parallel.Each(len(latest), func(i int) { people[i] = standardizer.Row(&latest[i].Row, nil).Person })
	var options train.Options
	if labels != nil {
		options.Labels = make([]string, len(latest))
		for i := range latest {
			options.Labels[i] = labels.Of(latest[i].Key)
		}
		if !slices.ContainsFunc(options.Labels, func(label string) bool { return label != "" }) {
			return train.Result{}, labels.errUnused()
		}
	}
	return train.Fit(cfg, people, options)
}
