package stream

import (
	"context"
	"fmt"
	"time"

	"onefold/index"
	"onefold/sinks/topic"
	"onefold/sinks/topic/wire"
	"onefold/stream/standby"
)

// seedBytes is the size of the batches that put a store in the changelog.
const seedBytes = 8 << 20

// takeover is what a node adds to the start of a writer.
type takeover struct {
	*node
	state *State
	log   wire.Partition
	// held says that the changelog had the store when the former writer was fenced.
	held bool
}

// succeed is called once the former writer is fenced, so nobody else can add to the changelog.
func (t *takeover) succeed(ctx context.Context, last topic.Marker, continues bool) (err error) {
	store, overtaken := t.state.Store, false
	if t.log, err = t.changelog.Partition(ctx); err != nil {
		return err
	}
	if t.held = standby.Holds(t.log, store); t.held {
		if err := t.changelog.Follow(ctx, store, t.log, t.log.End); err != nil {
			return err
		}
		if err := t.checkRules(store); err != nil {
			return err
		}
		// The marker's epoch is no guide: a writer sends the batches that it
		// had pending under its new one, before the changelog has heard of that.
		continues, overtaken = last.Batch == store.PublishedBatch(), last.Batch > store.PublishedBatch()
	} else if continues && last.Batch > store.PublishedBatch() {
		// A node that took over and published nothing has the same epoch as the next one.
		value, err := t.changelog.LastValue(ctx, t.log)
		if err != nil {
			return err
		}
		overtaken = store.Supplanted(last.Batch, value)
		continues = !overtaken
	}
	switch {
	case continues || t.Reconcile || store.Recovery().Due():
	case overtaken:
		return errStale
	default:
		return nil // The publisher says what is wrong.
	}
	if !continues {
		t.daemon.state.Store(nil)
	}
	t.metrics.TookOver()
	t.caughtUp.Store(nil)
	return t.daemon.succeed(t.state, last, continues)
}

// logged is told how far the writer's own batches have come in the changelog.
func (t *takeover) logged(next int64, at time.Time) error {
	return t.state.Store.NoteFollowed(index.Followed{Offset: next, TopicID: t.log.TopicID, At: at})
}

// announce publishes a first batch, by which a former writer learns what became
// of its own. It is called once the store has no more changes that come without a batch.
func (t *takeover) announce(ctx context.Context, w *writer) (err error) {
	if t.held && w.Store.LoggedIn(t.log.TopicID) {
		err = w.commit(ctx, outcome{})
	} else if err = t.seed(ctx, w); err != nil {
		err = fmt.Errorf("put the store in the changelog: %w", err)
	}
	if err != nil {
		return err
	}
	return w.Store.AwaitPublished(ctx, w.Store.LastBatch())
}

func (t *takeover) seed(ctx context.Context, w *writer) (err error) {
	t.enter(phaseSeeding)
	if err := w.Store.AwaitPublished(ctx, w.Store.LastBatch()); err != nil {
		return err
	}
	var o outcome
	if o.Seeded, err = t.changelog.Seeding(ctx); err != nil {
		return err
	}
	for messages, err := range o.Seeded.Batches(w.Store, seedBytes) {
		if o.extra = messages; err == nil {
			err = w.commit(ctx, o)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
