package stream

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"onefold/config"
	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/stream/heap"
)

// maxJitter is the share of records that changed rules may move to another
// profile without being asked to.
const maxJitter = 0.02

// State is an open store with the engine that works on it. Its look-ups are
// safe while the store is written.
type State struct {
	Store  *index.Store
	Engine *resolve.Engine
}

// OpenState opens a store, with an engine that has the rules of options.Config.
// To write to one is to hold its indexes for long, so that paces the collector.
func OpenState(dir string, options index.Options) (*State, error) {
	if !options.ReadOnly {
		heap.Pace()
	}
	store, err := index.Open(dir, options)
	if err != nil {
		return nil, err
	}
	state := &State{Store: store}
	if err := state.Use(options.Config); err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return state, nil
}

// Use gives the engine other rules.
func (s *State) Use(cfg *config.Config) (err error) {
	s.Engine, err = resolve.New(cfg, s.Store.EngineIdentity())
	return err
}

// Close closes the store.
func (s *State) Close() error { return s.Store.Close() }

// RulesChanged reports whether the store's rows would be resolved otherwise by the engine's rules.
func (s *State) RulesChanged() bool {
	stored := s.Store.Rules().Fingerprint
	return stored != "" && stored != s.Engine.Fingerprint() && !s.onlyAddsFeeds()
}

// reresolve returns the one commit that takes the store to the engine's rules,
// so that old and new rules never mix. The effects are nil if it has them already.
func (s *State) reresolve(acceptJitter bool) (index.Commit, *resolve.Effects, error) {
	rules := &index.Rules{Fingerprint: s.Engine.Fingerprint(), Settings: s.Engine.Config().Rules()}
	if rules.Fingerprint == s.Store.Rules().Fingerprint {
		return index.Commit{}, nil, nil
	}
	if s.onlyAddsFeeds() {
		effects := &resolve.Effects{Writes: resolve.Writes{LastProfile: s.Store.LastProfile()}}
		return index.Commit{Rules: rules}, effects, nil
	}
	effects, err := s.Engine.Reresolve(s.Store, s.Store.Rules().Settings.Feeds...)
	if err != nil {
		return index.Commit{}, nil, fmt.Errorf("apply the changed rules: %w", err)
	}
	if err := s.checkPrimaryKeys(effects); err != nil {
		return index.Commit{}, nil, err
	}
	moved, all := effects.Counts.Moved, len(effects.Writes.Records)
	if !acceptJitter && float64(moved) > maxJitter*float64(all) {
		return index.Commit{}, nil, fmt.Errorf("the changed rules would move %d of %d records to another profile, which is over %g%%; "+
			"nothing was changed; start with --accept-jitter if that is meant", moved, all, 100*maxJitter)
	}
	return index.Commit{Writes: &effects.Writes, Rules: rules}, effects, nil
}

// onlyAddsFeeds reports whether the engine's rules are the store's but for new
// feeds, which have no rows yet and so change nothing.
func (s *State) onlyAddsFeeds() bool {
	stored, cfg := s.Store.Rules(), s.Engine.Config()
	former := config.Rules{Matching: cfg.Matching}
	for _, before := range stored.Settings.Feeds {
		now := cfg.Feed(before.Name)
		if now == nil {
			return false
		}
		former.Feeds = append(former.Feeds, now)
	}
	engine, err := resolve.New(cfg.With(former), s.Store.EngineIdentity())
	return err == nil && engine.Fingerprint() == stored.Fingerprint
}

// checkPrimaryKeys refuses to mix two kinds of key in one feed. Whether a key
// is personal decides its form on the assignments topic, so that must hold too.
func (s *State) checkPrimaryKeys(reresolved *resolve.Effects) error {
	for _, before := range s.Store.Rules().Settings.Feeds {
		now := s.Engine.Config().Feed(before.Name)
		hasRows := func(w resolve.RecordWrite) bool { return w.After.Row.Key.Datasource == before.Name }
		switch {
		case !slices.ContainsFunc(reresolved.Writes.Records, hasRows):
		case !slices.Equal(now.PrimaryKey, before.PrimaryKey):
			return fmt.Errorf("the store holds rows of feed %q under the primary key (%s), but it is now (%s); "+
				"restore the key, or give the feed another name",
				now.Name, strings.Join(before.PrimaryKey, ", "), strings.Join(now.PrimaryKey, ", "))
		case now.PersonalKey() != before.PersonalKey() && s.Store.LastBatch() > 0:
			return fmt.Errorf("the tags now say otherwise on whether the primary key of feed %q is personal, "+
				"so tombstones would miss its published assignments; restore the tags, or give the feed another name", now.Name)
		}
	}
	return nil
}

// Profile returns a current profile, or nil.
func (s *State) Profile(id profile.ID) (current *profile.Profile, err error) {
	err = s.Store.Read(func(view resolve.View) (err error) {
		current, err = resolve.Profile(view, id)
		return err
	})
	return current, err
}

// Successor is [index.Store.Successor].
func (s *State) Successor(id profile.ID) (successor profile.ID, retired bool, err error) {
	err = s.Store.Read(func(resolve.View) (err error) {
		successor, retired, err = s.Store.Successor(id)
		return err
	})
	return successor, retired, err
}

// Record returns a record's row and profile, or nil.
func (s *State) Record(key record.Key) (row *record.Row, id profile.ID, err error) {
	err = s.Store.Read(func(view resolve.View) (err error) {
		row, id, err = s.Engine.Record(view, key)
		return err
	})
	return row, id, err
}
