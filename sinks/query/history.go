package query

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"onefold/config"
	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/sinks/event/eventread"
)

// History is one page of a profile's changes, newest first.
type History struct {
	Changes []Change `json:"changes"`
	// Next, unless it is empty, leads to older ones. A page may be empty and have one.
	Next string `json:"next,omitempty"`
}

// Change is what one batch did to a profile. A limited caller is told only of
// its own records' moves, each as an update with no version.
type Change struct {
	Time    time.Time    `json:"time"`
	Type    string       `json:"type"`
	Version uint64       `json:"version,omitempty"`
	Joined  []Move       `json:"joined"`
	Left    []Move       `json:"left"`
	Merged  []profile.ID `json:"merged_ids"`
	// Truncated says that the event was too large to list every move.
	Truncated bool `json:"truncated,omitempty"`
}

// Move is a record that came from another profile or went to one; from or to none if that is zero.
type Move struct {
	// Key has no PK if the record has been erased.
	record.Key
	Other profile.ID `json:"other_profile_id,omitzero"`
}

// History returns what the changes topic still holds on a current profile.
func (s Session) History(ctx context.Context, id profile.ID, page Page) (*History, error) {
	before, err := strconv.ParseUint(cmp.Or(page.After, "0"), 10, 63)
	if err != nil {
		return nil, errCursor
	}
	if _, err := s.Profile(ctx, id); err != nil {
		return nil, err
	}
	events, next, err := s.service.Topics.Changes(ctx, id, int64(before), page.size())
	if err != nil {
		return nil, err
	}
	history := &History{Changes: []Change{}}
	if next > 0 {
		history.Next = strconv.FormatInt(next, 10)
	}
	for _, event := range events {
		change := changeOf(event)
		if change.Joined, err = s.ownMoves(ctx, change.Joined); err != nil {
			return nil, err
		}
		if change.Left, err = s.ownMoves(ctx, change.Left); err != nil {
			return nil, err
		}
		if s.limited() {
			change = Change{Time: change.Time, Type: string(resolve.Updated), Joined: change.Joined, Left: change.Left, Merged: []profile.ID{}}
		}
		if !s.limited() || len(change.Joined)+len(change.Left) > 0 {
			history.Changes = append(history.Changes, change)
		}
	}
	return history, nil
}

func changeOf(event *eventread.Change) Change {
	change := Change{Time: event.Time, Type: event.Type, Version: event.Version, Merged: orEmpty(event.MergedIDs), Truncated: event.Truncated}
	for _, joined := range event.Records {
		change.Joined = append(change.Joined, Move{joined.Key, joined.PreviousProfileID})
	}
	for _, removed := range event.Removed {
		change.Left = append(change.Left, Move{removed.Key, removed.NextProfileID})
	}
	return change
}

// ownMoves keeps those that the caller sees. The topic holds an erased record's
// key until it expires, which is no reason to show it.
func (s Session) ownMoves(ctx context.Context, moves []Move) ([]Move, error) {
	own := []Move{}
	for some := range slices.Chunk(moves, readsPerTurn) {
		err := s.read(ctx, func(store *index.Store, engine *resolve.Engine) error {
			for _, move := range some {
				stored, err := engine.Stored(store, move.Key)
				if err != nil {
					return err
				}
				if stored != nil && stored.Deleted && stored.Erasure != nil {
					move.PK = ""
				}
				if s.owns(s.service.Config.Feed(move.Datasource)) || s.seesRow(engine, stored) {
					own = append(own, move)
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return own, nil
}

// Rejects returns the latest input that could not be applied, newest first, without keys and payloads.
func (s Session) Rejects(ctx context.Context, most int) ([]*eventread.Reject, error) {
	if err := s.needAll(config.MayRead); err != nil {
		return nil, err
	}
	rejects, err := s.service.Topics.Rejects(ctx, most)
	for _, reject := range rejects {
		reject.Key, reject.Payload = nil, nil
	}
	return rejects, err
}
