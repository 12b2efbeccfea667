package resolve

import (
	"bytes"
	"fmt"
	"iter"
	"maps"
	"slices"

	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/resolve/segment"
)

// Verdict is the outcome of [Engine.Verify].
type Verdict struct {
	Records, Profiles int
	// Differences name profiles and record numbers, never keys or values.
	Differences []string
}

// Verify resolves the view's rows from nothing, in memory, and compares: the
// groups, their flags and merged values, and all that later steps rely on,
// which is each record's holdings, each tally, each node and each match.
// Clusters must yield every stored cluster.
func (e *Engine) Verify(view View, clusters iter.Seq2[*Cluster, error]) (Verdict, error) {
	v := verifier{Engine: e, view: view, stored: map[record.Key]*Record{}, nodes: map[NodeID]NodeID{}, records: map[RecordID]RecordID{}}
	var changes []record.Change
	for stored, err := range view.Records() {
		if err != nil {
			return Verdict{}, err
		}
		if !stored.Deleted {
			v.stored[stored.Row.Key] = stored
			changes = append(changes, record.Change{Row: stored.Row})
		}
	}
	rebuilt, err := e.Step(empty{view, view.Clock()}, changes)
	if err != nil {
		return Verdict{}, fmt.Errorf("rebuild: %w", err)
	}
	v.Records = len(changes)
	if err := v.compareRecords(&rebuilt.Writes); err != nil {
		return Verdict{}, err
	}

	if err := v.compareAccounts(rebuilt.Writes.Accounts); err != nil {
		return Verdict{}, err
	}

	byFirstKey := map[record.Key]*Cluster{}
	for _, cluster := range rebuilt.Writes.Clusters {
		byFirstKey[cluster.Vertices[0].Members[0].Key] = cluster
	}
	for stored, err := range clusters {
		if err != nil {
			return Verdict{}, err
		}
		v.Profiles++
		first := stored.Vertices[0].Members[0].Key
		v.compareCluster(stored, byFirstKey[first])
		delete(byFirstKey, first)
	}
	if len(byFirstKey) > 0 {
		v.differs("the rebuild has %d profiles that the store lacks", len(byFirstKey))
	}
	return v.Verdict, nil
}

type verifier struct {
	*Engine
	Verdict
	view   View
	stored map[record.Key]*Record
	// records and nodes map the rebuild's IDs to the store's.
	records map[RecordID]RecordID
	nodes   map[NodeID]NodeID
}

func (v *verifier) differs(format string, args ...any) {
	v.Differences = append(v.Differences, fmt.Sprintf(format, args...))
}

func (v *verifier) compareRecords(rebuilt *Writes) error {
	for _, write := range rebuilt.Records {
		want := write.After
		got := v.stored[want.Row.Key]
		v.records[want.ID] = got.ID
		if got.Digest != want.Digest || !slices.Equal(got.Holds, want.Holds) || !slices.Equal(got.Ignored, want.Ignored) {
			v.differs("record %d is indexed or blocklisted by other values than in the rebuild", got.ID)
		}
		if slices.ContainsFunc(want.Holds, func(value uint64) bool { return !v.sameTallies(value, rebuilt) }) {
			v.differs("record %d holds a value that is counted otherwise in the rebuild's search for bad values", got.ID)
		}
		if (got.Node == 0) != (want.Node == 0) {
			v.differs("record %d has a profile in only one of the store and the rebuild", got.ID)
		}
		if _, compared := v.nodes[want.Node]; compared || got.Node == 0 || want.Node == 0 {
			continue
		}
		v.nodes[want.Node] = got.Node
		node, err := v.view.Node(got.Node)
		if err != nil {
			return err
		}
		born := rebuilt.Born[want.Node-1]
		if !bytes.Equal(node.Values, born.Values) || node.Solo != born.Solo || node.Sketch != born.Sketch ||
			!slices.Equal(node.Blocks, born.Blocks) || !slices.Equal(node.Links, born.Links) {
			v.differs("record %d has other matching values than in the rebuild", got.ID)
		}
	}
	return nil
}

