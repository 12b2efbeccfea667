package kafka

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"onefold/index"
	"onefold/sinks/topic/wire"
)

// reader consumes a fixed set of partitions. Feeds and commands have a client
// each, so that commands can wait in Kafka while the feeds catch up.
type reader struct {
	feeds, commands lane
	topicIDs        map[index.Partition][16]byte
	started         time.Time
	// outdated is set once the reader must be replaced. What is queued is still good.
	outdated bool
	lastWarn time.Time

	cancel  context.CancelFunc
	running sync.WaitGroup
}

// lane carries fetches from a client to the poll. It holds three at most: one
// queued, one on offer and one for each broker in the client.
type lane struct {
	offers chan offer
	// queue holds runs of records, each from one partition and none empty.
	queue [][]*kgo.Record
	// barrier holds the partitions that must reach their stable offset before the queue moves.
	barrier []wire.Partition
}

type offer struct {
	fetches kgo.Fetches
	barrier []wire.Partition
}

// arrivals returns nil, on which a receive blocks, while the queue is in use.
func (l *lane) arrivals() <-chan offer {
	if len(l.queue) > 0 {
		return nil
	}
	return l.offers
}

// startReader reads each partition from its offset.
func (s *Source) startReader(offsets map[wire.Partition]int64) (*reader, error) {
	ctx, cancel := context.WithCancel(context.Background())
	r := &reader{topicIDs: map[index.Partition][16]byte{}, started: time.Now(), cancel: cancel}
	feeds, commands := assignment{}, assignment{}
	for p, offset := range offsets {
		r.topicIDs[nameOf(p)] = p.TopicID
		if slices.Contains(s.cfg.Feeds, p.Topic) {
			feeds.add(p, offset)
		} else {
			commands.add(p, offset)
		}
	}
	err := errors.Join(
		r.consume(ctx, &r.feeds, s, feeds, nil),
		r.consume(ctx, &r.commands, s, commands, func(ctx context.Context) ([]wire.Partition, error) {
			return s.feedEnds(ctx, feeds)
		}),
	)
	if err != nil {
		r.close()
		return nil, err
	}
	return r, nil
}

type assignment map[string]map[int32]kgo.Offset

func (a assignment) add(p wire.Partition, offset int64) {
	if a[p.Topic] == nil {
		a[p.Topic] = map[int32]kgo.Offset{}
	}
	a[p.Topic][p.Number] = kgo.NewOffset().At(offset)
}

// consume feeds a lane until ctx ends. If barrier is not nil, it is asked after each fetch.
func (r *reader) consume(ctx context.Context, l *lane, s *Source, partitions assignment, barrier func(context.Context) ([]wire.Partition, error)) error {
	if len(partitions) == 0 {
		return nil
	}
	allowance := wire.NewAllowance(s.client)
	client, err := kgo.NewClient(append(slices.Clip(s.cfg.Options),
		kgo.WithDecompressor(allowance),
		kgo.ConsumePartitions(partitions),
		kgo.ConsumeResetOffset(kgo.NoResetOffset()),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()),
		kgo.KeepControlRecords(),
		kgo.FetchMaxBytes(4<<20),
		// A partition that becomes ready joins only the next request.
		kgo.FetchMaxWait(500*time.Millisecond),
	)...)
	if err != nil {
		return err
	}
	l.offers = make(chan offer)
	r.running.Go(func() {
		defer client.Close()
		for {
			next := offer{fetches: client.PollFetches(ctx)}
			allowance.Renew()
			if barrier != nil && next.fetches.NumRecords() > 0 {
				var err error
				if next.barrier, err = barrier(ctx); err != nil {
					return
				}
				raiseBarrier(next.barrier, next.fetches)
			}
			if ctx.Err() != nil {
				return
			}
			select {
			case l.offers <- next:
			case <-ctx.Done():
			}
		}
	})
	return nil
}

func (r *reader) close() {
	r.cancel()
	r.running.Wait()
}

// feedEnds returns every feed partition as it is now. One that does not answer
// is waited for: it may hold the very record that a request is to erase.
func (s *Source) feedEnds(ctx context.Context, known assignment) (partitions []wire.Partition, err error) {
	err = wire.Retry(ctx, s.cfg.Log, "find the end of the feeds", func() error {
		ctx, cancel := context.WithTimeout(ctx, surveyTimeout)
		defer cancel()
		partitions, err = wire.Survey(ctx, s.client, s.cfg.Feeds...)
		for topic := range known {
			if err == nil && !slices.ContainsFunc(partitions, func(p wire.Partition) bool { return p.Topic == topic }) {
				// Either the broker is behind, or the topic is gone and this reader will be replaced.
				err = fmt.Errorf("topic %s: %w", topic, kerr.UnknownTopicOrPartition)
			}
		}
		return err
	})
	if err != nil && ctx.Err() == nil {
		s.fail(err)
	}
	return partitions, err
}

// accept queues an offer's records, and deals with its errors.
func (s *Source) accept(l *lane, o offer) {
	l.barrier = o.barrier
	o.fetches.EachPartition(func(p kgo.FetchTopicPartition) {
		name := index.Partition{Topic: p.Topic, Number: p.Partition}
		if batch, ok := errors.AsType[*kgo.ErrDecompressTooLarge](p.Err); ok {
			// The client has given up the partition. The next one starts behind the batch.
			p.Records, p.Err, s.reader.outdated = append(p.Records, standIn(batch)), nil, true
		}
		if len(p.Records) > 0 {
			if s.leapt(name, p.FetchPartition) {
				s.reader.outdated = true
				return
			}
			l.queue = append(l.queue, p.Records)
		}
		if p.Err != nil && !errors.Is(p.Err, wire.ErrAllowanceSpent) {
			s.fetchFailed(name, p.Err)
		}
	})
}

// leapt reports whether the client passed over deleted messages, as it does
// without a word if they go before its first fetch.
func (s *Source) leapt(name index.Partition, fetched kgo.FetchPartition) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	position, ok := s.positions[name]
	return ok && position.Offset < min(fetched.LogStartOffset, fetched.Records[0].Offset)
}

func (s *Source) fetchFailed(name index.Partition, err error) {
	if loss, ok := errors.AsType[*kgo.ErrDataLoss](err); ok {
		s.truncated(name, loss)
		return
	}
	switch r, fatal := s.reader, wire.Fatal(err); {
	case fatal != nil:
		s.fail(fmt.Errorf("read topic %s partition %d: %w", name.Topic, name.Number, fatal))
	case errors.Is(err, kerr.OffsetOutOfRange):
		r.outdated = true
	case time.Since(r.lastWarn) > warnInterval:
		r.lastWarn = time.Now()
		s.cfg.Log.Warn("cannot read a partition; trying again", "topic", name.Topic, "partition", name.Number, "error", err)
	}
}
