package survey

import (
	"context"
	"sync"
	"time"

	"onefold/index"
	"onefold/resolve"
)

const (
	// patience is how long a caller waits for a new survey.
	patience = 3 * time.Second
	// restFactor times a survey's duration passes before the next, unless someone has made a correction.
	restFactor = 10
)

// Keeper takes surveys when they are asked for, and keeps the latest of each
// database. While nobody asks, it costs nothing. It is safe for concurrent use.
type Keeper struct {
	life context.Context
	read Read

	mutex sync.Mutex
	kept  map[string]*kept
	// corrections counts the calls of Outdate.
	corrections int
}

type kept struct {
	survey *Survey
	// batch and corrections are those that the survey started at.
	batch       uint64
	corrections int
	took        time.Duration
	err         error
	// running, unless nil, is closed when the next survey is done.
	running chan struct{}
}

// NewKeeper returns one whose surveys stop when life ends.
func NewKeeper(life context.Context, read Read) *Keeper {
	return &Keeper{life: life, read: read, kept: map[string]*kept{}}
}

// Outdate has the next survey taken without a rest, as after a correction.
func (k *Keeper) Outdate() {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	k.corrections++
}

// Latest returns the survey of a database or, with "", of the whole store. If
// a new one is due it waits a little for that. It is nil until the first is done.
func (k *Keeper) Latest(ctx context.Context, database string) (*Survey, error) {
	var batch uint64
	err := k.read(ctx, func(store *index.Store, _ *resolve.Engine) error {
		batch = store.LastBatch()
		return nil
	})
	if err != nil {
		return nil, err
	}
	if running := k.renew(database, batch); running != nil {
		select {
		case <-running:
		case <-time.After(patience):
		case <-ctx.Done():
		}
	}
	k.mutex.Lock()
	defer k.mutex.Unlock()
	return k.kept[database].survey, k.kept[database].err
}

// renew starts a survey if one is due. It returns what is worth waiting for, if anything.
func (k *Keeper) renew(database string, batch uint64) <-chan struct{} {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	if k.kept[database] == nil {
		k.kept[database] = &kept{}
	}
	last, corrections := k.kept[database], k.corrections
	due := last.survey == nil || last.err != nil || last.corrections != corrections ||
		last.batch != batch && time.Since(last.survey.Finished) >= restFactor*last.took
	if due && last.running == nil {
		last.running, last.err = make(chan struct{}), nil
		go func() {
			started := time.Now()
			survey, err := take(k.life, k.read, database)
			k.mutex.Lock()
			defer k.mutex.Unlock()
			close(last.running)
			if last.running, last.err = nil, err; err == nil {
				*last = kept{survey: survey, batch: batch, corrections: corrections, took: time.Since(started)}
			}
		}()
	}
	if last.took > patience {
		return nil
	}
	return last.running
}
