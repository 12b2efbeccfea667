package stream

import (
	"cmp"
	"context"
	"time"

	"onefold/index"
	"onefold/resolve/profile"
)

// setClock moves the state's clock on, and leaves the profiles that are due for later.
func (s *State) setClock(now time.Time) error {
	if s.Engine.Instant(now) <= s.Store.Clock() {
		return nil
	}
	effects, err := s.Engine.Refresh(s.Store, now, nil)
	if err != nil {
		return err
	}
	return s.Store.Commit(index.Commit{Writes: &effects.Writes})
}

// refreshSome decides the segments of profiles that time alone may have moved,
// and reports whether there were any.
func (w *writer) refreshSome(ctx context.Context, now time.Time) (bool, error) {
	due := w.Store.Due(max(w.Engine.Instant(now), w.Store.Clock()), backlogItems)
	if len(due) == 0 {
		w.Store.AdvanceClock(w.Engine.Instant(now))
		return false, nil
	}
	return true, w.refresh(ctx, now, due)
}

func (w *writer) refresh(ctx context.Context, now time.Time, profiles []profile.ID) error {
	effects, err := w.Engine.Refresh(w.Store, now, profiles)
	if err != nil {
		return err
	}
	return w.commit(ctx, outcome{effects: effects})
}

// adoptSegments decides every profile's segments anew if they are defined
// otherwise than they were. Nothing is matched again, and after a crash it starts over.
func (w *writer) adoptSegments(ctx context.Context) error {
	rules := w.Store.Rules()
	if rules.Edition == w.Engine.Edition() {
		return nil
	}
	// No segments have this edition, so a return to the former ones starts over too.
	rules.Edition = 1
	if err := w.Store.Commit(index.Commit{Rules: &rules}); err != nil {
		return err
	}
	for after := (profile.ID{}); ; {
		var some []profile.ID
		for cluster, err := range w.Store.Clusters(after) {
			if err != nil {
				return err
			}
			if some, after = append(some, cluster.ID), cluster.ID; len(some) == backlogItems {
				break
			}
		}
		if len(some) == 0 {
			break
		}
		if err := cmp.Or(ctx.Err(), w.refresh(ctx, time.Now(), some)); err != nil {
			return err
		}
	}
	rules.Edition, rules.Settings = w.Engine.Edition(), w.Engine.Config().Rules()
	return w.Store.Commit(index.Commit{Rules: &rules})
}
