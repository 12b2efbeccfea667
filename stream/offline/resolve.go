package offline

import (
	"context"
	"iter"
	"maps"
	"slices"
	"strings"
	"unique"

	"onefold/config"
	"onefold/resolve"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/stream"
)

// Resolution is what files came to.
type Resolution struct {
	// Outcomes counts the rows that were read, less the bad ones.
	Outcomes resolve.Outcomes
	// Ignored counts the values that matching ignored.
	Ignored map[config.Semantic]int
	Capped  []resolve.CappedBlock
	// Model is the trained one, if any.
	Model string
	// Verbatim has keys written as they are, even if a spreadsheet would run them.
	Verbatim bool

	// Assignments has every row, sorted by key. One of an unmatched feed has no profile.
	Assignments []Assignment
	// Profiles, Ambiguous and Supersized count profiles.
	Profiles, Ambiguous, Supersized int
	// merged yields the profiles in the order of their IDs.
	merged iter.Seq2[*profile.Profile, error]
}

// Assignment gives a record's profile.
type Assignment struct {
	Key     record.Key
	Profile profile.ID
}

// Resolve resolves the files in memory, with a model learned from them if train
// is set. The same rows get the same IDs, in whatever order they come.
func (f *Files) Resolve(ctx context.Context, train bool) (*Resolution, error) {
	if train {
		f.compareUntagged()
	}
	bulk, err := f.Gather(ctx)
	if err != nil {
		return nil, err
	}
	r := &Resolution{Outcomes: bulk.Outcomes}
	if train {
		if r.Model, err = f.train(bulk); err != nil {
			return nil, err
		}
		if err := bulk.UseModel(r.Model); err != nil {
			return nil, err
		}
	}
	f.observer.Progress("resolving", 0, 1)
	grouping, err := bulk.Resolve()
	if err != nil {
		return nil, err
	}
	r.Ignored, r.Capped = grouping.Ignored, grouping.Capped
	r.Profiles, r.Ambiguous, r.Supersized = grouping.Profiles, grouping.Ambiguous, grouping.Supersized
	for key, id := range grouping.Assignments {
		r.Assignments = append(r.Assignments, Assignment{key, id})
	}
	r.merged = func(yield func(*profile.Profile, error) bool) {
		grouping.Merged(func(p *profile.Profile) bool { return yield(p, nil) })
	}
	return r, ctx.Err()
}

// ResolveInto adds the files to a store, as the daemon would, and describes all
// that the store then holds.
func (f *Files) ResolveInto(ctx context.Context, state *stream.State, train bool) (*Resolution, error) {
	r := &Resolution{Ignored: map[config.Semantic]int{}}
	if train {
		f.compareUntagged()
		// Bad rows are reported when the files are read again.
		bulk, err := f.gather(ctx, nil)
		if err != nil {
			return nil, err
		}
		if r.Model, err = f.train(bulk); err != nil {
			return nil, err
		}
		f.Config.Matching.Model = r.Model
	}
	if err := state.Use(f.Config); err != nil {
		return nil, err
	}
	if state.RulesChanged() {
		f.observer.Note("the rules differ from the store's, so its rows are resolved again")
	}
	if err := state.PrepareLoad(); err != nil {
		return nil, err
	}
	err := inBatches(f.changes(ctx, "resolving", f.observer.Rejected), f.Config.Batch.MaxMessages, func(batch []record.Change) error {
		effects, err := state.Load(batch)
		if err == nil {
			r.count(&effects.Counts)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return r, r.describe(state)
}

func (r *Resolution) count(counts *resolve.Counts) {
	for outcomes := range maps.Values(counts.Outcomes) {
		r.Outcomes.Applied += outcomes.Applied
		r.Outcomes.Deleted += outcomes.Deleted
		r.Outcomes.Stale += outcomes.Stale
		r.Outcomes.Unchanged += outcomes.Unchanged
	}
	for flagged, n := range counts.Flagged {
		if flagged.Ignored {
			r.Ignored[flagged.Semantic] += n
		}
	}
	r.Capped = append(r.Capped, counts.Capped...)
}

func (r *Resolution) describe(state *stream.State) error {
	clusters := state.Store.Clusters(profile.ID{})
	for cluster, err := range clusters {
		if err != nil {
			return err
		}
		for _, key := range cluster.Keys() {
			r.assign(key, cluster.ID)
		}
		r.Profiles++
		r.Supersized += min(cluster.Cuts, 1)
		if cluster.Ambiguous {
			r.Ambiguous++
		}
	}
	if int64(len(r.Assignments)) < state.Store.Stats().Records {
		for stored, err := range state.Store.Records() {
			if err != nil {
				return err
			}
			if !stored.Deleted && stored.Node == 0 {
				r.assign(stored.Row.Key, profile.ID{})
			}
		}
	}
	slices.SortFunc(r.Assignments, func(a, b Assignment) int { return a.Key.Compare(b.Key) })
	r.merged = func(yield func(*profile.Profile, error) bool) {
		clusters(func(cluster *resolve.Cluster, err error) bool {
			if err != nil {
				return yield(nil, err)
			}
			return yield(cluster.Profile(), nil)
		})
	}
	return nil
}

// assign copies the key, which would otherwise keep all that was decoded with it.
func (r *Resolution) assign(key record.Key, id profile.ID) {
	key = record.Key{Datasource: unique.Make(key.Datasource).Value(), PK: strings.Clone(key.PK)}
	r.Assignments = append(r.Assignments, Assignment{key, id})
}
