package stream

import (
	"context"
	"errors"

	"onefold/index"
	"onefold/resolve"
	"onefold/sinks/api"
	"onefold/sinks/api/access"
	"onefold/sinks/console"
	"onefold/sinks/metrics"
	"onefold/sinks/query"
)

// serveHTTP serves the daemon's routes until ctx ends, and closes its listener.
func (d *daemon) serveHTTP(ctx context.Context) error {
	guard, guardErr := access.NewGuard(d.Config.API)
	decoder, decoderErr := newDecoder(d.Config)
	listener, tlsErr := api.Secure(d.Listener, d.Config.API)
	if err := errors.Join(guardErr, decoderErr, tlsErr); err != nil {
		return errors.Join(err, d.Listener.Close())
	}
	topics := &topics{daemon: d}
	defer topics.close()
	service := &query.Service{Config: d.Config, State: servedState{d}, Decoder: decoder, Topics: topics}
	return api.Serve(ctx, listener, api.New(api.Config{
		Service: service,
		Guard:   guard,
		Metrics: d.metrics.Handler(),
		Console: console.New(ctx, console.Config{Service: service, Guard: guard, Metrics: d.metrics.Handler(), Log: d.Log}),
		Log:     d.Log,
	}))
}

// servedState implements [query.State].
type servedState struct{ *daemon }

func (s servedState) Status() metrics.Status         { return s.status() }
func (s servedState) Lag() map[index.Partition]int64 { return s.lag() }

func (s servedState) Read(ctx context.Context, look func(*index.Store, *resolve.Engine) error) error {
	// What look makes of a state, even that something is not there, waits until that state may be shown.
	var outcome error
	err := s.read(ctx, func(store *index.Store, engine *resolve.Engine) error {
		outcome = look(store, engine)
		return nil
	})
	if errors.Is(err, errNotServing) || err != nil && s.state.Load() == nil {
		return query.ErrNotReady
	}
	if err != nil {
		return err
	}
	return outcome
}

func (s servedState) Glance(ctx context.Context, look func(*index.Glance, *resolve.Engine) error) error {
	state := s.state.Load()
	if state == nil {
		return query.ErrNotReady
	}
	var batch uint64
	err := state.Store.Glance(func(g *index.Glance) error {
		batch = g.Batch
		return look(g, state.Engine)
	})
	if err == nil && s.awaitShowable(ctx, state, batch) != nil {
		return query.ErrNotReady
	}
	return err
}

func (s servedState) Stats() (index.Stats, error) {
	state := s.state.Load()
	if state == nil {
		return index.Stats{}, query.ErrNotReady
	}
	return state.Store.Stats(), nil
}
