package feed

import (
	"slices"

	"onefold/config/expression"
	"onefold/resolve/record"
	"onefold/stream/decode"
)

// completeKey takes from the message's key what the row lacks of its primary
// key. For a generated key, that holds either its sources or the key itself.
func (r *row) completeKey(key keyFunc) error {
	sources := r.feed.transform.keySources
	absent := func(source *field) bool { return isAbsent(r.values[source.index]) }
	switch {
	case key == nil:
		return nil
	case sources == nil && slices.ContainsFunc(r.feed.primaryKey, absent):
		return r.feed.fillFromKey(r.values, r.captured, key)
	case !slices.ContainsFunc(sources, absent):
		return nil
	}
	document, err := key()
	if !slices.ContainsFunc(sources, func(source *field) bool { return !absent(source) }) {
		if err != nil {
			return err
		}
		return r.takeKey(document)
	}
	// A source may simply be blank, so the key need not be of any use.
	if err != nil && decode.CauseOf(err) == decode.Other {
		return err
	}
	for _, source := range sources {
		if value, found := source.inKeyObject(document); found && absent(source) {
			r.values[source.index] = value
		}
	}
	return nil
}

// takeKey reads a key that alone must name the record.
func (r *row) takeKey(key decode.Document) error {
	sources := r.feed.transform.keySources
	if values := sourcesIn(key, sources); values != nil {
		for i, source := range sources {
			r.values[source.index] = values[i]
		}
		return nil
	}
	parts, err := r.feed.keyParts(key)
	if err != nil {
		return err
	}
	for i, part := range r.feed.primaryKey {
		r.values[part.index], r.settled[part.index] = parts[i], true
	}
	return nil
}

// sourcesIn returns the value that a key has for each source, or nil if it is not made of them.
func sourcesIn(key decode.Document, sources []*field) []record.Value {
	values := make([]record.Value, len(sources))
	bare, isBare := key.Bare()
	if !isBare {
		for i, source := range sources {
			var found bool
			if values[i], found = source.inKeyObject(key); !found {
				return nil
			}
		}
		return values
	}
	texts := splitPK(bare.Text)
	switch {
	case slices.ContainsFunc(texts, expression.IsUUID):
		return nil
	case len(sources) == 1:
		return []record.Value{bare}
	case len(texts) != len(sources):
		return nil
	}
	for i, text := range texts {
		values[i] = record.Text(text)
	}
	return values
}
