package stream

import (
	"context"

	"onefold/config"
	"onefold/index"
	"onefold/resolve"
)

// backlogItems is how many stored profiles, or items of the ledger, are published in one batch.
const backlogItems = 5000

// publishBacklog publishes all that is stored and that Kafka lacks.
func (w *writer) publishBacklog(ctx context.Context) error {
	if w.Store.Backlog().Ledger {
		if err := w.publishLedger(ctx); err != nil {
			return err
		}
	}
	for w.Store.Backlog().Pending {
		if err := w.publishSome(ctx); err != nil {
			return err
		}
	}
	return nil
}

// publishSome publishes the next profiles of the backlog.
func (w *writer) publishSome(ctx context.Context) error {
	backlog := w.Store.Backlog()
	var clusters []*resolve.Cluster
	for cluster, err := range w.Store.Clusters(backlog.After) {
		if err != nil {
			return err
		}
		if clusters, backlog.After = append(clusters, cluster), cluster.ID; len(clusters) == backlogItems {
			break
		}
	}
	backlog.Pending = len(clusters) == backlogItems
	o := outcome{effects: w.Engine.Announce(w.Store, clusters)}
	o.Backlog = &backlog
	o.keep = func(m index.Message) bool {
		return (!backlog.Again || m.Topic != config.TopicChanges) && (backlog.Only == "" || m.Topic == backlog.Only)
	}
	if err := w.commit(ctx, o); err != nil {
		return err
	}
	return ctx.Err()
}

// publishLedger sends the store's whole ledger. To send any of it twice does no harm.
func (w *writer) publishLedger(ctx context.Context) error {
	erasures, cases, err := w.Ledger(0)
	if err != nil {
		return err
	}
	for len(erasures)+len(cases) > 0 {
		effects := w.Engine.Announce(w.Store, nil)
		events := &effects.Events
		n := min(len(erasures), backlogItems)
		events.Erasures, erasures = erasures[:n], erasures[n:]
		for ; len(cases) > 0 && len(events.Log) < backlogItems; cases = cases[1:] {
			events.Log = append(events.Log, cases[0].Entry)
		}
		if err := w.commit(ctx, outcome{effects: effects}); err != nil {
			return err
		}
	}
	var o outcome
	o.Backlog = new(w.Store.Backlog())
	o.Backlog.Ledger = false
	return w.commit(ctx, o)
}
