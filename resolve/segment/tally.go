package segment

import (
	"slices"

	"github.com/shopspring/decimal"

	"onefold/resolve/commerce"
)

// Tally is all that is needed of some orders, as of an instant before Due.
type Tally struct {
	commerce.Summary
	// Terms has one for each kind of order that the segments ask about, or is empty if there are no orders.
	Terms []Term
	Due   Due
}

// Term counts the orders of one kind, and sums their items that pass its filters.
type Term struct {
	Orders int
	Value  decimal.Decimal
	// First says that the first of all the orders is one of them.
	First bool
}

// Equal reports whether two terms say the same.
func (t Term) Equal(other Term) bool {
	return t.Orders == other.Orders && t.First == other.First && t.Value.Equal(other.Value)
}

// Tally returns that of one order.
func (c *Clock) Tally(order *commerce.Order) Tally {
	t := Tally{Summary: commerce.Summary{Amounts: order.Amounts}}
	if len(order.Purchases) == 0 {
		return t
	}
	t.Count, t.First, t.Latest, t.Terms = 1, order.Ref, order.Ref, make([]Term, len(c.terms))
	for i := range c.terms {
		term, sum := &c.terms[i], &t.Terms[i]
		for j := range order.Purchases {
			if line := &order.Purchases[j]; term.passes(line) {
				*sum = Term{Orders: 1, Value: commerce.Add(sum.Value, line.Revenue), First: true}
			}
		}
		span := &c.spans[term.window]
		if sum.First {
			t.Due = t.Due.Sooner(span.changes(c, order.At))
		}
		if !span.has(order.At) {
			*sum = Term{}
		}
	}
	return t
}

func (t *term) passes(line *commerce.Line) bool {
	for i, wanted := range t.filters {
		if len(wanted) > 0 && !slices.Contains(wanted, line.Attributes[i]) {
			return false
		}
	}
	return true
}

// Add adds other orders. It changes no memory that t shares with another tally.
func (t *Tally) Add(other *Tally) {
	t.Amounts, t.Due = t.Plus(other.Amounts), t.Due.Sooner(other.Due)
	if other.Count == 0 {
		return
	}
	if t.Count == 0 {
		t.Count, t.First, t.Latest, t.Terms = other.Count, other.First, other.Latest, other.Terms
		return
	}
	rank := other.First.Compare(t.First)
	t.Terms = slices.Clone(t.Terms)
	for i, theirs := range other.Terms {
		sum := &t.Terms[i]
		sum.Orders, sum.Value = sum.Orders+theirs.Orders, commerce.Add(sum.Value, theirs.Value)
		sum.First = rank >= 0 && sum.First || rank <= 0 && theirs.First
	}
	if t.Count += other.Count; rank < 0 {
		t.First = other.First
	}
	if other.Latest.Compare(t.Latest) > 0 {
		t.Latest = other.Latest
	}
}

// Replace puts one order's new tally in the place of its old one. It reports
// false, leaving t of no use, if only the other orders can tell which is now the
// first or the latest.
func (t *Tally) Replace(before, after *Tally) bool {
	t.Amounts = t.Minus(before.Amounts)
	if before.Count > 0 {
		wasFirst, wasLatest := before.First.Compare(t.First) == 0, before.Latest.Compare(t.Latest) == 0
		moved := after.First.Compare(before.First)
		if t.Count > 1 && (wasFirst && (after.Count == 0 || moved > 0) || wasLatest && (after.Count == 0 || moved < 0)) {
			return false
		}
		t.Terms = slices.Clone(t.Terms)
		for i, gone := range before.Terms {
			sum := &t.Terms[i]
			*sum = Term{sum.Orders - gone.Orders, sum.Value.Sub(gone.Value), sum.First && !wasFirst}
		}
		if t.Count--; t.Count == 0 {
			t.First, t.Latest, t.Terms = commerce.Ref{}, commerce.Ref{}, nil
		}
	}
	t.Add(after)
	return true
}
