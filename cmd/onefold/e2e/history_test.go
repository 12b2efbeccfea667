package e2e

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"onefold/config"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/sinks/event/eventread"
)

// history is the output topics, folded as a consumer would. Reading it fails the
// test if an event is doubled, missing or out of order, or if the topics disagree.
// Records go by their primary keys, which no test repeats between feeds.
type history struct {
	t *testing.T
	// profiles are the current ones, and retired those that have a tombstone.
	profiles map[profile.ID]*eventread.Profile
	retired  map[profile.ID]bool
	// assigned holds each record's current profile.
	assigned map[string]profile.ID
	changes  []*eventread.Change
	reports  map[string]*report
	rejects  []*eventread.Reject

	unseenVersions map[profile.ID]uint64
	// places says where each event ID was seen.
	places map[string]string
	// messages counts the events and tombstones.
	messages int
}

// report is the answer to a privacy request.
type report struct {
	records  []*eventread.Compliance
	overview *eventread.Compliance
}

func (s *site) history() *history {
	s.t.Helper()
	h := &history{
		t: s.t, profiles: map[profile.ID]*eventread.Profile{}, retired: map[profile.ID]bool{},
		assigned: map[string]profile.ID{}, reports: map[string]*report{}, places: map[string]string{}, unseenVersions: s.unseenVersions,
	}
	output := s.consume(config.TopicProfiles, config.TopicAssignments, config.TopicChanges, config.TopicCompliance, config.TopicRejects)
	fold(h, output[config.TopicProfiles], h.addProfile)
	assignments := map[string]*eventread.Assignment{}
	fold(h, output[config.TopicAssignments], func(key string, event *eventread.Assignment) {
		if before := assignments[key]; before == nil && event == nil || before != nil && event != nil && before.ProfileID == event.ProfileID {
			s.t.Fatalf("an assignment of %s changes nothing", key)
		}
		assignments[key] = event
	})
	for _, event := range assignments {
		if event != nil {
			h.assigned[event.PK] = event.ProfileID
		}
	}
	fold(h, output[config.TopicChanges], func(_ string, event *eventread.Change) { h.changes = append(h.changes, event) })
	fold(h, output[config.TopicCompliance], h.addCompliance)
	fold(h, output[config.TopicRejects], func(_ string, event *eventread.Reject) { h.rejects = append(h.rejects, event) })
	h.checkMembers()
	h.checkChanges()
	return h
}

// fold hands a topic's events to add, and nil for a tombstone.
func fold[Event any](h *history, messages []*kgo.Record, add func(key string, event *Event)) {
	h.t.Helper()
	for _, message := range messages {
		h.messages++
		var event *Event
		if message.Value != nil {
			var header eventread.Header
			must(h.t, json.Unmarshal(message.Value, &header))
			place := fmt.Sprintf("%s partition %d offset %d", message.Topic, message.Partition, message.Offset)
			if first, seen := h.places[header.EventID]; seen {
				h.t.Fatalf("event %q is at %s, and again at %s", header.EventID, first, place)
			}
			h.places[header.EventID] = place
			must(h.t, json.Unmarshal(message.Value, &event))
		}
		add(string(message.Key), event)
	}
}

func (h *history) addProfile(key string, event *eventread.Profile) {
	id, err := profile.ParseID(key)
	must(h.t, err)
	version := h.unseenVersions[id]
	if before := h.profiles[id]; before != nil {
		version = before.Version
	}
	switch {
	case h.retired[id]:
		h.t.Fatalf("profile %s has a message after its tombstone", id)
	case event == nil && h.profiles[id] == nil:
		h.t.Fatalf("profile %s has a tombstone and nothing else", id)
	case event == nil:
		h.retired[id] = true
		delete(h.profiles, id)
	case event.ProfileID != id || event.Version != version+1:
		h.t.Fatalf("profile %s: version %d of %s follows version %d", id, event.Version, event.ProfileID, version)
	default:
		h.profiles[id] = event
	}
}

func (h *history) addCompliance(id string, event *eventread.Compliance) {
	if h.reports[id] == nil {
		h.reports[id] = &report{}
	}
	switch r := h.reports[id]; {
	case !slices.Contains([]string{"record", "part", "overview"}, event.Kind):
		// News of a hold, of the files or of a return is no part of the answer.
	case r.overview != nil:
		h.t.Fatalf("request %s has a %s after its overview", id, event.Kind)
	case event.Kind != "overview":
		r.records = append(r.records, event)
	default:
		r.overview = event
	}
}

// checkMembers compares the profiles with the assignments.
func (h *history) checkMembers() {
	sizes := map[profile.ID]int{}
	for _, id := range h.assigned {
		sizes[id]++
	}
	equal(h.t, "the number of profiles with assignments", len(sizes), len(h.profiles))
	for id, current := range h.profiles {
		stray := slices.ContainsFunc(current.Records, func(key record.Key) bool { return h.assigned[key.PK] != id })
		if stray || current.RecordCount != sizes[id] || !current.Truncated && len(current.Records) != sizes[id] {
			h.t.Fatalf("profile %s has %d assignments, which are not its records: %+v", id, sizes[id], current)
		}
	}
}

// checkChanges follows each profile through its changes to where the other topics have it.
func (h *history) checkChanges() {
	versions, ended, members := map[profile.ID]uint64{}, map[profile.ID]bool{}, map[profile.ID]map[string]bool{}
	absorbed := map[profile.ID]bool{}
	maps.Copy(versions, h.unseenVersions)
	for _, change := range h.changes {
		id := change.ProfileID
		if ended[id] || change.Version != versions[id]+1 {
			h.t.Fatalf("profile %s: %s at version %d follows version %d (deleted: %t)", id, change.Type, change.Version, versions[id], ended[id])
		}
		if versions[id]++; change.Type == "deleted" {
			ended[id] = true
		}
		for _, old := range change.MergedIDs {
			absorbed[old] = true
		}
		if members[id] == nil {
			members[id] = map[string]bool{}
		}
		for _, joined := range change.Records {
			members[id][joined.PK] = true
		}
		for _, removed := range change.Removed {
			delete(members[id], removed.PK)
		}
	}
	for id, current := range h.profiles {
		differs := len(members[id]) != current.RecordCount || slices.ContainsFunc(current.Records, func(key record.Key) bool { return !members[id][key.PK] })
		if versions[id] != current.Version || differs && !current.Truncated {
			h.t.Fatalf("the changes leave profile %s at version %d with %v, but it is %+v", id, versions[id], members[id], current)
		}
	}
	maps.Copy(ended, absorbed)
	if !maps.Equal(ended, h.retired) {
		h.t.Fatalf("the changes retire %d profiles, which are not the %d that have tombstones", len(ended), len(h.retired))
	}
}
