package stream

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"onefold/index"
	"onefold/resolve"
	"onefold/sinks/event"
	"onefold/sinks/metrics"
	"onefold/stream/decode"
	"onefold/stream/instruction"
)

const (
	// loggedRejects is how many of a batch's rejects are logged. All are published.
	loggedRejects = 3
	// backlogProfiles is how many stored profiles are published in one batch.
	backlogProfiles = 5000
)

// writer is the daemon's one writer: it resolves, renders and commits.
type writer struct {
	*State
	renderer *event.Renderer
	metrics  *metrics.Metrics
	log      *slog.Logger
}

func (w *writer) apply(next *work) error {
	started := time.Now()
	effects, err := w.step(next, started)
	if err != nil {
		return err
	}
	batch, err := w.render(&effects.Events, next.rejects)
	if err != nil {
		return err
	}
	batch.Positions, batch.OldestInput = next.positions, next.oldest
	if err := w.Store.Commit(index.Commit{Writes: &effects.Writes, Batch: batch}); err != nil {
		return err
	}
	w.metrics.Step(effects, time.Since(started))
	w.report(effects, next.rejects)
	return nil
}

func (w *writer) step(next *work, now time.Time) (*resolve.Effects, error) {
	switch {
	case next.request != nil:
		return w.Engine.Fulfil(w.Store, *next.request, now)
	case len(next.commands) > 0:
		effects, refusals, err := w.Engine.Obey(w.Store, next.commands)
		for i, refusal := range refusals {
			if refusal != nil {
				next.rejects = append(next.rejects, next.origins[i].reject(decode.Errorf(instruction.Refused, "%v", refusal)))
			}
		}
		return effects, err
	default:
		return w.Engine.Step(w.Store, next.changes)
	}
}

// render returns the next batch, at the store's positions.
func (w *writer) render(events *resolve.Events, rejects []event.Reject) (*index.Batch, error) {
	stamp := event.Stamp{Identity: w.Store.Identity(), Batch: w.Store.LastBatch() + 1, Time: time.Now()}
	messages, err := w.renderer.Render(stamp, events, rejects)
	if err != nil {
		return nil, fmt.Errorf("render events: %w", err)
	}
	return &index.Batch{Number: stamp.Batch, Messages: messages, Positions: w.Store.Positions()}, nil
}

func (w *writer) report(effects *resolve.Effects, rejects []event.Reject) {
	for i, reject := range rejects {
		w.metrics.Rejected(reject.Feed, reject.Cause)
		if i < loggedRejects {
			w.log.Warn("rejected", "topic", reject.Topic, "partition", reject.Partition, "offset", reject.Offset,
				"entry", reject.Entry, "cause", reject.Cause, "detail", reject.Detail, "in_batch", len(rejects))
		}
	}
	capped := map[string]int{}
	for _, block := range effects.Counts.Capped {
		capped[block.Strategy]++
	}
	for strategy, blocks := range capped {
		w.log.Info("hot blocking keys outgrew matching.block_cap, and yield no pairs", "strategy", strategy, "keys", blocks)
	}
	// A request's ID is left out: senders have been known to use the person's email.
	if report := effects.Events.Report; report != nil {
		w.log.Info("privacy request done", "type", report.Request.Type, "strategy", report.Request.Strategy, "rows", len(report.Findings))
	}
}

// adoptRules re-resolves a store that has other rules, and publishes the differences.
func (w *writer) adoptRules(acceptJitter bool) error {
	// Nobody has seen a backlog that is not begun, so there is nothing to correct.
	published := w.Store.LastBatch() > 0
	commit, effects, err := w.reresolve(acceptJitter || !published)
	if effects == nil {
		return err
	}
	if published {
		if commit.Batch, err = w.render(&effects.Events, nil); err != nil {
			return err
		}
		w.metrics.Step(effects, 0)
	}
	return w.Store.Commit(commit)
}

// finishBegunBacklog publishes the rest of a backlog under the store's own
// settings, so that new rules change no profile that consumers have yet to see.
func (w *writer) finishBegunBacklog(ctx context.Context) error {
	if w.Store.LastBatch() == 0 || !w.Store.Backlog().Pending {
		return nil
	}
	cfg := w.Engine.Config()
	if err := w.Use(cfg.With(w.Store.Rules().Settings)); err != nil {
		return err
	}
	if err := w.publishBacklog(ctx); err != nil {
		return err
	}
	return w.Use(cfg)
}

// publishBacklog publishes the profiles that were resolved from files.
func (w *writer) publishBacklog(ctx context.Context) error {
	for backlog := w.Store.Backlog(); backlog.Pending; {
		if err := w.Store.AwaitRoom(ctx, w.Engine.Config().Batch.MaxPendingBytes); err != nil {
			return err
		}
		var clusters []*resolve.Cluster
		for cluster, err := range w.Store.Clusters(backlog.After) {
			if err != nil {
				return err
			}
			if clusters, backlog.After = append(clusters, cluster), cluster.ID; len(clusters) == backlogProfiles {
				break
			}
		}
		backlog.Pending = len(clusters) == backlogProfiles
		batch, err := w.render(w.Engine.Announce(clusters), nil)
		if err != nil {
			return err
		}
		if err := w.Store.Commit(index.Commit{Batch: batch, Backlog: &backlog}); err != nil {
			return err
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}
