// Package posting maps 64-bit hashes to sorted sets of small IDs.
//
// It exists because a store holds some fifteen postings a record in memory: a
// key with one ID costs 12 bytes, and nothing holds a pointer for the garbage
// collector to follow. Keys must be well-mixed hashes. Any number of readers
// may use a table while nobody writes.
package posting

import (
	"runtime"
	"slices"
)

// MaxID is the greatest ID. The least is 1.
const MaxID = listFlag - 1

// listFlag marks a slot that refers to a list, not to an ID.
const listFlag = 1 << 31

// slot is three 32-bit words because a uint64 would pad it to 16 bytes.
type slot[ID ~uint32] struct {
	low, high uint32
	ref       ID // 0 if the slot is free
}

// Table is an open-addressed multimap. The zero Table is empty.
type Table[ID ~uint32] struct {
	slots []slot[ID]
	used  int
	lists lists[ID]
}

// Reserve makes room for n keys.
func (t *Table[ID]) Reserve(n int) {
	if needed := n + n/3 + 1; needed > len(t.slots) {
		t.resize(needed)
	}
}

// Count returns the number of IDs under key.
func (t *Table[ID]) Count(key uint64) int {
	switch ref := t.ref(key); {
	case ref == 0:
		return 0
	case ref&listFlag == 0:
		return 1
	default:
		return len(t.lists.get(ref &^ listFlag))
	}
}

// Append appends the IDs under key to dst, in ascending order.
func (t *Table[ID]) Append(dst []ID, key uint64) []ID {
	switch ref := t.ref(key); {
	case ref == 0:
		return dst
	case ref&listFlag == 0:
		return append(dst, ref)
	default:
		return append(dst, t.lists.get(ref&^listFlag)...)
	}
}

// Add puts id under key, if it is not there, and returns the number of IDs under key.
func (t *Table[ID]) Add(key uint64, id ID) int {
	if t.used*5 >= len(t.slots)*4 {
		t.resize(max(8, len(t.slots)+len(t.slots)/2))
	}
	s := &t.slots[t.find(key)]
	switch {
	case s.ref == 0:
		*s = slot[ID]{low: uint32(key), high: uint32(key >> 32), ref: id}
		t.used++
		return 1
	case s.ref == id:
		return 1
	case s.ref&listFlag == 0:
		s.ref = t.lists.create(min(s.ref, id), max(s.ref, id)) | listFlag
		return 2
	}
	list := s.ref &^ listFlag
	ids := t.lists.get(list)
	at, found := slices.BinarySearch(ids, id)
	if found {
		return len(ids)
	}
	s.ref = t.lists.insert(list, at, id) | listFlag
	return len(ids) + 1
}

// Remove takes id from under key, if it is there.
func (t *Table[ID]) Remove(key uint64, id ID) {
	if t.used == 0 {
		return
	}
	i := t.find(key)
	s := &t.slots[i]
	if s.ref == id {
		t.vacate(i)
		return
	}
	if s.ref&listFlag == 0 {
		return
	}
	list := s.ref &^ listFlag
	ids := t.lists.get(list)
	switch at, found := slices.BinarySearch(ids, id); {
	case !found:
	case len(ids) == 2:
		s.ref = ids[1-at]
		t.lists.release(list)
	default:
		s.ref = t.lists.remove(list, at) | listFlag
	}
}

func (t *Table[ID]) ref(key uint64) ID {
	if t.used == 0 {
		return 0
	}
	return t.slots[t.find(key)].ref
}

func (t *Table[ID]) home(low uint32) int { return int(uint64(low) * uint64(len(t.slots)) >> 32) }

// find returns the slot that holds key, or the free one where it would go.
func (t *Table[ID]) find(key uint64) int {
	low, high := uint32(key), uint32(key>>32)
	for i := t.home(low); ; i++ {
		if i == len(t.slots) {
			i = 0
		}
		if s := &t.slots[i]; s.ref == 0 || s.low == low && s.high == high {
			return i
		}
	}
}

// vacate frees a slot, and moves up the keys that were pushed past it.
func (t *Table[ID]) vacate(free int) {
	size := len(t.slots)
	for i := (free + 1) % size; t.slots[i].ref != 0; i = (i + 1) % size {
		pushed := (i - t.home(t.slots[i].low) + size) % size
		if pushed >= (i-free+size)%size {
			t.slots[free] = t.slots[i]
			free = i
		}
	}
	t.slots[free] = slot[ID]{}
	t.used--
}

func (t *Table[ID]) resize(size int) {
	old := t.slots
	t.slots = make([]slot[ID], max(size, 8))
	for _, s := range old {
		if s.ref != 0 {
			t.slots[t.find(uint64(s.high)<<32|uint64(s.low))] = s
		}
	}
}

// Sharded is a [Table] for many keys: it grows a part at a time, so growth
// neither stalls nor doubles the memory. The zero Sharded is empty.
type Sharded[ID ~uint32] [256]Table[ID]

// Of returns the table that holds key.
func (s *Sharded[ID]) Of(key uint64) *Table[ID] { return &s[key>>56] }

// Keys returns the number of keys.
func (s *Sharded[ID]) Keys() (n int) {
	for i := range s {
		n += s[i].used
	}
	return n
}

// Reserve makes room for n keys.
func (s *Sharded[ID]) Reserve(n int) {
	for i := 0; i < len(s) && n >= len(s); i++ {
		s[i].Reserve(n / len(s))
	}
}

// Prefetch has the processor load the slots of keys. The loads do not depend on
// one another, so their cache misses overlap, which those of look-ups do not.
func (s *Sharded[ID]) Prefetch(keys []uint64) {
	var loaded uint32
	for _, key := range keys {
		if t := s.Of(key); len(t.slots) > 0 {
			loaded |= t.slots[t.home(uint32(key))].low
		}
	}
	runtime.KeepAlive(loaded)
}
