package standby

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/zeebo/xxh3"

	"onefold/config"
	"onefold/index"
	"onefold/sinks/topic/wire"
	"onefold/stream/client"
)

const (
	// PollInterval is how often a standby that has caught up looks for more.
	PollInterval = 100 * time.Millisecond
	// shortPass is how quickly a mirror must have read to the end for nothing to
	// have been compacted away meanwhile. It is far below the topic's least lag.
	shortPass = 10 * time.Second
	// seedBytes is the size of the batches that put a store in the changelog.
	seedBytes = 8 << 20
)

// Log is the changelog of one configuration.
type Log struct {
	Kafka  *client.Client
	Config *config.Config
	// TombstoneLife is how long the topic keeps a deletion.
	TombstoneLife time.Duration
	Logger        *slog.Logger
}

// Partition returns the changelog as it is now.
func (l *Log) Partition(ctx context.Context) (wire.Partition, error) {
	name := l.Config.Output.Name(config.TopicChangelog)
	partitions, err := l.Kafka.Survey(ctx, name)
	if err == nil && len(partitions) != 1 {
		err = fmt.Errorf("topic %s has %d partitions, and must have 1", name, len(partitions))
	}
	if err != nil {
		return wire.Partition{}, err
	}
	return partitions[0], nil
}

// Holds reports whether a store is one that the changelog has, at some batch.
func Holds(log wire.Partition, store *index.Store) bool {
	return store.Logged() && !store.Recovery().Due() && store.Followed().TopicID == log.TopicID && !store.Followed().At.IsZero()
}

func (l *Log) scan(ctx context.Context, p wire.Partition, from, to int64, visit func(*kgo.Record, index.Followed) error) error {
	return l.Kafka.ScanRange(ctx, p, from, to, func(message *kgo.Record) error {
		err := visit(message, index.Followed{Offset: message.Offset + 1, TopicID: p.TopicID, At: message.Timestamp})
		if err != nil && !errors.Is(err, index.ErrIncomplete) && !errors.Is(err, index.ErrRanAhead) {
			err = fmt.Errorf("topic %s offset %d: %w", p.Topic, message.Offset, err)
		}
		return err
	})
}

// Follow applies the changelog to a store, up to an offset at which no transaction is under way.
func (l *Log) Follow(ctx context.Context, store *index.Store, p wire.Partition, to int64) error {
	from := store.Followed().Offset
	if from < p.Start || from > p.End {
		return index.ErrIncomplete
	}
	follower := store.Follow()
	return l.scan(ctx, p, from, to, func(message *kgo.Record, after index.Followed) error {
		return follower.Add(message.Key, message.Value, after)
	})
}

// Resumable returns the place from which a mirror can bring a copy of the store
// up to date, or the zero place if it must start from nothing.
func (l *Log) Resumable(p wire.Partition, store *index.Store) index.Followed {
	at := store.Followed()
	if !Holds(p, store) || store.PublishedBatch() < store.LastBatch() || at.Offset < p.Start || at.Offset > p.End ||
		time.Since(at.At) > l.TombstoneLife/2 {
		return index.Followed{}
	}
	return at
}

// Rebuild replaces the closed store in dir with the changelog's. It waits until
// the changelog holds a whole one that has all that was published, and leaves
// the store as it is until then.
func (l *Log) Rebuild(ctx context.Context, dir string, from index.Followed) (err error) {
	lock, err := index.Lock(dir)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, lock.Close()) }()
	mirror, err := index.OpenMirror(dir, !from.At.IsZero(), l.Config, l.Logger)
	if err != nil {
		return err
	}
	if from, err = l.fill(ctx, mirror, from); err != nil {
		return errors.Join(err, mirror.Discard())
	}
	return mirror.Replace(from)
}

func (l *Log) fill(ctx context.Context, mirror *index.Mirror, at index.Followed) (index.Followed, error) {
	warned := time.Now()
	for ; ctx.Err() == nil; wire.Pause(ctx, PollInterval) {
		began := time.Now()
		last, err := l.Kafka.Marker(ctx)
		if err != nil {
			return at, err
		}
		p, err := l.Partition(ctx)
		if err == nil && !at.At.IsZero() && at.TopicID != p.TopicID {
			err = fmt.Errorf("topic %s was created again while it was read; start again", p.Topic)
		}
		if err == nil {
			err = l.scan(ctx, p, max(at.Offset, p.Start), p.Stable, func(message *kgo.Record, after index.Followed) error {
				at = after
				return mirror.Add(message.Key, message.Value)
			})
		}
		if err != nil {
			return at, err
		}
		batch, whole := mirror.Whole()
		if whole && last != nil && batch >= last.Batch && time.Since(began) < shortPass {
			return at, nil
		}
		if time.Since(warned) > time.Minute && time.Since(began) < shortPass {
			warned = time.Now()
			l.Logger.Warn("the changelog does not hold the present store yet; start the node that has it, with the changelog enabled")
		}
	}
	return at, ctx.Err()
}

// Seed yields, in batches, the messages that make the changelog a copy of the
// store: those that it lacks, and tombstones for what the store does not have.
func (l *Log) Seed(ctx context.Context, store *index.Store, seeding *index.Seeding) iter.Seq2[[]index.Message, error] {
	return func(yield func([]index.Message, error) bool) {
		logged := map[string]uint64{}
		err := l.Kafka.Scan(ctx, config.TopicChangelog, func(message *kgo.Record) error {
			if delete(logged, string(message.Key)); message.Value != nil && !index.GoesWithBatches(message.Key) {
				logged[string(message.Key)] = xxh3.Hash(message.Value)
			}
			return nil
		})
		if err != nil {
			yield(nil, err)
			return
		}
		var batch []index.Message
		size := 0
		add := func(message index.Message) bool {
			if batch, size = append(batch, message), size+len(message.Key)+len(message.Value); size < seedBytes {
				return true
			}
			full := batch
			batch, size = nil, 0
			return yield(full, nil)
		}
		for message, err := range store.Contents(seeding) {
			if err != nil {
				yield(nil, err)
				return
			}
			hash, known := logged[string(message.Key)]
			delete(logged, string(message.Key))
			// The parts of a value are read together, so they are sent together.
			if (!known || hash != xxh3.Hash(message.Value) || index.IsSplit(message)) && !add(message) {
				return
			}
		}
		for _, key := range slices.Sorted(maps.Keys(logged)) {
			if !add(index.Message{Topic: config.TopicChangelog, Key: []byte(key)}) {
				return
			}
		}
		yield(batch, nil)
	}
}
