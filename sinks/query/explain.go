package query

import (
	"cmp"
	"context"
	"errors"

	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/profile"
	"onefold/resolve/record"
)

// ExplainProfile says what holds a profile together.
func (s Session) ExplainProfile(ctx context.Context, id profile.ID) (x *resolve.ProfileExplanation, err error) {
	err = s.withCluster(ctx, id, func(store *index.Store, engine *resolve.Engine, home *resolve.Cluster) (err error) {
		if x, err = engine.ExplainProfile(store, id); err != nil {
			return err
		}
		if s.limited() {
			whole := x.Nodes
			x.Nodes, x.Ambiguous, x.Supersized = [][]record.Key{}, false, false
			for _, keys := range whole {
				if own := s.ownKeys(home, keys); len(own) > 0 {
					x.Nodes = append(x.Nodes, own)
				}
			}
		}
		x.Unions, err = s.ownUnions(store, engine, x.Unions)
		return err
	})
	return x, err
}

// ExplainPair says why two records do or do not share a profile.
func (s Session) ExplainPair(ctx context.Context, a, b record.Key) (x *resolve.PairExplanation, err error) {
	err = s.read(ctx, func(store *index.Store, engine *resolve.Engine) (err error) {
		for i, key := range [...]record.Key{a, b} {
			switch stored, err := engine.Stored(store, key); {
			case err != nil || !s.seesRow(engine, stored):
				return cmp.Or(err, Errorf(NotFound, "no record has the datasource and primary key of record %d", i+1))
			case stored.Node == 0:
				return Errorf(Invalid, "the feed of record %d is not matched, so it is in no profile", i+1)
			}
		}
		if x, err = engine.ExplainPair(store, a, b); err != nil {
			return cmp.Or(errors.Unwrap(err), err) // without the record's key, as it will be logged
		}
		if s.limited() {
			// Blocks count the rows of all databases.
			x.Blocks, x.Records[0].Ambiguous, x.Records[1].Ambiguous = nil, false, false
		}
		x.Blocks, x.Comparison.Fields = orEmpty(x.Blocks), orEmpty(x.Comparison.Fields)
		x.Unions, err = s.ownUnions(store, engine, x.Unions)
		return err
	})
	return x, err
}

// ownUnions keeps the unions between records that the caller sees. A union names
// a set of identical records by the first, so one can go for its twin's sake.
func (s Session) ownUnions(store *index.Store, engine *resolve.Engine, unions []resolve.Union) (own []resolve.Union, err error) {
	if !s.limited() {
		return orEmpty(unions), nil
	}
	seesAll := func(keys ...record.Key) bool {
		for _, key := range keys {
			stored, failure := engine.Stored(store, key)
			if err = cmp.Or(err, failure); !s.seesRow(engine, stored) {
				return false
			}
		}
		return true
	}
	for _, u := range unions {
		if !seesAll(u.Conflict...) {
			u.Conflict, u.Cause = nil, ""
		}
		if seesAll(u.A, u.B) {
			own = append(own, u)
		}
	}
	return orEmpty(own), err
}

// orEmpty keeps a list from being null in JSON.
func orEmpty[T any](items []T) []T {
	if items == nil {
		return []T{}
	}
	return items
}
