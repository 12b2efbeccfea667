package stream

import (
	"context"
	"slices"
	"time"

	"onefold/config"
	"onefold/index"
	"onefold/resolve/profile"
	"onefold/sinks/event"
	"onefold/sinks/topic"
	"onefold/stream/kafka"
)

// connection is what the daemon has once it holds the output topics.
type connection struct {
	publisher *topic.Publisher
	writer    *writer
	eraser    *eraser
	// last is the marker that a diverged store has taken over from.
	last topic.Marker
}

func (d *daemon) connect(ctx context.Context, state *State) (*connection, error) {
	options, err := kafka.Options(d.Config.Kafka, d.Log)
	if err != nil {
		return nil, err
	}
	registry, err := kafka.Registry(d.Config.Registry)
	if err != nil {
		return nil, err
	}
	limits, err := topic.Ensure(ctx, options, d.Config, d.Log)
	if err != nil {
		return nil, err
	}
	renderer, err := event.NewRenderer(ctx, event.Config{Config: d.Config, Registry: registry, MaxBytes: limits.MaxBytes})
	if err != nil {
		return nil, err
	}
	c := &connection{
		writer: &writer{State: state, renderer: renderer, metrics: d.metrics, log: d.Log, erasing: make(chan struct{}, 1)},
		eraser: &eraser{store: state.Store, snapshots: d.snapshots, within: d.Config.Privacy.EraseWithin, metrics: d.metrics},
	}
	output := topic.Config{
		Options: append(slices.Clip(options), d.metrics.KafkaHooks("output")),
		Config:  d.Config, Outbox: state.Store, Limits: limits, AcceptLoss: d.SkipMissing, Log: d.Log,
		Published: func(batches []index.Batch) { d.metrics.Published(batches, time.Now()) },
		Retried:   d.metrics.PublishRetried,
	}
	if d.Reconcile || state.Store.Recovery().Due() {
		output.Succeed = func(last topic.Marker, continues bool) error {
			c.last = last
			return d.succeed(state, last, continues)
		}
	}
	c.publisher, err = topic.Open(ctx, output)
	return c, err
}

// prepare brings the store and the output topics into step with each other, and with the rules.
func (d *daemon) prepare(ctx context.Context, c *connection) error {
	w := c.writer
	if w.Store.Recovery().Diverged {
		d.enter(phaseReconciling)
		if err := d.reconcile(ctx, c); err != nil {
			return err
		}
	} else if err := w.refill(c.publisher.Lost()); err != nil {
		return err
	}
	if err := w.Store.RemoveFormer(); err != nil {
		return err
	}
	if w.RulesChanged() {
		d.enter(phaseRules)
		if err := w.leaveRules(ctx, d.Purge); err != nil {
			return err
		}
	}
	if err := w.adoptRules(ctx, d.AcceptJitter); err != nil {
		return err
	}
	if err := w.adoptSegments(ctx); err != nil {
		return err
	}
	if w.Store.LastBatch() == 0 {
		if err := d.inheritLedger(ctx, c); err != nil {
			return err
		}
	}
	d.state.Store(w.State)
	if backlog := w.Store.Backlog(); backlog.Pending || backlog.Ledger {
		d.enter(phaseBacklog)
		return w.publishBacklog(ctx)
	}
	return nil
}

// refill has the topics that were lost published anew, where the store can do that.
func (w *writer) refill(lost []config.Topic) error {
	if len(lost) == 0 {
		return nil
	}
	backlog := w.Store.Backlog()
	for _, topic := range lost {
		switch {
		case !topic.Current():
		case backlog.Pending:
			backlog.After, backlog.Only = profile.ID{}, ""
		default:
			backlog = index.Backlog{Pending: true, Again: true, Only: topic, Ledger: backlog.Ledger}
		}
	}
	backlog.Ledger = backlog.Ledger || slices.Contains(lost, config.TopicLedger)
	return w.Store.Commit(index.Commit{Backlog: &backlog})
}
