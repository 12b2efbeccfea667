package index

import (
	"sync/atomic"

	"onefold/resolve"
)

// cachedNodeBytes is about what a node takes once it is prepared for comparison.
const cachedNodeBytes = 1024

// nodeCache keeps nodes in the slot that their ID picks. Nodes never change and
// their IDs are dense, so this needs no lock and wastes no slots.
type nodeCache []atomic.Pointer[resolve.Node]

func newNodeCache(bytes int64) nodeCache { return make(nodeCache, max(1, bytes/cachedNodeBytes)) }

func (c nodeCache) slot(id resolve.NodeID) *atomic.Pointer[resolve.Node] { return &c[int(id)%len(c)] }

func (c nodeCache) get(id resolve.NodeID) *resolve.Node {
	if node := c.slot(id).Load(); node != nil && node.ID == id {
		return node
	}
	return nil
}

func (c nodeCache) put(node *resolve.Node) { c.slot(node.ID).Store(node) }

func (c nodeCache) forget(id resolve.NodeID) {
	if c.get(id) != nil {
		c.slot(id).Store(nil)
	}
}
