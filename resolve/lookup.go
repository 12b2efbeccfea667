package resolve

import (
	"onefold/resolve/profile"
	"onefold/resolve/record"
)

// Profile returns a current profile as it was last published, or nil.
func Profile(view View, id profile.ID) (*profile.Profile, error) {
	cluster, err := view.Cluster(id)
	if cluster == nil {
		return nil, err
	}
	return cluster.Profile(), nil
}

// Stored returns a record or the marker of its deletion, or nil.
func (e *Engine) Stored(view View, key record.Key) (*Record, error) {
	return recordOf(view, e.hasher.digest(key))
}

// recordOf returns the view's record with the given digest, or nil.
func recordOf(view View, digest record.Digest) (*Record, error) {
	var buffer [2]RecordID
	for _, id := range view.Holders(buffer[:0], digest.Prefix()) {
		stored, err := view.Record(id)
		if err != nil || stored.Digest == digest {
			return stored, err
		}
	}
	return nil, nil
}

// Record returns a record's row and profile, or nil if there is no such row.
func (e *Engine) Record(view View, key record.Key) (*record.Row, profile.ID, error) {
	stored, err := e.Stored(view, key)
	if stored == nil || stored.Deleted {
		return nil, profile.ID{}, err
	}
	return &stored.Row, e.Owner(view, stored), nil
}

// Announce returns effects that change nothing, and tell a new consumer of
// current profiles as if each had just been created.
func (e *Engine) Announce(view View, clusters []*Cluster) *Effects {
	effects := e.begin(view).effects
	events := &effects.Events
	for _, cluster := range clusters {
		current, id := cluster.Profile(), cluster.ID
		change := Change{Type: Created, Profile: id, Version: current.Version}
		for _, key := range current.Records {
			change.Joined = append(change.Joined, Move{Key: key})
			events.Assignments = append(events.Assignments, e.assignment(key, e.hasher.digest(key), id))
		}
		events.Profiles, events.Changes = append(events.Profiles, *current), append(events.Changes, change)
		e.announceDetails(events, id, nil, cluster)
	}
	return effects
}

func profileOf(view View, stored *Record) profile.ID {
	if stored.Node == 0 {
		return profile.ID{}
	}
	return view.ProfileOf(stored.Node)
}
