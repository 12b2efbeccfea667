package index

import (
	"math"

	"onefold/resolve"
	"onefold/resolve/profile"
)

// calendar says when each cluster's segments are next due, in Unix seconds, under
// its first node. One pass over four bytes a node costs less than a heap would to keep.
type calendar struct {
	due []uint32
	// soonest is no later than any of them, and 0 if there is none.
	soonest uint32
}

func (c *calendar) place(cluster *resolve.Cluster) {
	for i := range cluster.Vertices {
		c.clear(cluster.Vertices[i].Node)
	}
	if cluster.Due != 0 {
		due := uint32(min(max(int64(cluster.Due), 1), math.MaxUint32))
		setGrowing(&c.due, int(cluster.Vertices[0].Node), due)
		c.note(due)
	}
}

func (c *calendar) note(due uint32) {
	if c.soonest == 0 || due < c.soonest {
		c.soonest = due
	}
}

func (c *calendar) clear(node resolve.NodeID) {
	if int(node) < len(c.due) {
		c.due[node] = 0
	}
}

// Due returns profiles whose segments may have changed by an instant, up to a
// number. It is for the writer alone.
func (s *Store) Due(instant int64, most int) (ids []profile.ID) {
	c := &s.calendar
	if c.soonest == 0 || int64(c.soonest) > instant {
		return nil
	}
	c.soonest = 0
	for node, due := range c.due {
		if due == 0 {
			continue
		}
		if c.note(due); int64(due) <= instant && len(ids) < most {
			ids = append(ids, s.profiles[node])
		}
	}
	return ids
}
