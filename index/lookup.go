package index

import (
	"onefold/config"
	"onefold/resolve"
	"onefold/resolve/match"
	"onefold/resolve/profile"
	"onefold/resolve/record"
)

// These are the parts of [resolve.View] that memory answers for the store.

func (m *memory) Holders(dst []resolve.RecordID, key uint64) []resolve.RecordID {
	return m.holders.Of(key).Append(dst, key)
}

func (m *memory) HolderCount(key uint64) int { return m.holders.Of(key).Count(key) }

func (m *memory) Block(dst []resolve.NodeID, key uint64) []resolve.NodeID {
	return m.blocks.Of(key).Append(dst, key)
}

func (m *memory) BlockSizes(dst []int, keys ...uint64) []int {
	m.blocks.Prefetch(keys)
	for _, key := range keys {
		dst = append(dst, m.blocks.Of(key).Count(key))
	}
	return dst
}

func (m *memory) Sketch(id resolve.NodeID) match.Sketch { return m.sketches[id] }

func (m *memory) Values(id resolve.NodeID) (values []byte, solo bool) { return m.values.get(id) }

func (m *memory) ProfileOf(id resolve.NodeID) profile.ID {
	if int(id) >= len(m.profiles) {
		return profile.ID{}
	}
	return m.profiles[id]
}

func (m *memory) Tally(key uint64) *resolve.Tally { return m.tallies[key] }

func (m *memory) Overrides(of record.Digest) []resolve.Override {
	return m.overrides[of]
}

func (m *memory) Blocklist() map[uint64]config.BadValue { return m.blocklist }

func (m *memory) LastRecord() resolve.RecordID { return m.lastRecord }

func (m *memory) FreeNodes(n int) []resolve.NodeID {
	ids := make([]resolve.NodeID, n)
	free := m.free
	for i := range ids {
		if i < len(free) {
			ids[i] = free[len(free)-1-i]
		} else {
			ids[i] = resolve.NodeID(len(m.profiles) + i - len(free))
		}
	}
	return ids
}
