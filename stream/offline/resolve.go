package offline

import (
	"context"
	"iter"
	"maps"
	"slices"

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
	Assignments []resolve.Assignment
	// Profiles, Ambiguous and Supersized count profiles.
	Profiles, Ambiguous, Supersized int
	// EachProfile yields the profiles in the order of their IDs.
	EachProfile iter.Seq2[*profile.Profile, error]
}

func (f *Files) newResolution() (*Resolution, func(*file.RowError)) {
	r := &Resolution{Ignored: map[string]int{}, Capped: map[string]int{}}
	return r, func(row *file.RowError) {
		r.Rejected++
		f.observer.Rejected(row)
	}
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

func (r *Resolution) addCluster(cluster *resolve.Cluster) {
	for _, key := range cluster.Keys() {
		r.Assignments = append(r.Assignments, resolve.Assignment{Key: key, Profile: cluster.ID})
	}
	r.Profiles++
	if cluster.Ambiguous {
		r.Ambiguous++
	}
	if cluster.Cuts > 0 {
		r.Supersized++
	}
}

func (r *Resolution) addIfUnmatched(stored *resolve.Record) {
	if !stored.Deleted && stored.Node == 0 {
		r.Assignments = append(r.Assignments, resolve.Assignment{Key: stored.Row.Key})
	}
}

func (r *Resolution) sort() {
	slices.SortFunc(r.Assignments, func(a, b resolve.Assignment) int { return a.Key.Compare(b.Key) })
}

// Resolve resolves the files in memory, in one step. The same rows get the same
// IDs, in whatever order they come.
func (f *Files) Resolve(ctx context.Context) (*Resolution, error) {
	engine, err := resolve.New(f.Config, resolve.Identity{})
	if err != nil {
		return nil, err
	}
	r, rejected := f.newResolution()
	var changes []record.Change
	for change, err := range f.changes(ctx, "reading", rejected) {
		if err != nil {
			return nil, err
		}
		changes = append(changes, change)
	}
	f.observer.Progress("resolving", 0, 1)
	effects, err := engine.Step(resolve.Empty(nil), changes)
	if err != nil {
		return nil, err
	}
	r.count(&effects.Counts)
	for _, cluster := range effects.Writes.Clusters {
		r.addCluster(cluster)
	}
	for _, write := range effects.Writes.Records {
		r.addIfUnmatched(write.After)
	}
	r.sort()
	r.EachProfile = func(yield func(*profile.Profile, error) bool) {
		for i := 0; i < len(effects.Events.Profiles) && yield(&effects.Events.Profiles[i], nil); i++ {
		}
	}
	return r, ctx.Err()
}

// ResolveInto adds the files to a store, a batch at a time, and describes all
// that the store then holds.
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
	r, rejected := f.newResolution()
	var batch []record.Change
	load := func() error {
		effects, err := state.Load(batch)
		if batch = nil; err == nil {
			r.count(&effects.Counts)
		}
		return err
	}
	for change, err := range f.changes(ctx, "resolving", rejected) {
		if batch = append(batch, change); err == nil && len(batch) == f.Config.Batch.MaxMessages {
			err = load()
		}
		if err != nil {
			return nil, err
		}
	}
	if err := load(); err != nil {
		return nil, err
	}
	return r, r.describeStore(state)
}

func (r *Resolution) describeStore(state *stream.State) error {
	var ids []profile.ID
	for cluster, err := range state.Store.Clusters(profile.ID{}) {
		if err != nil {
			return err
		}
		r.addCluster(cluster)
		ids = append(ids, cluster.ID)
	}
	if int64(len(r.Assignments)) < state.Store.Stats().Records {
		for stored, err := range state.Store.Records() {
			if err != nil {
				return err
			}
			r.addIfUnmatched(stored)
		}
	}
	r.sort()
	r.EachProfile = func(yield func(*profile.Profile, error) bool) {
		for i := 0; i < len(ids) && yield(state.Profile(ids[i])); i++ {
		}
	}
	return nil
}
