package replay

import (
	"context"
	"errors"
	"fmt"

	"onefold/index"
	"onefold/stream"
)

// checkPublished makes sure that promotion would throw away no event, and that
// the topics are the live store's.
func (r *replay) checkPublished(ctx context.Context) error {
	if !r.Promote {
		return nil
	}
	last, err := r.kafka.Marker(ctx)
	switch live := r.live.Store; {
	case err != nil:
		return err
	case last == nil && live.LastBatch() == 0:
		return nil
	case last != nil && last.Lineage != live.Identity().Lineage || last == nil && live.PublishedBatch() > 0:
		return errors.New("the output topics are not those of this store; check the brokers and output.prefix")
	case last == nil || last.Batch < live.LastBatch():
		return errors.New("the live store has events that are not published yet; run the daemon as before, stop it with SIGTERM, and promote then")
	}
	return nil
}

// approve marks the new store as fit for promotion, so that a daemon which has
// to finish that needs no flags.
func (r *replay) approve(d *Difference) error {
	const unasked = "not promoted: it would delete %d of %d %s; give --accept-deletes if that is meant"
	switch {
	case !r.Promote:
		return nil
	case d.Gap != "":
		return fmt.Errorf("not promoted: the topics no longer cover the data (%s); replay --from store, or from a time that they still hold", d.Gap)
	case r.AcceptDeletes:
	case stream.TooMany(d.Removed, d.Live.Records):
		return fmt.Errorf(unasked, d.Removed, d.Live.Records, "records")
	case stream.TooMany(d.unassigned, d.assigned):
		return fmt.Errorf(unasked, d.unassigned, d.assigned, "assignments")
	}
	recovery := r.built.Store.Recovery()
	recovery.Promoted = true
	return r.built.Store.Commit(index.Commit{Recovery: &recovery})
}