// sameTallies compares a value's tallies under each rule. One that is within its
// threshold may be missing from either side, since a step then counts afresh.
func (v *verifier) sameTallies(value uint64, rebuilt *Writes) bool {
	for rule := range v.exclusionRule() + 1 {
		key := claim{value: value, rule: rule}.tallyKey()
		got, want := v.view.Tally(key), rebuilt.Tallies[key]
		if (got != nil && got.Over) != (want != nil && want.Over) ||
			got != nil && want != nil && !maps.Equal(got.Proxies, want.Proxies) {
			return false
		}
	}
	return true
}

func (v *verifier) compareCluster(stored, rebuilt *Cluster) {
	if rebuilt == nil || !slices.Equal(stored.Keys(), rebuilt.Keys()) {
		v.differs("profile %s has other records than in the rebuild", stored.ID)
		return
	}
	if stored.Cuts != rebuilt.Cuts || stored.Ambiguous != rebuilt.Ambiguous {
		v.differs("profile %s has other flags than in the rebuild", stored.ID)
	}
	if !slices.EqualFunc(stored.Vertices, rebuilt.Vertices, v.sameVertex) {
		v.differs("profile %s has other matches than in the rebuild", stored.ID)
	}
	sameSource := func(got, want RecordID) bool { return got == v.records[want] }
	if !profile.Equal(stored.Groups, rebuilt.Groups) || !slices.EqualFunc(stored.Sources, rebuilt.Sources, sameSource) {
		v.differs("profile %s has other merged values than in the rebuild", stored.ID)
	}
	// Segments that are due, or defined anew, are the daemon's next work.
	decided := v.view.Edition() == v.Edition() && !stored.Due.By(v.view.Clock())
	sameFacet := func(got, want Facet) bool {
		return got.Database == want.Database && got.sameProfile(&want) && (!decided || slices.Equal(got.Segments, want.Segments))
	}
	switch {
	case stored.BestEmail != rebuilt.BestEmail || stored.Household != rebuilt.Household || !stored.Orders.Equal(&rebuilt.Orders):
		v.differs("profile %s has another best email, household or orders than in the rebuild", stored.ID)
	case decided && !slices.Equal(stored.Segments, rebuilt.Segments):
		v.differs("profile %s is in other segments than in the rebuild", stored.ID)
	case !slices.EqualFunc(stored.Facets, rebuilt.Facets, sameFacet):
		v.differs("profile %s is otherwise in a database than in the rebuild", stored.ID)
	}
}

// compareAccounts covers the orders that no profile has yet.
func (v *verifier) compareAccounts(rebuilt map[uint64]*Account) error {
	different := 0
	for key, want := range rebuilt {
		got, err := v.view.Account(key)
		if err != nil {
			return err
		}
		current := got != nil && got.Edition == v.Edition() && v.view.Edition() == v.Edition()
		same := func(got, want segment.Tally) bool {
			return got.Equal(&want.Summary) && (!current || got.Due.By(v.view.Clock()) || slices.EqualFunc(got.Terms, want.Terms, segment.Term.Equal))
		}
		if (got == nil) != (want == nil) || got != nil && !slices.EqualFunc(got.Tallies, want.Tallies, same) {
			different++
		}
	}
	if different > 0 {
		v.differs("the orders under %d foreign keys are counted otherwise than in the rebuild", different)
	}
	return nil
}

func (v *verifier) sameVertex(stored, rebuilt Vertex) bool {
	edges := slices.Clone(rebuilt.Edges)
	for i := range edges {
		edges[i].To = v.nodes[edges[i].To]
	}
	sortEdges(edges)
	sameMember := func(got, want Member) bool {
		r := v.stored[want.Key]
		return got == Member{Record: r.ID, Key: want.Key} && r.Node == stored.Node
	}
	return stored.Traits == rebuilt.Traits && stored.Pinned == rebuilt.Pinned && slices.Equal(stored.Links, rebuilt.Links) &&
		slices.Equal(stored.Edges, edges) && slices.EqualFunc(stored.Members, rebuilt.Members, sameMember)
}
