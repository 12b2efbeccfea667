package offline

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"onefold/config"
	"onefold/resolve"
	"onefold/resolve/parallel"
	"onefold/resolve/standardize"
	"onefold/resolve/train"
)

// columnTag starts the custom tag that an untagged column is compared under.
const columnTag = "column/"

// sampleRows is how many rows are learned from, or an eighth of them if that is more.
const sampleRows = 150_000

func (f *Files) train(bulk *resolve.Bulk) (model string, err error) {
	f.observer.Progress("training", 0, 1)
	result, err := Train(f.Config, bulk, nil)
	for _, note := range result.Notes {
		f.observer.Note(note)
	}
	return result.Model, err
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

// Train learns a model from rows. With no labels it takes a sample of many, by
// the hashes of their keys: the odds that two rows match are the same in that.
func Train(cfg *config.Config, rows *resolve.Bulk, labels *Labels) (train.Result, error) {
	all := 0
	for range rows.People() {
		all++
	}
	options := train.Options{Share: 1}
	if labels == nil {
		options.Share = min(1, max(sampleRows/float64(all), 1.0/8))
	}
	var encoded []string
	for key, person := range rows.People() {
		if float64(xxh3.HashStringSeed(key.PK, xxh3.HashString(key.Datasource))) > options.Share*math.MaxUint64 {
			continue
		}
		if encoded = append(encoded, person); labels != nil {
			options.Labels = append(options.Labels, labels.Of(key))
		}
	}
	if labels != nil && !slices.ContainsFunc(options.Labels, func(label string) bool { return label != "" }) {
		return train.Result{}, labels.errUnused()
	}
	people := make([]standardize.Person, len(encoded))
	if err := parallel.For(len(people), func(i int) error { return people[i].Decode(encoded[i]) }); err != nil {
		return train.Result{}, err
	}
	return train.Fit(cfg, people, options)
}
