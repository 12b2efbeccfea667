package query

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"onefold/config"
	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/commerce"
	"onefold/resolve/profile"
	"onefold/resolve/record"
)

var (
	errNoProfile = Errorf(NotFound, "no profile has or had this ID")
	errNoRecord  = Errorf(NotFound, "no record has this datasource and primary key")
)

// Profile is one as the caller sees it: whole, or as a database's facet.
type Profile struct {
	*profile.Profile
	// Segments are sorted.
	Segments []string
}

// Record is a row, with its profile or the zero ID.
type Record struct {
	record.Row
	Profile profile.ID
	// Ignored are its values that matching passes over.
	Ignored []profile.Cell
}

func (s Session) show(cluster *resolve.Cluster) *Profile {
	if !s.limited() {
		return &Profile{cluster.Profile(), cluster.Segments}
	}
	facet := cluster.Facet(s.Caller.Database)
	return &Profile{facet.Profile(cluster.ID), facet.Segments}
}

// glance tries a look-up that waits for no commit, and reports whether that settled it.
func (s Session) glance(ctx context.Context, look func(*index.Glance, *resolve.Engine) error) (settled bool, err error) {
	if err = s.Need(config.MayRead); err == nil {
		err = s.service.State.Glance(ctx, look)
	}
	return !errors.Is(err, index.ErrUnsettled), err
}

// Profile returns a current profile. For a retired one, this and all other
// methods that take an ID return an error of kind [Moved] or [Gone].
func (s Session) Profile(ctx context.Context, id profile.ID) (found *Profile, err error) {
	settled, err := s.glance(ctx, func(g *index.Glance, _ *resolve.Engine) error {
		cluster, err := g.Cluster(id)
		if !s.seesCluster(cluster) {
			return cmp.Or(err, index.ErrUnsettled)
		}
		found = s.show(cluster)
		return nil
	})
	if !settled {
		err = s.withCluster(ctx, id, func(_ *index.Store, _ *resolve.Engine, cluster *resolve.Cluster) error {
			found = s.show(cluster)
			return nil
		})
	}
	return found, err
}

func (s Session) withCluster(ctx context.Context, id profile.ID, look func(*index.Store, *resolve.Engine, *resolve.Cluster) error) error {
	return s.read(ctx, func(store *index.Store, engine *resolve.Engine) error {
		switch cluster, err := store.Cluster(id); {
		case err != nil:
			return err
		case s.seesCluster(cluster):
			return look(store, engine, cluster)
		default:
			return s.fateOf(store, id)
		}
	})
}

// fateOf says why the caller finds no profile under an ID.
func (s Session) fateOf(store *index.Store, id profile.ID) error {
	successor, retired, err := store.Successor(id)
	if err != nil || !retired {
		return cmp.Or(err, errNoProfile)
	}
	switch cluster, err := store.Cluster(successor); {
	case err != nil:
		return err
	case s.seesCluster(cluster):
		return &Error{Kind: Moved, Detail: "this profile is retired", Successor: successor}
	case s.limited():
		return errNoProfile
	default:
		return Errorf(Gone, "this profile is retired and has no successor: its records are gone")
	}
}

// Record returns a row.
func (s Session) Record(ctx context.Context, key record.Key) (found *Record, err error) {
	settled, err := s.glance(ctx, func(g *index.Glance, engine *resolve.Engine) error {
		stored, cluster, err := g.Record(engine.Digest(key))
		if err != nil || !s.seesRow(engine, stored) {
			return cmp.Or(err, index.ErrUnsettled)
		}
		found = &Record{stored.Row, cluster.ID, stored.Ignored}
		return nil
	})
	if !settled {
		err = s.read(ctx, func(store *index.Store, engine *resolve.Engine) error {
			stored, err := engine.Stored(store, key)
			if err == nil && s.seesRow(engine, stored) {
				found, err = s.showRow(store, engine, stored)
			}
			return err
		})
	}
	if err == nil && found == nil {
		err = errNoRecord
	}
	return found, err
}

func (s Session) showRow(store *index.Store, engine *resolve.Engine, stored *resolve.Record) (*Record, error) {
	shown := &Record{stored.Row, engine.Owner(store, stored), stored.Ignored}
	if !s.limited() || stored.Node != 0 {
		return shown, nil
	}
	// An unmatched row does not always give its owner a facet.
	owner, err := store.Cluster(shown.Profile)
	if !s.seesCluster(owner) {
		shown.Profile = profile.ID{}
	}
	return shown, err
}

// Order is one of a profile's. Money is an exact decimal.
type Order struct {
	ID string `json:"order_id"`
	// At is the time of its earliest purchase or, if it has none, of its earliest line.
	At        time.Time    `json:"ordered_at"`
	Revenue   string       `json:"revenue"`
	Returned  string       `json:"returned"`
	Cancelled string       `json:"cancelled"`
	Net       string       `json:"net_revenue"`
	Records   []record.Key `json:"records"`
}

// Orders returns a profile's, newest first.
func (s Session) Orders(ctx context.Context, id profile.ID) ([]Order, error) {
	var rows []*resolve.Record
	var rules *resolve.Engine
	err := s.withCluster(ctx, id, func(store *index.Store, engine *resolve.Engine, cluster *resolve.Cluster) (err error) {
		rules = engine
		rows, err = engine.Attached(store, cluster)
		return err
	})
	if err != nil {
		return nil, err
	}
	orders := []Order{}
	for _, lines := range rules.OrderLines(slices.DeleteFunc(rows, func(r *resolve.Record) bool { return !s.seesRow(rules, r) })) {
		orders = append(orders, orderOf(lines))
	}
	slices.SortStableFunc(orders, func(a, b Order) int { return cmp.Or(b.At.Compare(a.At), cmp.Compare(b.ID, a.ID)) })
	return orders, nil
}

func orderOf(lines []commerce.Line) Order {
	sum := commerce.RollUp(lines)
	if sum.ID == "" {
		sum.At = slices.MinFunc(lines, func(a, b commerce.Line) int { return a.At.Compare(b.At) }).At.UTC()
	}
	order := Order{
		ID: lines[0].OrderID, At: sum.At,
		Revenue: sum.Revenue.String(), Returned: sum.Returned.String(), Cancelled: sum.Cancelled.String(), Net: sum.Net().String(),
	}
	for i := range lines {
		order.Records = append(order.Records, lines[i].Key)
	}
	slices.SortFunc(order.Records, record.Key.Compare)
	return order
}
