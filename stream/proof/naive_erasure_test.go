package proof

import (
	"slices"
	"strings"

	"onefold/config"
	"onefold/resolve/privacy"
	"onefold/resolve/record"
)

// naivePrivacy remembers requests in the clear, and each one by itself.
type naivePrivacy struct {
	erasures map[record.Key]*erasure
	cases    map[string]*request
	// returns are those of the latest changes, each with the request that it follows.
	returns []finding
}

// erasure is what requests have taken from one record.
type erasure struct {
	deletions, blankings takings
	// columns are those that were blanked.
	columns []string
	// returned says that a return has been accepted and told of since.
	returned bool
}

// taking is one request's part in an erasure.
type taking struct {
	request string
	// until is when the request was sent, or the row if that was later.
	until   int64
	version record.Version
	values  string
}

type takings []taking

// valuesOf leaves out the names, since a column can be renamed.
func valuesOf(columns []record.Column) string {
	var texts []string
	for _, column := range columns {
		texts = append(texts, column.Text)
	}
	return strings.Join(slices.Sorted(slices.Values(texts)), "\n")
}

// cover reports whether values are erased data: they are from before a request,
// or no newer by their last-updated value, or, without one to compare, the same.
func (all takings) cover(version record.Version, values string) bool {
	dated := version.HasUpdated && slices.ContainsFunc(all, func(t taking) bool { return t.version.HasUpdated })
	return slices.ContainsFunc(all, func(t taking) bool {
		if dated {
			return knownAt(version) <= t.until || t.version.HasUpdated && version.Updated <= t.version.Updated
		}
		return knownAt(version) <= t.until || values == t.values
	})
}

func (all takings) until() (until int64) {
	for _, t := range all {
		until = max(until, t.until)
	}
	return until
}

// separate divides a row's columns into those tagged compliance/pii, and the rest.
func (n *naive) separate(row record.Row) (pii, rest []record.Column) {
	for _, column := range row.Columns {
		if field := n.cfg.Feed(row.Key.Datasource).Field(column.Name); field != nil && field.Has(config.CompliancePII) {
			pii = append(pii, column)
		} else {
			rest = append(rest, column)
		}
	}
	return pii, rest
}

// erase deletes or blanks a row.
func (n *naive) erase(key record.Key, action privacy.Action, t taking) {
	if n.erasures[key] == nil {
		n.erasures[key] = &erasure{}
	}
	e, row := n.erasures[key], n.rows[key]
	t.version, e.returned = n.versions[key], false
	if pii, rest := n.separate(row); action == privacy.Blanked {
		t.values, n.rows[key] = valuesOf(pii), record.Row{Key: key, Columns: rest}
		e.blankings = append(e.blankings, t)
		for _, column := range pii {
			e.columns = append(e.columns, column.Name)
		}
		return
	}
	t.values = valuesOf(row.Columns)
	e.deletions = append(e.deletions, t)
	delete(n.rows, key)
}

// screen returns what erasures let in of a change, and whether that is all of it.
func (n *naive) screen(change record.Change) (admitted *record.Change, whole bool) {
	e := n.erasures[change.Key]
	if e == nil {
		return &change, true
	}
	version, all, refusing := change.Version, valuesOf(change.Columns), n.cfg.Privacy.Returning == config.RefuseReturning
	pii, rest := n.separate(change.Row)
	deleted, blanked := len(e.deletions) > 0, len(e.blankings) > 0 && len(pii) > 0

	newPII := blanked && !e.blankings.cover(version, valuesOf(pii))
	if whole = !blanked || newPII && !refusing; !whole {
		change.Columns = rest
	}
	left := valuesOf(change.Columns)
	blankedFirst := slices.ContainsFunc(e.blankings, func(t taking) bool {
		return t.values == valuesOf(pii) && t.version.SentMillis <= e.deletions.until()
	})
	newRow := deleted && !e.deletions.cover(version, all) && (!blankedFirst || !e.deletions.cover(version, left))

	// Whether it is a return is for the latest erasure to say.
	returns := newRow
	if !deleted || !refusing && e.blankings.until() > e.deletions.until() {
		returns = newPII && (newRow || !deleted)
	}
	if returns && refusing {
		n.returns = append(n.returns, finding{change.Key, privacy.Refused, e.latest()})
	} else if returns && !e.returned {
		n.returns, e.returned = append(n.returns, finding{change.Key, privacy.Accepted, e.latest()}), true
	}

	switch {
	case slices.ContainsFunc(e.deletions, func(t taking) bool {
		return t.version.SentMillis == version.SentMillis && (t.values == all || t.values == left)
	}):
		// The very message that was erased is the record's last word.
		change.Delete = true
		return &change, false
	case deleted && (!newRow || refusing):
		return nil, false
	default:
		return &change, whole
	}
}

// latest returns the ID of the latest request, or "" if the clocks do not say which that is.
func (e *erasure) latest() (id string) {
	all := slices.Concat(e.deletions, e.blankings)
	for _, t := range all {
		if t.until == all.until() && id != "" {
			return ""
		} else if t.until == all.until() {
			id = t.request
		}
	}
	return id
}
