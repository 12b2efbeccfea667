package index

import (
	"slices"

	"onefold/resolve"
)

const pageNodes = 64

// valuePages holds every node's matching values, which are wanted for each
// candidate, at random, and would cost ten times their comparison to read from
// disk. Pages are packed, so they cost little more than their content, hold few
// pointers, and forget a node's values as soon as it dies.
type valuePages []valuePage

type valuePage struct {
	// The values of slot i end at ends[i], and start where those before it end.
	data []byte
	ends [pageNodes]uint32
	solo uint64
}

func (p *valuePage) span(slot int) (start, end int) {
	if slot > 0 {
		start = int(p.ends[slot-1])
	}
	return start, int(p.ends[slot])
}

func (v valuePages) get(id resolve.NodeID) (values []byte, solo bool) {
	if int(id/pageNodes) >= len(v) {
		return nil, false
	}
	page, slot := &v[id/pageNodes], int(id%pageNodes)
	start, end := page.span(slot)
	return page.data[start:end:end], page.solo>>slot&1 != 0
}

func (v *valuePages) set(id resolve.NodeID, values []byte, solo bool) {
	for int(id/pageNodes) >= len(*v) {
		*v = append(*v, valuePage{})
	}
	page, slot := &(*v)[id/pageNodes], int(id%pageNodes)
	start, end := page.span(slot)
	page.data = slices.Replace(page.data, start, end, values...)
	for i := slot; i < pageNodes; i++ {
		page.ends[i] += uint32(len(values) - (end - start))
	}
	if page.solo &^= 1 << slot; solo {
		page.solo |= 1 << slot
	}
	// Once a page is filled, the room that appending left is seldom used.
	filled := int(id/pageNodes) < len(*v)-1 || slot == pageNodes-1
	if filled && cap(page.data) > len(page.data)+len(page.data)/8 {
		page.data = slices.Clone(page.data)
	}
}
