package offline

import (
	"iter"
	"sync"

	"onefold/resolve/record"
)

// inBatches calls take with each batch of changes, in order, and gathers the
// next one meanwhile.
func inBatches(changes iter.Seq2[record.Change, error], size int, take func([]record.Change) error) error {
	var taking sync.WaitGroup
	defer taking.Wait()
	var failed error
	batch := make([]record.Change, 0, size)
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
		batch = make([]record.Change, 0, size)
	}
	if taking.Wait(); failed != nil {
		return failed
	}
	return take(batch)
}
