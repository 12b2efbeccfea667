package stream

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"onefold/index"
	"onefold/resolve/ledger"
	"onefold/stream/client"
)

// Ledger returns the store's erasures, and its log from the entry after the
// given number, with what the store knows of each request.
func (s *State) Ledger(after uint64) (erasures []*ledger.Erasure, cases []ledger.Case, err error) {
	for stored, err := range s.Store.Records() {
		if err != nil {
			return nil, nil, err
		}
		if stored.Erasure != nil {
			erasures = append(erasures, stored.Erasure)
		}
	}
	for entry, err := range s.Store.Log(after) {
		if err != nil {
			return nil, nil, err
		}
		known, err := s.Store.Case(entry.Request)
		if err != nil {
			return nil, nil, err
		}
		known = cmp.Or(known, &ledger.Case{})
		cases = append(cases, ledger.Case{Entry: *entry, ID: known.ID, Query: known.Query})
	}
	return erasures, cases, nil
}

// Absorb carries out the erasures that the store lacks, and continues its log
// with cases. It tells nobody, and reports whether any row was changed.
func (s *State) Absorb(erasures []*ledger.Erasure, cases []ledger.Case) (changed bool, err error) {
	for len(erasures)+len(cases) > 0 {
		// The erasures go first: a log that is complete must not hide that they are not.
		some, entries := min(len(erasures), backlogItems), 0
		if some == len(erasures) {
			entries = min(len(cases), backlogItems)
		}
		effects, err := s.Engine.Absorb(s.Store, erasures[:some], cases[:entries])
		if err != nil {
			return false, err
		}
		if err := s.Store.Commit(index.Commit{Writes: &effects.Writes}); err != nil {
			return false, err
		}
		for _, write := range effects.Writes.Records {
			changed = changed || write.Before != nil
		}
		erasures, cases = erasures[some:], cases[entries:]
	}
	return changed, nil
}

// CheckKeying refuses to read on from the store's positions if that would bring
// erased rows back, because their keys would now be made otherwise.
func (s *State) CheckKeying(ctx context.Context, kafka *client.Client, erasures []*ledger.Erasure) error {
	positions := s.Store.Positions()
	for _, feed := range s.Engine.Config().Feeds {
		var latest *ledger.Erasure
		for _, erasure := range erasures {
			was := erasure.Keying
			rekeyed := was.Topic == feed.Topic && (was.Datasource != feed.Name || !slices.Equal(was.PrimaryKey, feed.Keying()))
			if rekeyed && (latest == nil || erasure.AskedMillis() > latest.AskedMillis()) {
				latest = erasure
			}
		}
		if latest == nil {
			continue
		}
		partitions, err := kafka.Survey(ctx, feed.Topic)
		if err != nil {
			return err
		}
		later, err := kafka.OffsetsAt(ctx, feed.Topic, time.UnixMilli(latest.AskedMillis()+1))
		if err != nil {
			return err
		}
		for _, p := range partitions {
			if later[p.Number] > max(p.Start, positions[index.Partition{Topic: p.Topic, Number: p.Number}].Offset) {
				return fmt.Errorf("topic %s still holds messages from before an erasure in feed %q under the primary key (%s), "+
					"and under another name or key the erased rows would come back; keep both, or send the feed to a new topic",
					feed.Topic, latest.Keying.Datasource, strings.Join(latest.Keying.PrimaryKey, ", "))
			}
		}
	}
	return nil
}

// loadLedger brings the store up to date with the ledger topic. It reports
// whether any row was changed, and where the topic's log ends.
func (s *State) loadLedger(ctx context.Context, kafka *client.Client) (changed bool, published ledger.Head, err error) {
	erasures, log, err := kafka.Ledger(ctx)
	if err != nil {
		return false, published, err
	}
	published, err = ledger.Check(s.Store.EngineIdentity().HashKey, ledger.Entries(log))
	if err != nil {
		return false, published, fmt.Errorf("the ledger topic cannot be trusted: %w", err)
	}
	if err := s.CheckKeying(ctx, kafka, erasures); err != nil {
		return false, published, err
	}
	// Where the two logs part, the one that was published is the true one.
	agreed := 0
	for own, err := range s.Store.Log(0) {
		if err != nil {
			return false, published, err
		}
		if agreed == len(log) || own.Seal != log[agreed].Seal {
			break
		}
		agreed++
	}
	var cases []ledger.Case
	for _, entry := range log[agreed:] {
		cases = append(cases, ledger.Case{Entry: *entry})
	}
	changed, err = s.Absorb(erasures, cases)
	return changed, published, err
}
