package offline

import (
	"errors"
	"fmt"
	"path/filepath"

	"onefold/config"
	"onefold/index"
	"onefold/stream"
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
