package offline

import (
	"context"
	"iter"
	"maps"
	"slices"
	"strings"
	"unique"

	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/stream"
	"onefold/stream/file"
)

// Resolution is what files came to.
type Resolution struct {
	// Outcomes and Rejected count the rows that were read.
	Outcomes resolve.Outcomes
	Rejected int
	// Ignored counts the values that matching ignored, by tag.
	Ignored map[string]int
	// Capped counts the blocks that outgrew the cap, by strategy.
	Capped map[string]int

	// Assignments has every row, sorted by key. One of an unmatched feed has no profile.
	Assignments []Assignment
	// Profiles, Ambiguous and Supersized count profiles.
	Profiles, Ambiguous, Supersized int

	state resolved
	// profiles are the state's IDs; renumbered, if set, gives those to show instead.
	profiles   []profile.ID
	renumbered map[profile.ID]profile.ID
}

// Assignment gives a record's profile.
type Assignment struct {
	Key     record.Key
	Profile profile.ID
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
			r.Ignored[flagged.Semantic.String()] += n
		}
	}
	for _, block := range counts.Capped {
		r.Capped[block.Strategy]++
	}
}

// Resolve resolves the files in memory. The same rows get the same IDs, in
// whatever order they come.
func (f *Files) Resolve(ctx context.Context) (*Resolution, error) {
	engine, err := resolve.New(f.Config, resolve.Identity{})
	if err != nil {
		return nil, err
	}
	scratch := index.NewScratch(f.Config)
	r, err := f.load(ctx, func(changes []record.Change) (*resolve.Effects, error) {
		effects, err := engine.Step(scratch, changes)
		if err == nil {
			scratch.Apply(&effects.Writes)
		}
		return effects, err
	})
	if err != nil {
		return nil, err
	}
	if err := r.describe(scratch); err != nil {
		return nil, err
	}
	r.forgetHistory()
	return r, nil
}

// ResolveInto adds the files to a store, and describes all that it then holds.
func (f *Files) ResolveInto(ctx context.Context, state *stream.State) (*Resolution, error) {
	if err := state.Use(f.Config); err != nil {
		return nil, err
	}
	if state.RulesChanged() {
		f.observer.Note("the rules differ from the store's, so its rows are resolved again")
	}
	if err := state.PrepareLoad(); err != nil {
		return nil, err
	}
	r, err := f.load(ctx, state.Load)
	if err != nil {
		return nil, err
	}
	return r, r.describe(state.Store)
}

// load applies the files a batch at a time, and reads each while the last is applied.
func (f *Files) load(ctx context.Context, apply func([]record.Change) (*resolve.Effects, error)) (*Resolution, error) {
	r := &Resolution{Ignored: map[string]int{}, Capped: map[string]int{}}
	rejected := func(row *file.RowError) {
		r.Rejected++
		f.observer.Rejected(row)
	}
	return r, inBatches(f.changes(ctx, "resolving", rejected), f.Config.Batch.MaxMessages, func(batch []record.Change) error {
		effects, err := apply(batch)
		if err == nil {
			r.count(&effects.Counts)
		}
		return err
	})
}

// resolved is a store, or a scratch state.
type resolved interface {
	resolve.View
	Clusters(after profile.ID) iter.Seq2[*resolve.Cluster, error]
	Stats() index.Stats
}

func (r *Resolution) describe(state resolved) error {
	records := int(state.Stats().Records)
	r.state, r.Assignments = state, make([]Assignment, 0, records)
	for cluster, err := range state.Clusters(profile.ID{}) {
		if err != nil {
			return err
		}
		for _, key := range cluster.Keys() {
			r.assign(key, cluster.ID)
		}
		r.profiles = append(r.profiles, cluster.ID)
		r.Supersized += min(cluster.Cuts, 1)
		if cluster.Ambiguous {
			r.Ambiguous++
		}
	}
	r.Profiles = len(r.profiles)
	if len(r.Assignments) < records {
		for stored, err := range state.Records() {
			if err != nil {
				return err
			}
			if !stored.Deleted && stored.Node == 0 {
				r.assign(stored.Row.Key, profile.ID{})
			}
		}
	}
	slices.SortFunc(r.Assignments, func(a, b Assignment) int { return a.Key.Compare(b.Key) })
	return nil
}

// assign copies the key, which would otherwise keep all that was decoded with it.
func (r *Resolution) assign(key record.Key, id profile.ID) {
	key = record.Key{Datasource: unique.Make(key.Datasource).Value(), PK: strings.Clone(key.PK)}
	r.Assignments = append(r.Assignments, Assignment{key, id})
}

// forgetHistory numbers the profiles in the order of their first keys.
func (r *Resolution) forgetHistory() {
	r.renumbered, r.profiles = make(map[profile.ID]profile.ID, r.Profiles), r.profiles[:0]
	for i, assignment := range r.Assignments {
		id := assignment.Profile
		if _, known := r.renumbered[id]; !known && !id.IsZero() {
			r.profiles = append(r.profiles, id)
			r.renumbered[id] = profile.NewID(0, 0, uint64(len(r.profiles)))
		}
		r.Assignments[i].Profile = r.renumbered[id]
	}
}

// eachProfile yields the profiles in the order of their IDs.
func (r *Resolution) eachProfile(yield func(*profile.Profile, error) bool) {
	for _, id := range r.profiles {
		cluster, err := r.state.Cluster(id)
		if err != nil {
			yield(nil, err)
			return
		}
		if r.renumbered != nil {
			cluster.ID, cluster.Version = r.renumbered[id], 1
		}
		if !yield(cluster.Profile(), nil) {
			return
		}
	}
}
