package redrive

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"onefold/config"
	"onefold/resolve/record"
	"onefold/sinks/event/eventread"
	"onefold/sinks/topic/wire"
	"onefold/stream/decode"
	"onefold/stream/feed"
)

// sendMessages is how many copies are produced at once.
const sendMessages = 1000

// partition redrives the rejects of one input partition. It reads on from the
// first of them to the end, for earlier copies and for later versions.
type partition struct {
	*run
	wire.Partition
	// missing says that the partition no longer exists.
	missing bool
	feed    *config.Feed
	reader  *feed.Reader
	rejects rejected

	// rows are by their original's place, so a copy that was rejected in turn takes that one's.
	rows map[place]*row
	// byKey holds those that decode, and latestMillis is the latest time of any.
	byKey        map[record.Key][]*row
	latestMillis int64
}

// row is a rejected entry.
type row struct {
	Result
	origin  place
	version record.Version
	// copy is what would be sent. The rows of an Avro container share one.
	copy *kgo.Record
}

func (r *row) settle(outcome Outcome, detail string) {
	r.Outcome, r.Detail, r.copy = outcome, detail, nil
}

func (p *partition) redrive(ctx context.Context) error {
	p.rows, p.byKey = map[place]*row{}, map[record.Key][]*row{}
	offsets := slices.Sorted(maps.Keys(p.rejects))
	first := offsets[0]
	// recoverBefore turns to the rejects whose messages the scan has passed without seeing.
	recoverBefore := func(offset int64) (err error) {
		for ; len(offsets) > 0 && offsets[0] < offset && err == nil; offsets = offsets[1:] {
			err = p.recover(ctx, offsets[0])
		}
		return err
	}
	err := p.kafka.ScanRange(ctx, p.Partition, max(first, p.Start), p.End, func(message *kgo.Record) error {
		if err := recoverBefore(message.Offset); err != nil {
			return err
		}
		if len(offsets) > 0 && offsets[0] == message.Offset {
			offsets = offsets[1:]
		}
		return p.visit(ctx, message)
	})
	if err == nil && len(offsets) > 0 {
		err = recoverBefore(offsets[len(offsets)-1] + 1)
	}
	if err != nil {
		return err
	}
	return p.send(ctx)
}

// recover makes do with a reject's payload, for a message that the topic no longer has.
func (p *partition) recover(ctx context.Context, offset int64) error {
	for _, reject := range p.rejects[offset] {
		if reject.Payload != nil && !reject.Truncated && !p.missing {
			// A reject does not say when its message was sent, so the row must lose to any other.
			return p.visit(ctx, &kgo.Record{
				Topic: p.Topic, Partition: p.Number, Offset: offset, Key: reject.Key, Value: reject.Payload, Timestamp: time.UnixMilli(1),
			})
		}
	}
	for entry := range p.rejects[offset] {
		p.add(offset, entry, place{offset, entry}).settle(Gone, "the message is no longer in its topic, and the reject has no whole payload")
	}
	return nil
}

func (p *partition) add(offset int64, entry int, origin place) *row {
	p.rows[origin] = &row{Result: Result{Topic: p.Topic, Partition: p.Number, Offset: offset, Entry: entry}, origin: origin}
	return p.rows[origin]
}

func (p *partition) visit(ctx context.Context, message *kgo.Record) error {
	start, isCopy := originOf(message)
	rejects := p.rejects[message.Offset]
	// The as-of time sees to a later version, unless that has the same time or, by a wrong clock, an earlier one.
	if rejects == nil && !isCopy && millisOf(message) > p.latestMillis {
		return nil
	}
	entries, err := p.reader.Read(ctx, message)
	if err != nil {
		return fmt.Errorf("topic %s partition %d offset %d: %w", p.Topic, p.Number, message.Offset, err)
	}
	unread := p.wasUnread(rejects)
	var rows []*row
	for i := range entries {
		origin, entry := place{start.offset, start.entry + i}, &entries[i]
		if earlier := p.rows[origin]; earlier != nil {
			earlier.settle(SentBefore, "")
		}
		if unread || rejects[i] != nil {
			rows = append(rows, p.judge(p.add(message.Offset, i, origin), entry))
		} else if entry.Err == nil {
			p.supersede(origin, &entry.Change)
		}
	}
	for i, reject := range rejects {
		if i >= len(entries) && !unread {
			p.add(message.Offset, i, place{start.offset, start.entry + i}).settle(Failing, reject.Cause+": the message now has no such entry")
		}
	}
	return p.makeCopies(ctx, message, entries, rows)
}

// wasUnread reports whether a message was rejected for being in another format
// than the feed then had. None of its entries was applied, however they were counted.
func (p *partition) wasUnread(rejects map[int]*eventread.Reject) bool {
	if rejects[0] == nil {
		return false
	}
	cause := decode.Cause(rejects[0].Cause)
	if p.feed.Format == config.FormatAvro {
		return cause == decode.InvalidJSON
	}
	return cause == decode.InvalidAvro || cause == decode.UnknownSchema || cause == decode.InvalidSchema
}

func (p *partition) judge(r *row, entry *feed.Entry) *row {
	switch change := &entry.Change; {
	case errors.Is(entry.Err, feed.ErrFiltered):
		r.settle(Filtered, "")
	case entry.Err != nil:
		r.settle(Failing, fmt.Sprintf("%s: %v", decode.CauseOf(entry.Err), entry.Err))
	case p.erasures.reach(change):
		r.settle(Withheld, "a later erasure request names one of its identifiers")
	default:
		r.Outcome, r.version = Sent, change.Version
		p.byKey[change.Key] = append(p.byKey[change.Key], r)
		p.latestMillis = max(p.latestMillis, change.Version.Millis())
	}
	return r
}

// supersede settles the rows that would have lost to a change, had they been applied in their turn.
func (p *partition) supersede(origin place, change *record.Change) {
	for _, r := range p.byKey[change.Key] {
		if r.Outcome == Sent && r.origin.compare(origin) < 0 && change.Version.Supersedes(r.version) {
			r.settle(Superseded, "")
		}
	}
}

func (p *partition) send(ctx context.Context) error {
	rows := slices.SortedFunc(maps.Values(p.rows), func(a, b *row) int { return a.origin.compare(b.origin) })
	spoilt := map[int64]bool{}
	for _, r := range rows {
		spoilt[r.Offset] = spoilt[r.Offset] || r.Outcome != Sent
	}
	var last *kgo.Record
	for some := range slices.Chunk(rows, sendMessages) {
		var copies []*kgo.Record
		for _, r := range some {
			if r.Outcome == Sent && p.feed.Format == config.FormatAvro && spoilt[r.Offset] {
				r.settle(Unsendable, inContainer)
			}
			if r.Outcome == Sent && r.copy != last {
				copies, last = append(copies, r.copy), r.copy
			}
		}
		if !p.DryRun {
			if err := p.kafka.Produce(ctx, copies...); err != nil {
				return err
			}
		}
		for _, r := range some {
			p.tell(r.Result)
		}
	}
	return nil
}
