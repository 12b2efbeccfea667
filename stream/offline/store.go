package offline

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"onefold/config"
	"onefold/index"
	"onefold/stream"
	"onefold/stream/snapshot"
)

// StoreDir returns the store's place in a data folder.
func StoreDir(data string) string { return filepath.Join(data, "store") }

// OpenStore opens the store in a data folder. With a nil cfg, the engine has
// the rules that the store was last resolved under.
func OpenStore(data string, cfg *config.Config, readOnly bool) (*stream.State, error) {
	options := index.Options{Config: cfg, ReadOnly: readOnly}
	if cfg == nil {
		options.Config = config.Default()
	}
	state, err := stream.OpenState(StoreDir(data), options)
	if errors.Is(err, index.ErrNoStore) {
		return nil, fmt.Errorf("%w; give the --data folder of 'onefold run' or 'onefold resolve'", err)
	}
	if err != nil {
		return nil, err
	}
	if rules := state.Store.Rules(); cfg == nil && rules.Fingerprint != "" {
		if err := state.Use(options.Config.With(rules.Settings)); err != nil {
			return nil, errors.Join(err, state.Close())
		}
	}
	return state, nil
}

// Examine opens a store for reading, and makes sure that it was resolved under
// the rules that it is read with.
func Examine(data string, cfg *config.Config) (*stream.State, error) {
	state, err := OpenStore(data, cfg, true)
	if err == nil && state.RulesChanged() {
		err = errors.New("the store was resolved under other rules: the settings, the model or this release's tables differ; " +
			"leave out --config to use its own settings, or start the daemon on it to apply the new rules")
		return nil, errors.Join(err, state.Close())
	}
	return state, err
}

// Inspect is [Examine] for the length of a call, and reads a snapshot if a daemon
// has the store open. If ctx ends or the snapshot is revoked, it returns at once.
func Inspect(ctx context.Context, data string, cfg *config.Config, inspect func(*stream.State) error) error {
	state, err := Examine(data, cfg)
	if errors.Is(err, index.ErrInUse) {
		var lease *snapshot.Lease
		if ctx, lease, err = snapshot.Take(ctx, data); err != nil {
			return err
		}
		defer func() { _ = lease.Close() }() // The daemon removes what is left.
		state, err = Examine(lease.Dir, cfg)
	}
	if err != nil {
		return err
	}
	done := make(chan error, 1)
	go func() { done <- errors.Join(inspect(state), state.Close()) }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
