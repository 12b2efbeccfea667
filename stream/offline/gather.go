package offline

import (
	"context"
	"iter"
	"sync"

	"onefold/config"
	"onefold/resolve"
	"onefold/resolve/record"
	"onefold/stream"
	"onefold/stream/file"
)

// Gather upserts the files' rows in memory.
func (f *Files) Gather(ctx context.Context) (*resolve.Bulk, error) {
	return f.gather(ctx, f.observer.Rejected)
}

func (f *Files) gather(ctx context.Context, rejected func(*file.RowError)) (*resolve.Bulk, error) {
	rows := 0
	for _, in := range f.inputs {
		rows += in.Rows()
	}
	return gather(f.Config, f.changes(ctx, "reading", rejected), rows)
}

// GatherStored reads a store's rows of the feeds that its engine knows.
func GatherStored(state *stream.State) (*resolve.Bulk, error) {
	cfg := state.Engine.Config()
	return gather(cfg, func(yield func(record.Change, error) bool) {
		for stored, err := range state.Store.Records() {
			if err != nil {
				yield(record.Change{}, err)
				return
			}
			if !stored.Deleted && cfg.Feed(stored.Row.Key.Datasource) != nil && !yield(record.Change{Row: stored.Row}, nil) {
				return
			}
		}
	}, int(state.Store.Stats().Records))
}

func gather(cfg *config.Config, changes iter.Seq2[record.Change, error], expected int) (*resolve.Bulk, error) {
	engine, err := resolve.New(cfg, resolve.Identity{})
	if err != nil {
		return nil, err
	}
	bulk := engine.NewBulk(expected)
	return bulk, inBatches(changes, cfg.Batch.MaxMessages, bulk.Add)
}

// inBatches calls take with each batch of changes, in order, and gathers the
// next one meanwhile.
func inBatches(changes iter.Seq2[record.Change, error], size int, take func([]record.Change) error) error {
	var taking sync.WaitGroup
	defer taking.Wait()
	var failed error
	var batch []record.Change
	for change, err := range changes {
		if err != nil {
			return err
		}
		if batch = append(batch, change); len(batch) < size {
			continue
		}
		if taking.Wait(); failed != nil {
			return failed
		}
		full := batch
		taking.Go(func() { failed = take(full) })
		batch = make([]record.Change, 0, len(full))
	}
	if taking.Wait(); failed != nil {
		return failed
	}
	return take(batch)
}
