package stream

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"golang.org/x/sync/errgroup"

	"onefold/config"
	"onefold/index"
	"onefold/sinks/api"
	"onefold/sinks/metrics"
	"onefold/stream/decode"
	"onefold/stream/instruction"
	"onefold/stream/kafka"
	"onefold/stream/snapshot"
)

// flushTimeout bounds how long a stopping daemon tries to publish what it has
// committed. It is within the 30 seconds that supervisors usually allow.
const flushTimeout = 20 * time.Second

// Options says how to run the daemon.
type Options struct {
	// Config names the brokers.
	Config *config.Config
	// StoreDir is on FS, which defaults to the operating system's.
	StoreDir string
	FS       vfs.FS
	// Listener, if set, serves HTTP, and is closed by Run.
	Listener net.Listener
	// SkipMissing goes on where input that the store expects, or an output topic, no longer exists.
	SkipMissing bool
	// AcceptJitter applies changed rules however many records they move.
	AcceptJitter bool
	// Purge names feeds whose rows are deleted if the changed rules cannot keep them.
	Purge []string
	// Reconcile lets a store take over although it is behind the output topics, or empty.
	Reconcile bool
	// AcceptDeletes reconciles however many published records the store lacks.
	AcceptDeletes bool
	// PrepareOnly stops where the daemon would start to read input.
	PrepareOnly bool
	Log         *slog.Logger
	// Ready, if set, is called when the daemon starts to read input.
	Ready func()
}

// The phases that /readyz reports.
const (
	phaseOpening     = "opening the store"
	phaseConnecting  = "connecting to Kafka"
	phaseReconciling = "reconciling the store with the output topics"
	phaseRules       = "applying changed rules"
	phaseBacklog     = "publishing stored profiles"
	phaseRunning     = "running"
	phaseStopping    = "stopping"
)

type daemon struct {
	Options
	metrics *metrics.Metrics
	// snapshots is nil unless the store is on the operating system's files.
	snapshots *snapshot.Keeper

	// These are read by HTTP handlers.
	phase  atomic.Value
	state  atomic.Pointer[State]
	source atomic.Pointer[kafka.Source]
}

// Run runs the daemon until ctx ends, and then publishes what is committed.
func Run(ctx context.Context, options Options) error {
	var causes []string
	for _, cause := range slices.Concat(decode.Causes, instruction.Causes) {
		causes = append(causes, string(cause))
	}
	d := &daemon{Options: options, metrics: metrics.New(options.Config, causes...)}
	d.enter(phaseOpening)
	if d.Listener == nil {
		return d.run(ctx)
	}
	handler := api.New(api.Config{Metrics: d.metrics.Handler(), Phase: d.readiness, Reader: d.reader, Log: d.Log})

	// Health is answered to the very end.
	serving, stopServing := context.WithCancel(context.WithoutCancel(ctx))
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return api.Serve(serving, d.Listener, handler) })
	group.Go(func() error {
		defer stopServing()
		return d.run(ctx)
	})
	return group.Wait()
}

func (d *daemon) enter(phase string) {
	d.phase.Store(phase)
	d.metrics.SetReady(phase == phaseRunning)
	d.Log.Info(phase)
}

func (d *daemon) readiness() (phase string, ready bool) {
	phase = d.phase.Load().(string)
	return phase, phase == phaseRunning
}

func (d *daemon) reader() api.Reader {
	if state := d.state.Load(); state != nil {
		return state
	}
	return nil
}

func (d *daemon) lag() map[index.Partition]int64 {
	if source := d.source.Load(); source != nil {
		return source.Lag()
	}
	return nil
}

func (d *daemon) run(ctx context.Context) (err error) {
	state, err := OpenState(d.StoreDir, index.Options{Config: d.Config, FS: d.FS, Log: d.Log})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, state.Close()) }()
	if state.Store.GeneratedKey() {
		d.Log.Warn("privacy.hash_key is not set, so the store holds a key of its own; " +
			"anyone with a copy of the store can test guesses against the hashes of erased records")
	}
	d.metrics.Watch(metrics.Gauges{Lag: d.lag, Store: state.Store.Stats, OpenCases: state.Store.OpenCases})
	defer d.metrics.Watch(metrics.Gauges{})
	if d.FS == nil {
		if d.snapshots, err = snapshot.NewKeeper(filepath.Dir(d.StoreDir), state.Store.Checkpoint, d.Log); err != nil {
			return err
		}
		keeping, stopKeeping := context.WithCancel(ctx)
		var keeper sync.WaitGroup
		keeper.Go(func() { d.snapshots.Run(keeping) })
		defer keeper.Wait()
		defer stopKeeping()
	}

	d.enter(phaseConnecting)
	c, err := d.connect(ctx, state)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	defer c.publisher.Close()

	running, stop := context.WithCancel(ctx)
	defer stop()
	group, running := errgroup.WithContext(running)
	var publishErr error
	group.Go(func() error {
		publishErr = c.publisher.Run(running)
		return publishErr
	})
	group.Go(func() error {
		defer stop()
		return unlessStopped(running, d.resolve(running, c))
	})
	err = group.Wait()

	d.enter(phaseStopping)
	if publishErr == nil {
		flushing, cancel := context.WithTimeout(context.WithoutCancel(ctx), flushTimeout)
		defer cancel()
		if err := c.publisher.Flush(flushing); err != nil {
			d.Log.Warn("some events are left for the next start to publish", "cause", err)
		}
	}
	return err
}

// unlessStopped drops an error that only says that ctx has ended.
func unlessStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		return nil
	}
	return err
}

// resolve prepares the store, and then applies the input.
func (d *daemon) resolve(ctx context.Context, c *connection) error {
	if err := d.prepare(ctx, c); err != nil {
		return err
	}
	if d.PrepareOnly {
		return c.writer.Store.AwaitPublished(ctx, c.writer.Store.LastBatch())
	}
	in, err := openInput(ctx, c.writer, d.SkipMissing)
	if err != nil {
		return err
	}
	defer in.source.Close()
	d.source.Store(in.source)
	d.enter(phaseRunning)
	if d.Ready != nil {
		d.Ready()
	}

	group, ctx := errgroup.WithContext(ctx)
	queue, scrubbed := make(chan *work, 1), make(chan scrub)
	group.Go(func() error { return in.run(ctx, queue) })
	group.Go(func() error { return c.eraser.run(ctx, c.writer.erasing, scrubbed) })
	group.Go(func() error { return c.writer.serve(ctx, queue, scrubbed) })
	return group.Wait()
}
