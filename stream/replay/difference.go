package replay

import (
	"slices"

	"github.com/zeebo/xxh3"

	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/sinks/event"
)

// examplesOfEach is how many changes of each type are kept as examples.
const examplesOfEach = 3

// Difference is how the new store differs from the live one.
type Difference struct {
	Live   Size `json:"live"`
	Replay Size `json:"replay"`
	// Added and Removed count records. Moved counts those whose profile ID
	// changes, and Jitter is their share of the live ones.
	Added   int     `json:"added_records"`
	Removed int     `json:"removed_records"`
	Moved   int     `json:"moved_records"`
	Jitter  float64 `json:"jitter"`
	// The rest count profiles. Merges are those that retire into another, and
	// Splits the new ones that take records from others.
	Merges  int `json:"merges"`
	Splits  int `json:"splits"`
	Created int `json:"created"`
	Deleted int `json:"deleted"`
	Updated int `json:"updated"`
	// Rejected counts the rows that this run could not read.
	Rejected int `json:"rejected_rows"`
	// Gap, if not empty, says what input is no longer there.
	Gap      string    `json:"gap,omitempty"`
	Examples []Example `json:"examples"`

	// assigned counts the live records that are in a profile, and unassigned those that would be in none.
	assigned, unassigned int
}

// Size is that of a store.
type Size struct {
	Records  int `json:"records"`
	Profiles int `json:"profiles"`
}

// Example is one profile's change.
type Example struct {
	Type    resolve.ChangeType `json:"type"`
	Profile profile.ID         `json:"profile_id"`
	// From are the other profiles that its records come from.
	From   []profile.ID `json:"from,omitempty"`
	Joined []record.Key `json:"joined,omitempty"`
	Left   []record.Key `json:"left,omitempty"`
}

func sizeOf(store *index.Store) Size {
	stats := store.Stats()
	return Size{int(stats.Records), int(stats.Profiles)}
}

// compare gives the new store the live one's IDs, and says what differs.
func (r *replay) compare() (*Difference, error) {
	prior, err := r.prior()
	if err != nil {
		return nil, err
	}
	built, assigned := r.built.Store, len(prior.Assignments)
	effects, err := r.built.Engine.Inherit(built, built.Clusters(profile.ID{}), prior)
	if err != nil {
		return nil, err
	}
	if err := built.Commit(index.Commit{Writes: &effects.Writes}); err != nil {
		return nil, err
	}
	d := &Difference{
		Live: sizeOf(r.live.Store), Replay: sizeOf(built), Moved: effects.Counts.Moved,
		Rejected: r.rejected, Gap: built.Recovery().Gap, Examples: []Example{},
		assigned: assigned, unassigned: effects.Counts.Unassigned,
	}
	if d.Removed, err = r.removedRows(); err != nil {
		return nil, err
	}
	d.Added, d.Jitter = d.Replay.Records-d.Live.Records+d.Removed, float64(d.Moved)/float64(max(d.Live.Records, 1))
	counts := map[resolve.ChangeType]int{}
	for _, change := range effects.Events.Changes {
		d.Merges += len(change.Absorbed)
		if counts[change.Type]++; counts[change.Type] <= examplesOfEach {
			d.Examples = append(d.Examples, exampleOf(change))
		}
	}
	d.Splits, d.Created, d.Deleted, d.Updated = counts[resolve.Split], counts[resolve.Created], counts[resolve.Deleted], counts[resolve.Updated]
	order := []resolve.ChangeType{resolve.Merged, resolve.Split, resolve.Deleted, resolve.Created, resolve.Updated}
	slices.SortStableFunc(d.Examples, func(a, b Example) int { return slices.Index(order, a.Type) - slices.Index(order, b.Type) })
	return d, nil
}

// removedRows counts the live rows that the new store lacks, those of unmatched feeds too.
func (r *replay) removedRows() (removed int, err error) {
	for stored, err := range r.live.Store.Records() {
		if err != nil {
			return 0, err
		}
		if stored.Deleted {
			continue
		}
		row, _, err := r.built.Record(stored.Row.Key)
		if err != nil {
			return 0, err
		}
		if row == nil {
			removed++
		}
	}
	return removed, nil
}

func exampleOf(change resolve.Change) Example {
	const most = 5
	e := Example{Type: change.Type, Profile: change.Profile}
	for _, move := range change.Joined[:min(len(change.Joined), most)] {
		if e.Joined = append(e.Joined, move.Key); !move.Other.IsZero() && !slices.Contains(e.From, move.Other) {
			e.From = append(e.From, move.Other)
		}
	}
	for _, move := range change.Left[:min(len(change.Left), most)] {
		e.Left = append(e.Left, move.Key)
	}
	return e
}

// prior returns what the live store's consumers hold.
func (r *replay) prior() (*resolve.Prior, error) {
	live, contents := r.live.Store, map[profile.ID]uint64{}
	content := func(p *profile.Profile) uint64 { return xxh3.Hash(event.AppendProfile(nil, p)) }
	prior := &resolve.Prior{
		Epoch:       live.Identity().Epoch,
		Assignments: map[record.Key]resolve.PriorAssignment{},
		Versions:    map[profile.ID]uint64{},
		Successors:  map[profile.ID]profile.ID{},
		Holds:       func(p *profile.Profile) bool { return contents[p.ID] == content(p) },
	}
	for cluster, err := range live.Clusters(profile.ID{}) {
		if err != nil {
			return nil, err
		}
		p := cluster.Profile()
		prior.Versions[p.ID], contents[p.ID] = p.Version, content(p)
		for _, key := range p.Records {
			prior.Assignments[key] = resolve.PriorAssignment{Profile: p.ID}
		}
	}
	for retired, err := range live.Retirements() {
		if err != nil {
			return nil, err
		}
		prior.Successors[retired.ID] = retired.Successor
	}
	return prior, nil
}
