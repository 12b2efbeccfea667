package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"onefold/config"
	"onefold/index"
	"onefold/sinks/topic"
	"onefold/sinks/topic/wire"
	"onefold/stream/client"
	"onefold/stream/standby"
)

// node is a daemon that shares its configuration with others: a standby until
// their group makes it the writer, and again when that ends.
type node struct {
	*daemon
	output    *output
	changelog *standby.Log
	// ownRules names those of the configuration.
	ownRules string
}

// errStale says that the topics have gone on without a store that the changelog does not hold.
var errStale = errors.New("the store is not in the changelog, and the topics have gone on without it")

func (d *daemon) runNode(ctx context.Context) error {
	d.enter(phaseConnecting)
	out, err := d.openOutput(ctx)
	if err != nil {
		return err
	}
	kafka, err := client.Dial(ctx, d.Config)
	if err != nil {
		return err
	}
	defer kafka.Close()
	n := &node{daemon: d, output: out, changelog: &standby.Log{Kafka: kafka, Config: d.Config, TombstoneLife: out.limits.TombstoneLife(config.TopicChangelog), Logger: d.Log}}
	for {
		var from index.Followed
		var outdated error
		err := d.withState(ctx, func(state *State) error {
			err := n.alternate(ctx, state)
			if !errors.Is(err, index.ErrIncomplete) && !errors.Is(err, index.ErrRanAhead) && !errors.Is(err, errStale) {
				return err
			}
			outdated = err
			log, err := n.changelog.Partition(ctx)
			from = n.changelog.Resumable(log, state.Store)
			return err
		})
		if err != nil || outdated == nil {
			return err
		}
		d.enter(phaseRebuilding, "cause", outdated, "from_offset", from.Offset)
		d.metrics.Rebuilt()
		if err := n.changelog.Rebuild(ctx, d.StoreDir, from); err != nil {
			return fmt.Errorf("rebuild from the changelog: %w", err)
		}
	}
}

// alternate stands by and writes in turn, for as long as the store can do either.
func (n *node) alternate(ctx context.Context, state *State) error {
	if n.PrepareOnly {
		return n.write(ctx, state, n.output, n.takeover(ctx, state))
	}
	for {
		candidacy, err := n.standBy(ctx, state)
		if err != nil {
			return err
		}
		err = n.lead(ctx, state, candidacy)
		n.state.Store(nil)
		switch {
		case ctx.Err() != nil:
			return err
		case errors.Is(err, topic.ErrWrongStore):
			// Another node may have written first, since this one last looked.
			if stale := n.mayWriteUnlogged(ctx, state); errors.Is(stale, errStale) && !state.Store.Logged() {
				return stale
			}
			return err
		case !errors.Is(err, standby.ErrDeposed) && !errors.Is(err, topic.ErrSuperseded) && !errors.Is(err, errOtherRules):
			return err
		}
		n.enter(phaseCatchingUp, "cause", err)
	}
}

// standBy follows the changelog, and returns once the group has chosen this node.
func (n *node) standBy(ctx context.Context, state *State) (won *standby.Candidacy, err error) {
	f := follower{node: n, state: state}
	defer func() {
		if err != nil {
			f.withdraw()
		}
	}()
	group, following := errgroup.WithContext(ctx)
	scrubbing, stopScrubbing := context.WithCancel(following)
	group.Go(func() error {
		defer stopScrubbing()
		for !f.chosen() {
			if err := f.poll(following); err != nil {
				return err
			}
			if f.startsServing {
				f.startsServing = false
				group.Go(func() error { return unlessStopped(scrubbing, n.eraser.run(scrubbing, nil)) })
			}
			wire.Pause(following, standby.PollInterval)
		}
		return nil
	})
	err = cmp.Or(group.Wait(), ctx.Err())
	return f.candidacy, err
}

// lead writes until ctx or the node's term ends.
func (n *node) lead(ctx context.Context, state *State, candidacy *standby.Candidacy) error {
	defer candidacy.Withdraw()
	term, end := context.WithCancelCause(ctx)
	defer end(nil)
	defer context.AfterFunc(candidacy.Term, func() { end(context.Cause(candidacy.Term)) })()
	n.enter(phaseTakingOver)
	err := n.write(term, state, n.output, n.takeover(term, state))
	if err == nil && ctx.Err() == nil {
		return context.Cause(term)
	}
	return err
}

// takeover is what a node adds to the start of a writer.
type takeover struct {
	// succeed is called once the former writer is fenced.
	succeed func(last topic.Marker, continues bool) error
	// logged is told how far the writer's own batches have come in the changelog.
	logged func(next int64, at time.Time) error
	// announce is called once the store has no more changes that come without a batch.
	announce func(context.Context, *writer) error
}

func (n *node) takeover(ctx context.Context, state *State) *takeover {
	var log wire.Partition
	var held bool
	store := state.Store
	return &takeover{
		succeed: func(last topic.Marker, continues bool) (err error) {
			if log, err = n.changelog.Partition(ctx); err != nil {
				return err
			}
			if held = standby.Holds(log, store); held {
				// Nobody else can add to it now.
				if err := n.changelog.Follow(ctx, store, log, log.End); err != nil {
					return err
				}
				if err := n.checkRules(state); err != nil {
					return err
				}
				continues = store.PublishedBatch() <= last.Batch && last.Batch <= store.LastBatch() && last.Epoch <= store.Identity().Epoch
			}
			if !continues && !n.Reconcile && !store.Recovery().Due() {
				return nil // The publisher says what is wrong.
			}
			n.metrics.TookOver()
			return n.succeed(state, last, continues)
		},
		logged: func(next int64, at time.Time) error {
			return store.NoteFollowed(index.Followed{Offset: next, TopicID: log.TopicID, At: at})
		},
		announce: func(ctx context.Context, w *writer) error {
			if err := n.announce(ctx, w, held && store.Logged()); err != nil {
				return err
			}
			return store.AwaitPublished(ctx, store.LastBatch())
		},
	}
}

// announce publishes a first batch, by which a former writer learns what became
// of its own. If the changelog does not hold the store, it puts it there.
func (n *node) announce(ctx context.Context, w *writer, held bool) error {
	if held {
		return w.commit(ctx, outcome{})
	}
	n.enter(phaseSeeding)
	if err := w.Store.AwaitPublished(ctx, w.Store.LastBatch()); err != nil {
		return err
	}
	seeding := index.NewSeeding()
	var o outcome
	o.Seeded = index.NewSeeding()
	for messages, err := range n.changelog.Seed(ctx, w.Store, seeding) {
		if o.extra = messages; err == nil {
			err = w.commit(ctx, o)
		}
		if err != nil {
			return fmt.Errorf("put the store in the changelog: %w", err)
		}
	}
	seeding.Complete, o.Seeded, o.extra = true, seeding, nil
	return w.commit(ctx, o)
}
