package stream

import (
	"errors"

	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/record"
)

// A store that has published must publish every change, so it takes no files.
var errPublishing = errors.New("the daemon has published from this store, and its consumers would miss these rows; use 'onefold send'")

// PrepareLoad readies the store for rows from files. Their events are not kept:
// a daemon that starts on the store publishes the profiles as they then are.
func (s *State) PrepareLoad() error {
	if s.Store.LastBatch() > 0 || s.Store.Recovery().Due() {
		return errPublishing
	}
	if err := s.AdoptRules(); err != nil {
		return err
	}
	return s.Store.Commit(index.Commit{Backlog: &index.Backlog{Pending: true}})
}

// Load applies rows from a file, after [State.PrepareLoad].
func (s *State) Load(changes []record.Change) (*resolve.Effects, error) {
	effects, err := s.Engine.Step(s.Store, changes)
	if err != nil {
		return nil, err
	}
	return effects, s.Store.Commit(index.Commit{Writes: &effects.Writes})
}
