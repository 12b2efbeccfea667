package starter

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"onefold/stream/file"
)

// key is a primary key, and why it was chosen.
type key struct {
	columns []*column
	reason  string
}

// chooseKey returns the likeliest key among the columns. It has none if there is none.
func (s *Sample) chooseKey(p *plan, withheld map[string]bool) key {
	var candidates []*column
	for _, c := range s.columns {
		// Rows without a key are rejected, and a load fails at more than 1% of those.
		if c.nested == 0 && c.filled*100 >= s.rows*99 && !withheld[c.name] && !strings.Contains(c.name, "[*]") && c.name != p.lastUpdated {
			candidates = append(candidates, c)
		}
	}
	slices.SortStableFunc(candidates, func(a, b *column) int { return cmp.Compare(b.role, a.role) })
	if parts := s.messageKey(candidates); parts != nil {
		return key{parts, "The messages are keyed by this."}
	}
	candidates = slices.DeleteFunc(candidates, func(c *column) bool {
		field := p.field(c.name)
		return c.hashes == nil || field != nil && field.personal()
	})
	if len(candidates) == 0 {
		return key{}
	}
	return s.distinguishing(candidates, p.lastUpdated != "" || s.topic != "")
}

// distinguishing picks from candidates, which are in order of their roles.
// Ordered says that rows with one identifier may well be updates.
func (s *Sample) distinguishing(candidates []*column, ordered bool) key {
	best := candidates[0]
	for _, c := range candidates {
		// Beside an "id", another identifier is only unique by chance.
		if c.role >= file.Reference && (c.role == file.RowKey || best.role != file.RowKey) && s.repeats(c) == 0 {
			return key{[]*column{c}, "No two rows share it."}
		}
	}
	for i, a := range candidates {
		for _, b := range candidates[i+1:] {
			// A scope has far fewer values than what is counted within it.
			if a.role >= file.Reference && s.repeats(b) > 0 && (!ordered || s.repeats(b) > s.repeats(a)) && s.repeats(a, b) == 0 {
				return key{s.inOrder(a, b), "Neither is unique, but no two rows share both."}
			}
		}
	}
	if best.role == file.RowKey || best.role == file.PersonKey && ordered {
		return key{[]*column{best}, fmt.Sprintf("%d of the rows repeat a key, and count as updates. If they are other records, add a column.", s.repeats(best))}
	}
	if first := s.columns[0]; slices.Contains(candidates, first) && first.looksLikeCode() && s.repeats(first) == 0 {
		return key{[]*column{first}, "No two rows share it. Check that it is more than a row's place in its file."}
	}
	return key{}
}

// messageKey returns the columns that every message's key is made of, unless
// they name less than the row does, as a customer's number does for an order.
func (s *Sample) messageKey(candidates []*column) []*column {
	if s.keyed == 0 {
		return nil
	}
	parts := slices.DeleteFunc(slices.Clone(candidates), func(c *column) bool { return c.inMessageKey < s.keyed })
	if len(parts) < s.keyWidth {
		return nil
	}
	parts = parts[:s.keyWidth]
	if slices.ContainsFunc(parts, func(c *column) bool { return c.role == file.RowKey }) {
		return s.inOrder(parts...)
	}
	for _, c := range candidates {
		finer := c.role == file.RowKey || c.role == file.Reference && c.hashes != nil && s.repeats(c) == 0 && s.repeats(parts...) > 0
		if finer && !slices.Contains(parts, c) {
			return nil
		}
	}
	return s.inOrder(parts...)
}

// inOrder returns columns in the order of the rows.
func (s *Sample) inOrder(columns ...*column) []*column {
	return slices.DeleteFunc(slices.Clone(s.columns), func(c *column) bool { return !slices.Contains(columns, c) })
}

// repeats counts the rows that have the same values in the columns as an earlier one, less those with a blank.
func (s *Sample) repeats(columns ...*column) int {
	combined := make([]uint64, 0, min(s.rows, maxHashedRows))
rows:
	for row := range cap(combined) {
		var hash uint64
		for _, c := range columns {
			if row >= len(c.hashes) || c.hashes[row] == 0 {
				continue rows
			}
			hash = bits.RotateLeft64(hash, 17) + c.hashes[row]
		}
		combined = append(combined, hash)
	}
	slices.Sort(combined)
	return len(combined) - len(slices.Compact(combined))
}
