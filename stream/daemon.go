package stream

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/sync/errgroup"

	"onefold/config"
	"onefold/index"
	"onefold/sinks/api"
	"onefold/sinks/event"
	"onefold/sinks/metrics"
	"onefold/sinks/topic"
	"onefold/stream/decode"
	"onefold/stream/instruction"
	"onefold/stream/kafka"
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
	// Listener serves HTTP, and is closed by Run.
	Listener net.Listener
	// SkipMissing goes on where input that the store expects, or an output topic, no longer exists.
	SkipMissing bool
	// AcceptJitter applies changed rules however many records they move.
	AcceptJitter bool
	Log          *slog.Logger
	// Ready, if set, is called when the daemon starts to read input.
	Ready func()
}

// The phases that /readyz reports.
const (
	phaseOpening    = "opening the store"
	phaseConnecting = "connecting to Kafka"
	phaseRules      = "applying changed rules"
	phaseBacklog    = "publishing stored profiles"
	phaseRunning    = "running"
	phaseStopping   = "stopping"
)

type daemon struct {
	Options
	metrics *metrics.Metrics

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
	d.metrics.Watch(metrics.Gauges{Lag: d.lag, Store: state.Store.Stats})
	defer d.metrics.Watch(metrics.Gauges{})

	d.enter(phaseConnecting)
	c, err := d.connect(ctx, state)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	defer c.publisher.Close()

	group, running := errgroup.WithContext(ctx)
	var publishErr error
	group.Go(func() error {
		publishErr = c.publisher.Run(running)
		return publishErr
	})
	group.Go(func() error { return unlessStopped(running, d.resolve(running, c)) })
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

// connection is what the daemon has once it holds the output topics.
type connection struct {
	options   []kgo.Opt
	schemas   *decode.Schemas
	publisher *topic.Publisher
	writer    *writer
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
	publisher, err := topic.Open(ctx, topic.Config{
		Options: append(slices.Clip(options), d.metrics.KafkaHooks("output")),
		Config:  d.Config, Outbox: state.Store, Limits: limits, AcceptLoss: d.SkipMissing, Log: d.Log,
		Published: func(batches []index.Batch) { d.metrics.Published(batches, time.Now()) },
		Retried:   d.metrics.PublishRetried,
	})
	if err != nil {
		return nil, err
	}
	w := &writer{State: state, renderer: renderer, metrics: d.metrics, log: d.Log}
	return &connection{options: options, schemas: decode.NewSchemas(registry), publisher: publisher, writer: w}, nil
}

// resolve brings the store up to date with the rules, and then with the input.
func (d *daemon) resolve(ctx context.Context, c *connection) error {
	w := c.writer
	if w.RulesChanged() {
		d.enter(phaseRules)
		if err := w.finishBegunBacklog(ctx); err != nil {
			return err
		}
	}
	if err := w.adoptRules(d.AcceptJitter); err != nil {
		return err
	}
	d.state.Store(w.State)
	if w.Store.Backlog().Pending {
		d.enter(phaseBacklog)
		if err := w.publishBacklog(ctx); err != nil {
			return err
		}
	}

	in, err := openInput(ctx, d, c)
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
	queue := make(chan *work, 1)
	group.Go(func() error {
		defer close(queue)
		return in.run(ctx, queue)
	})
	group.Go(func() error {
		for next := range queue {
			if err := w.Store.AwaitRoom(ctx, d.Config.Batch.MaxPendingBytes); err != nil {
				return err
			}
			if err := w.apply(next); err != nil {
				return fmt.Errorf("batch %d: %w", w.Store.LastBatch()+1, err)
			}
		}
		return nil
	})
	return group.Wait()
}
