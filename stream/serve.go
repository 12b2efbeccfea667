package stream

import (
	"context"
	"time"

	"onefold/config"
	"onefold/resolve"
	"onefold/resolve/record"
)

// serve is the writer's loop. Work that can be done in parts takes turns with the input.
func (w *writer) serve(ctx context.Context, queue <-chan *work, scrubbed <-chan scrub) error {
	always := make(chan struct{})
	close(always)
	var aging <-chan time.Time
	if every := retentionInterval(w.Engine.Config()); every > 0 {
		ticker := time.NewTicker(every)
		defer ticker.Stop()
		aging = ticker.C
	}
	expiries := w.expiries(time.Now())
	var ticks <-chan time.Time
	if w.Engine.Instant(time.Now()) != 0 {
		ticker := time.NewTicker(time.Second)
		defer ticker.Stop()
		ticks = ticker.C
	}
	refreshing := ticks != nil
	for {
		var chore chan struct{}
		if refreshing || len(expiries) > 0 || w.Store.Backlog().Pending {
			chore = always
		}
		var err error
		select {
		case next, open := <-queue:
			if !open {
				return nil
			}
			err = w.apply(ctx, next)
		case done := <-scrubbed:
			err = w.conclude(ctx, done.requests)
			close(done.concluded)
		case now := <-aging:
			if len(expiries) == 0 {
				expiries = w.expiries(now)
			}
		case <-ticks:
			refreshing = true
		case <-chore:
			switch {
			case refreshing:
				refreshing, err = w.refreshSome(ctx, time.Now())
			case len(expiries) > 0:
				expiries, err = w.expireSome(ctx, expiries)
			default:
				err = w.publishSome(ctx)
			}
		}
		if err != nil {
			return err
		}
	}
}

func (w *writer) conclude(ctx context.Context, requests []record.Digest) error {
	effects, err := w.Engine.Conclude(w.Store, requests, time.Now())
	if err != nil {
		return err
	}
	return w.commit(ctx, outcome{effects: effects})
}

// retentionInterval returns how often rows' ages are checked, which reads them all, or 0 for never.
func retentionInterval(cfg *config.Config) (every time.Duration) {
	for _, feed := range cfg.Feeds {
		if own := min(feed.Retention.Keep/10, time.Hour); own > 0 && (every == 0 || own < every) {
			every = own
		}
	}
	return every
}

// expiries returns a sweep for each feed that has a retention.
func (s *State) expiries(now time.Time) (sweeps []*resolve.Sweep) {
	for _, feed := range s.Engine.Config().Feeds {
		if feed.Retention.Keep > 0 {
			sweeps = append(sweeps, &resolve.Sweep{Command: resolve.Command{Type: resolve.Expire, Sent: now, Selection: resolve.Retention(feed, now)}})
		}
	}
	return sweeps
}

// expireSome takes one step of the first sweep, and returns those that are left.
func (w *writer) expireSome(ctx context.Context, sweeps []*resolve.Sweep) ([]*resolve.Sweep, error) {
	first := sweeps[0]
	if err := w.sweepOn(ctx, first); err != nil || !first.Done {
		return sweeps, err
	}
	if first.Deleted == 0 {
		return sweeps[1:], nil
	}
	var o outcome
	o.History = new(first.Receipt())
	return sweeps[1:], w.commit(ctx, o)
}
