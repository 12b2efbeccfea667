package stream

import (
	"errors"
	"maps"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/privacy"
	"onefold/resolve/record"
	"onefold/sinks/event"
	"onefold/stream/decode"
	"onefold/stream/feed"
	"onefold/stream/kafka"
)

// work is the input of one step: changes, or commands that the engine takes
// together, or one other command or request, which must see all that came before it resolved.
type work struct {
	changes  []record.Change
	commands []resolve.Command
	request  *privacy.Request
	// origins says where each of those came from, in case it is refused.
	origins []origin

	rejects  []event.Reject
	receipts []resolve.Receipt
	// filtered counts, by feed, the rows that a filter left out and that name no record.
	filtered map[string]int
	// positions are those of all partitions after this work.
	positions map[index.Partition]index.Position
	oldest    time.Time
	bytes     int64
}

// origin is the place of an entry.
type origin struct {
	message *kgo.Record
	entry   int
	feed    string
}

func (o origin) reject(err error) event.Reject {
	return event.Reject{
		Topic: o.message.Topic, Partition: o.message.Partition, Offset: o.message.Offset, Entry: o.entry,
		Feed: o.feed, Cause: string(decode.CauseOf(err)), Detail: err.Error(),
		Key: o.message.Key, Payload: o.message.Value,
	}
}

// refuse rejects the request, or the ith command.
func (w *work) refuse(i int, cause decode.Cause, refusal resolve.Refusal) {
	w.rejects = append(w.rejects, w.origins[i].reject(decode.Errorf(cause, "%v", refusal)))
}

func (w *work) rejectedRows() (rows int) {
	for i := range w.rejects {
		if w.rejects[i].Feed != "" {
			rows++
		}
	}
	return rows
}

// takes reports whether e can be part of the same step.
func (w *work) takes(e *entry, maxEntries int) bool {
	switch {
	case w.request != nil || len(w.commands) > 0 && !w.commands[0].Type.Obeyed() || w.entries() >= maxEntries:
		return false
	case e.Err != nil:
		return true
	case e.request != nil || e.command != nil && !e.command.Type.Obeyed():
		return len(w.changes)+len(w.commands) == 0
	case e.command != nil:
		return len(w.changes) == 0
	default:
		return len(w.commands) == 0
	}
}

func (w *work) add(e *entry, from origin) {
	switch {
	case errors.Is(e.Err, feed.ErrFiltered):
		w.countFiltered(e.feed, 1)
	case e.Err != nil:
		if w.rejects = append(w.rejects, from.reject(e.Err)); e.command != nil {
			w.receipts = append(w.receipts, resolve.Receipt{ID: e.command.ID, Type: e.command.Type, Refusal: resolve.Refusal(e.Err.Error())})
		}
	case e.request != nil:
		w.request, w.origins = e.request, append(w.origins, from)
	case e.command != nil:
		w.commands, w.origins = append(w.commands, *e.command), append(w.origins, from)
	default:
		w.changes = append(w.changes, e.Change)
	}
	w.bytes += weigh(*e)
	w.noteSent(from.message.Timestamp)
}

func (w *work) countFiltered(feed string, rows int) {
	if w.filtered == nil {
		w.filtered = map[string]int{}
	}
	w.filtered[feed] += rows
}

func (w *work) noteSent(sent time.Time) {
	if sent.UnixMilli() > 0 && (w.oldest.IsZero() || sent.Before(w.oldest)) {
		w.oldest = sent
	}
}

func (w *work) entries() int { return len(w.changes) + len(w.commands) + len(w.rejects) }

// absorb takes in the work that follows, if both are changes and fit one step.
func (w *work) absorb(next *work, maxEntries int) bool {
	if w.request != nil || next.request != nil || len(w.commands)+len(next.commands) > 0 ||
		w.entries()+next.entries() > maxEntries || w.bytes+next.bytes > maxDecodedBytes {
		return false
	}
	w.changes, w.rejects = append(w.changes, next.changes...), append(w.rejects, next.rejects...)
	w.receipts = append(w.receipts, next.receipts...)
	for feed, rows := range next.filtered {
		w.countFiltered(feed, rows)
	}
	w.positions, w.bytes = next.positions, w.bytes+next.bytes
	w.noteSent(next.oldest)
	return true
}

// divide cuts the decoded start of a poll into steps, and moves the positions past
// it. A cut may fall within a message; the position then says how much of it is done.
func (in *input) divide(poll kafka.Poll, entries [][]entry) []*work {
	current := &work{changes: make([]record.Change, 0, len(poll.Messages))}
	works := []*work{current}
	counts := map[string]int{}
	for i, message := range poll.Messages[:len(entries)] {
		partition := index.Partition{Topic: message.Topic, Number: message.Partition}
		wanted := in.wanted(partition, message.Offset, len(entries[i]))
		if wanted == 0 {
			continue
		}
		counts[message.Topic]++
		position := in.positions[partition]
		topicID := poll.Positions[partition].TopicID
		if position.Offset != message.Offset || position.TopicID != topicID {
			position = index.Position{Offset: message.Offset, TopicID: topicID}
		}
		for ; position.Skip < wanted; position.Skip++ {
			e := &entries[i][position.Skip]
			if !current.takes(e, in.maxEntries) {
				in.positions[partition] = position
				current.positions = maps.Clone(in.positions)
				current = &work{}
				works = append(works, current)
			}
			current.add(e, origin{message, position.Skip, e.feed})
		}
		if wanted == len(entries[i]) {
			position = index.Position{Offset: message.Offset + 1, TopicID: topicID}
		}
		in.positions[partition] = position
	}
	if len(entries) == len(poll.Messages) {
		in.advance(poll.Positions)
	}
	current.positions = maps.Clone(in.positions)
	for topic, n := range counts {
		in.metrics.Messages(topic, n)
	}
	return works
}
