package stream

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"onefold/config"
	"onefold/index"
	"onefold/resolve"
)

// maxShare is the share of records that changed rules may move to another
// profile, or that a rebuilt store may take from consumers, without being asked to.
const maxShare = 0.02

// TooMany reports whether that many records, of all, need a flag.
func TooMany(records, all int) bool { return float64(records) > maxShare*float64(all) }

func checkJitter(cause string, moved, all int) error {
	if !TooMany(moved, all) {
		return nil
	}
	return fmt.Errorf("%s would move %d of %d records to another profile, which is over %g%%; "+
		"none of it was published; start with --accept-jitter if that is meant", cause, moved, all, 100*maxShare)
}

// RulesChanged reports whether the store's rows would be resolved otherwise by the engine's rules.
func (s *State) RulesChanged() bool {
	stored := s.Store.Rules().Fingerprint
	return stored != "" && stored != s.Engine.Fingerprint() && !s.onlyAddsFeeds()
}

// AdoptRules re-resolves a store that has other rules, and tells nobody.
func (s *State) AdoptRules() error {
	commit, effects, err := s.reresolve()
	if effects != nil {
		err = s.Store.Commit(commit)
	}
	if err != nil {
		return err
	}
	return (&writer{State: s}).adoptSegments(context.Background())
}

// reresolve returns the one commit that takes the store to the engine's rules,
// so that old and new rules never mix. The effects are nil if it has them already.
func (s *State) reresolve() (index.Commit, *resolve.Effects, error) {
	if err := s.setClock(time.Now()); err != nil {
		return index.Commit{}, nil, err
	}
	rules := &index.Rules{Fingerprint: s.Engine.Fingerprint(), Edition: s.Engine.Edition(), Settings: s.Engine.Config().Rules()}
	if rules.Fingerprint == s.Store.Rules().Fingerprint {
		return index.Commit{}, nil, nil
	}
	if s.onlyAddsFeeds() {
		rules.Edition = s.Store.Edition()
		return index.Commit{Rules: rules}, s.Engine.Announce(s.Store, nil), nil
	}
	for _, before := range s.Store.Rules().Settings.Feeds {
		if err := s.checkPrimaryKey(before); err != nil {
			return index.Commit{}, nil, err
		}
	}
	effects, err := s.Engine.Reresolve(s.Store, s.Store.Rules().Settings.Feeds...)
	if err != nil {
		return index.Commit{}, nil, fmt.Errorf("apply the changed rules: %w", err)
	}
	return index.Commit{Writes: &effects.Writes, Rules: rules}, effects, nil
}

// onlyAddsFeeds reports whether the engine's rules are the store's but for new
// feeds, which have no rows yet and so change nothing.
func (s *State) onlyAddsFeeds() bool {
	stored, cfg := s.Store.Rules(), s.Engine.Config()
	former := cfg.Rules()
	former.Feeds, former.Zones = nil, nil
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

// checkPrimaryKey refuses to keep a feed's rows without the feed, or under two
// kinds of key. Whether a key is personal decides its form on the assignments
// topic, so that must hold too.
func (s *State) checkPrimaryKey(before *config.Feed) error {
	remedy := fmt.Sprintf("start with --purge %s to delete its rows, or rebuild with 'onefold replay --promote'", before.Name)
	switch now := s.Engine.Config().Feed(before.Name); {
	case s.Store.Stats().Rows[before.Name] == 0:
	case now == nil:
		return fmt.Errorf("the store holds rows of feed %q, which the configuration lacks; put it back, or %s", before.Name, remedy)
	case !slices.Equal(now.Keying(), before.Keying()):
		return fmt.Errorf("the store holds rows of feed %q under the primary key (%s), but it is now (%s); restore the key, or %s",
			now.Name, strings.Join(before.Keying(), ", "), strings.Join(now.Keying(), ", "), remedy)
	case now.PersonalKey() != before.PersonalKey() && s.Store.LastBatch() > 0 && !s.Store.Recovery().Diverged:
		return fmt.Errorf("the tags now say otherwise on whether the primary key of feed %q is personal, "+
			"so tombstones would miss its published assignments; restore the tags, or %s", now.Name, remedy)
	}
	return nil
}

// adoptRules re-resolves a store that has other rules, and publishes the differences.
func (w *writer) adoptRules(ctx context.Context, acceptJitter bool) error {
	if w.Store.LastBatch() == 0 {
		// Nobody has seen a backlog that is not begun, so there is nothing to correct.
		return w.AdoptRules()
	}
	commit, effects, err := w.reresolve()
	if effects == nil {
		return err
	}
	if err := checkJitter("the changed rules", effects.Counts.Moved, len(effects.Writes.Records)); err != nil && !acceptJitter {
		return err
	}
	return w.commit(ctx, outcome{effects: effects, Commit: commit})
}

// leaveRules does what must be done under the store's own settings. It deletes
// the rows of those named feeds that the new ones cannot keep, so that a flag
// left in place does no harm. And it finishes a backlog that is begun, so that
// new rules change no profile that consumers have yet to see.
func (w *writer) leaveRules(ctx context.Context, purge []string) error {
	cfg, stored := w.Engine.Config(), w.Store.Rules().Settings
	var doomed []string
	for _, before := range stored.Feeds {
		if slices.Contains(purge, before.Name) && w.checkPrimaryKey(before) != nil {
			doomed = append(doomed, before.Name)
		}
	}
	begun := w.Store.LastBatch() > 0 && w.Store.Backlog().Pending && !w.silent()
	if len(doomed) == 0 && !begun {
		return nil
	}
	if err := w.Use(cfg.With(stored)); err != nil {
		return err
	}
	if begun {
		if err := w.publishBacklog(ctx); err != nil {
			return err
		}
	}
	purger := *w
	if w.Store.LastBatch() == 0 {
		purger.renderer = nil
	}
	for _, name := range doomed {
		w.log.Warn("purging a feed", "feed", name, "rows", w.Store.Stats().Rows[name])
		if _, err := purger.sweep(ctx, resolve.Command{Type: resolve.DropFeed, Selection: resolve.Selection{Datasource: name}}); err != nil {
			return err
		}
	}
	return w.Use(cfg)
}
