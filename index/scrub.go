package index

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"
)

// Scrub returns once no file of the store holds a value that was replaced or
// deleted before the call. The writer may work meanwhile.
//
// It compacts everything, since a record's history may lie under keys that
// nothing remembers: nodes that died, clusters that retired, events that were
// dropped. To do it again after a crash is all the recovery that it needs.
func (s *Store) Scrub(ctx context.Context) error {
	logs, err := s.filesEnding(".log")
	if err != nil {
		return err
	}
	// A flush also starts a new log, and lets go of the earlier ones.
	if err := s.db.Flush(); err != nil {
		return fmt.Errorf("flush: %w", err)
	}
	if err := s.db.Compact(ctx, []byte{0}, []byte{0xff}, true); err != nil {
		return fmt.Errorf("compact: %w", err)
	}
	tables, err := s.filesEnding(".sst")
	if err != nil {
		return err
	}
	// Pebble deletes files in the background, and only when no reader has them open.
	for waiting := slices.Concat(logs, tables); ; {
		if waiting, err = s.lingering(waiting); err != nil || len(waiting) == 0 {
			return errors.Join(err, syncDir(s.files, s.dir))
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(20 * time.Millisecond):
		}
	}
}

func (s *Store) filesEnding(suffix string) ([]string, error) {
	names, err := s.files.List(s.dir)
	return slices.DeleteFunc(names, func(name string) bool { return !strings.HasSuffix(name, suffix) }), err
}

// lingering returns those of the files that exist, and are not tables in use.
func (s *Store) lingering(names []string) (left []string, err error) {
	levels, err := s.db.SSTables()
	if err != nil {
		return nil, err
	}
	live := map[string]bool{}
	for _, table := range slices.Concat(levels...) {
		live[table.BackingSSTNum.String()+".sst"] = true
	}
	for _, name := range names {
		switch _, err := s.files.Stat(s.files.PathJoin(s.dir, name)); {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return nil, err
		case !live[name]:
			left = append(left, name)
		}
	}
	return left, nil
}
