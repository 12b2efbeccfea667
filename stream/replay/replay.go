// Package replay builds a second store beside the live one, says how the two
// differ, and can put it in the live one's place.
//
// It reads a snapshot of the live store, and the input topics, and writes to
// neither. The new store takes the live one's erasures before any row, reads to
// the same offsets, and inherits profile IDs by overlap. Promotion swaps the
// folders, and leaves the rest to the reconciling that a restored store does.
package replay

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"

	"onefold/config"
	"onefold/index"
	"onefold/stream"
	"onefold/stream/backup"
	"onefold/stream/client"
	"onefold/stream/snapshot"
)

// Options says what to replay.
type Options struct {
	Config *config.Config
	// Data is the live store's data folder.
	Data string
	// Out, if set, is a data folder in which the new store is kept. One that is
	// there from an earlier replay is continued.
	Out  string
	From Start
	// Seed, if set, is a backup to start from in place of the live store.
	Seed string
	// Promote needs the daemon stopped. AcceptDeletes lets it remove many records.
	Promote, AcceptDeletes bool
	Log                    *slog.Logger
	// Progress, if set, is told how many offsets are left to read.
	Progress func(left int64)
	// Compared, if set, is told the difference before any promotion.
	Compared func(*Difference)
}

// NeedsKafka reports whether the replay may read or write topics.
func (o *Options) NeedsKafka() bool {
	_, continued := os.Stat(storeDir(o.Out))
	return o.Promote || !o.From.Store || o.Seed != "" || o.Out != "" && continued == nil
}

func storeDir(data string) string { return filepath.Join(data, "store") }

func sameFolder(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// replay is one run.
type replay struct {
	Options
	// kafka is nil if it is not needed.
	kafka       *client.Client
	live, built *stream.State
	// dir holds the new store.
	dir      string
	rejected int
}

// Run replays, and promotes if it is asked to.
func Run(ctx context.Context, options Options) error {
	r := &replay{Options: options}
	if r.Out != "" && sameFolder(r.Out, r.Data) {
		return errors.New("--out is the live store's folder; give a new one")
	}
	if options.NeedsKafka() {
		var err error
		if r.kafka, err = client.Dial(ctx, r.Config); err != nil {
			return err
		}
		defer r.kafka.Close()
	}
	if err := r.buildAndSwap(ctx); err != nil || !r.Promote {
		return err
	}
	err := stream.Run(ctx, stream.Options{Config: r.Config, StoreDir: storeDir(r.Data), Log: r.Log, PrepareOnly: true})
	if err = errors.Join(err, ctx.Err()); err != nil {
		return fmt.Errorf("the new store is in place, and 'onefold run' will publish its differences: %w", err)
	}
	return nil
}

func (r *replay) buildAndSwap(ctx context.Context) (err error) {
	release := func(c io.Closer) { err = errors.Join(err, c.Close()) }
	take := snapshot.Take
	if r.Promote {
		lock, err := index.Lock(storeDir(r.Data))
		if errors.Is(err, index.ErrInUse) {
			return fmt.Errorf("%w; to keep that pause short, replay with --out while it runs, and then promote with the same --out", err)
		}
		if err != nil {
			return err
		}
		defer release(lock)
		take = snapshot.TakeStopped
	}
	ctx, lease, err := take(ctx, r.Data)
	if err != nil {
		return err
	}
	defer release(lease)
	if r.dir = filepath.Join(lease.Dir, "replay"); r.Out != "" {
		r.dir = storeDir(r.Out)
	}
	if err := r.build(ctx, lease.Store); err != nil || !r.Promote {
		if cause := context.Cause(ctx); cause != nil {
			return cause
		}
		return err
	}
	if err := index.Replace(storeDir(r.Data), r.dir); err != nil {
		return err
	}
	return os.RemoveAll(r.dir)
}

func (r *replay) build(ctx context.Context, liveDir string) (err error) {
	_, absent := os.Stat(r.dir)
	fresh, begun := errors.Is(absent, fs.ErrNotExist), false
	if fresh {
		defer func() {
			if !begun {
				// The next try must not take it for a replay to continue.
				err = errors.Join(err, os.RemoveAll(r.dir))
			}
		}()
		if err := r.seed(ctx, liveDir); err != nil {
			return err
		}
	}
	if r.live, err = stream.OpenState(liveDir, index.Options{Config: r.Config, ReadOnly: true}); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.live.Close()) }()
	if err := r.checkPublished(ctx); err != nil {
		return err
	}
	if r.built, err = stream.OpenState(r.dir, index.Options{Config: r.Config, Like: r.live.Store, Log: r.Log}); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.built.Close()) }()

	if err := r.begin(ctx, fresh); err != nil {
		return err
	}
	begun = true
	if err := r.catchUp(ctx); err != nil {
		return err
	}
	difference, err := r.compare()
	if err != nil {
		return err
	}
	if r.Compared != nil {
		r.Compared(difference)
	}
	return r.approve(difference)
}

// seed gives the new store the rows that the replay does not read.
func (r *replay) seed(ctx context.Context, liveDir string) error {
	switch {
	case r.Seed != "":
		file, err := os.Open(r.Seed)
		if err != nil {
			return err
		}
		return errors.Join(backup.Restore(ctx, file, r.dir), file.Close())
	case r.From.Seeded():
		return index.Copy(liveDir, r.dir)
	default:
		return nil
	}
}

// begin makes the new store a later history of the live one's lineage, under the new rules.
func (r *replay) begin(ctx context.Context, fresh bool) error {
	live, built := r.live.Store, r.built.Store
	recovery := built.Recovery()
	switch {
	case built.Identity().Lineage != live.Identity().Lineage && fresh:
		return errors.New("the seed is a backup of another store")
	case built.Identity().Lineage != live.Identity().Lineage || !fresh && !recovery.Diverged:
		return fmt.Errorf("%s holds a store that is no replay of this one; give a new folder with --out", r.Out)
	case fresh:
		recovery = index.Recovery{Diverged: true, Directed: built.Positions()[r.partition(config.TopicCommands)].Offset}
		if err := r.rewind(ctx); err != nil {
			return err
		}
	default:
		r.Log.Info("continuing the replay that is there", "folder", r.Out)
	}
	to := index.Succession{
		Lineage: live.Identity().Lineage, Epoch: max(live.Identity().Epoch+1, built.Identity().Epoch),
		Recovery: recovery, AfterBatch: live.LastBatch(),
	}
	if err := errors.Join(built.Succeed(to), r.built.Use(r.Config)); err != nil {
		return err
	}
	if err := r.built.AdoptRules(); err != nil {
		return fmt.Errorf("the seed's rows cannot be kept, so replay from the start: %w", err)
	}
	erasures, cases, err := r.live.Ledger(built.LogHead().Number)
	if err != nil {
		return err
	}
	if r.kafka != nil {
		if err := r.built.CheckKeying(ctx, r.kafka, erasures); err != nil {
			return err
		}
	}
	changed, err := r.built.Absorb(erasures, cases)
	// The seed, or an interrupted run, may have left erasures unscrubbed.
	through, unscrubbed := built.Unscrubbed()
	if err != nil || !changed && !unscrubbed {
		return err
	}
	if err := built.Scrub(ctx); err != nil {
		return err
	}
	return built.NoteScrubbed(through)
}

func (r *replay) partition(topic config.Topic) index.Partition {
	return index.Partition{Topic: r.Config.Output.Name(topic)}
}
