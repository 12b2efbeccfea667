package stream

import (
	"context"
	"fmt"

	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/profile"
	"onefold/sinks/topic"
	"onefold/stream/client"
)

// succeed starts a new epoch in a store that takes over from whatever wrote the marker.
func (d *daemon) succeed(state *State, last topic.Marker, continues bool) error {
	own, recovery := state.Store.Identity(), state.Store.Recovery()
	if continues && !recovery.Due() && !d.Config.Changelog.Enabled {
		return nil // The flag was given to a store that has no need of it.
	}
	to := index.Succession{Lineage: own.Lineage, Epoch: max(own.Epoch, last.Epoch) + 1, AfterBatch: last.Batch}
	if last.Batch > 0 {
		to.Lineage = last.Lineage
	}
	if !continues || recovery.Diverged {
		to.Recovery = index.Recovery{Diverged: true, Promoted: recovery.Promoted, Directed: recovery.Directed}
	}
	d.Log.Info("the store takes over the output topics", "epoch", to.Epoch, "store_batch", state.Store.LastBatch(), "published_batch", last.Batch)
	if err := state.Store.Succeed(to); err != nil {
		return err
	}
	return state.Use(d.Config)
}

// reconcile takes a store that has diverged to where the output topics are, and
// then publishes how it differs from them. Only its last commit has events, and
// ends the divergence, so after a crash it starts over.
func (d *daemon) reconcile(ctx context.Context, c *connection) error {
	kafka, err := client.Dial(ctx, d.Config)
	if err != nil {
		return err
	}
	defer kafka.Close()
	w, silent := c.writer, *c.writer
	silent.renderer = nil
	if err := silent.leaveRules(ctx, d.Purge); err != nil {
		return err
	}
	if err := w.AdoptRules(); err != nil {
		return err
	}
	_, logged, err := w.loadLedger(ctx, kafka)
	if err != nil {
		return err
	}
	until := map[index.Partition]index.Position{}
	for _, offset := range c.last.Offsets {
		until[index.Partition{Topic: offset.Topic, Number: offset.Partition}] = index.Position{Offset: offset.Offset, Skip: offset.Skip}
	}
	if err := w.CatchUp(ctx, kafka, CatchUp{Until: until, SkipMissing: d.SkipMissing, Log: d.Log}); err != nil {
		return err
	}
	if w.Store.LogHead().Number > 0 {
		// Consumers have been told that these erasures are complete.
		if _, err := c.eraser.scrub(ctx); err != nil {
			return err
		}
	}

	prior, err := c.prior(ctx, kafka)
	if err != nil {
		return err
	}
	published := len(prior.Assignments)
	effects, err := w.Engine.Inherit(w.Store, w.Store.Clusters(profile.ID{}), prior)
	if err != nil {
		return err
	}
	counts := effects.Counts
	if err := d.checkDifference(counts, published); err != nil && !w.Store.Recovery().Promoted {
		return err
	}
	d.Log.Info("publishing what differs", "profiles", len(effects.Events.Profiles), "retired", len(effects.Events.Retired),
		"moved_records", counts.Moved, "removed_records", counts.Unassigned)
	backlog := &index.Backlog{Ledger: w.Store.LogHead() != logged}
	return w.commit(ctx, outcome{effects: effects, Commit: index.Commit{Recovery: &index.Recovery{}, Backlog: backlog}})
}

func (d *daemon) checkDifference(counts resolve.Counts, published int) error {
	if TooMany(counts.Unassigned, published) && !d.AcceptDeletes {
		return fmt.Errorf("the store lacks %d of the %d published records, perhaps because the input topics no longer hold them; "+
			"nothing was published; restore a newer backup, or start with --accept-deletes", counts.Unassigned, published)
	}
	if d.AcceptJitter {
		return nil
	}
	return checkJitter("this store", counts.Moved, published)
}

// inheritLedger has a store that has published nothing honour the erasures of those before it.
func (d *daemon) inheritLedger(ctx context.Context, c *connection) error {
	kafka, err := client.Dial(ctx, d.Config)
	if err != nil {
		return err
	}
	defer kafka.Close()
	changed, _, err := c.writer.loadLedger(ctx, kafka)
	if changed && err == nil {
		_, err = c.eraser.scrub(ctx)
	}
	return err
}
