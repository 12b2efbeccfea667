package resolve

import (
	"errors"
	"fmt"
	"slices"

	"onefold/resolve/cluster"
	"onefold/resolve/match"
	"onefold/resolve/profile"
	"onefold/resolve/record"
)

// ErrNotFound says that a record or a profile is not in the state.
var ErrNotFound = errors.New("not found")

// Reason is why two records share a profile, or do not.
type Reason string

// The reasons for sharing a profile.
const (
	ReasonIdentical   Reason = "identical"
	ReasonAlwaysMatch Reason = "always-match"
	ReasonDirect      Reason = "direct-match"
	ReasonIndirect    Reason = "through-other-records"
)

// The reasons for not sharing one.
const (
	ReasonNeverMatch Reason = "never-match"
	ReasonNoMatch    Reason = "no-match"
	ReasonTooThin    Reason = "too-little-to-match"
	ReasonNoBlock    Reason = "not-compared"
	ReasonCut        Reason = "cut-as-supersized"
	ReasonRefused    Reason = "union-refused"
)

// PairExplanation says why two records do or do not share a profile.
type PairExplanation struct {
	Records     [2]Explained      `json:"records"`
	SameProfile bool              `json:"same_profile"`
	Reason      Reason            `json:"reason"`
	Blocks      []SharedBlock     `json:"blocks"`
	Comparison  match.Explanation `json:"comparison"`
	// Unions are those that lead from one record to the other, or those between
	// their two profiles that were refused.
	Unions []Union `json:"unions"`
}

// Explained is one record of a pair.
type Explained struct {
	record.Key
	Profile profile.ID `json:"profile_id"`
	// Ignored lists the columns with a value that is on a blocklist.
	Ignored   []string `json:"ignored_columns,omitempty"`
	Ambiguous bool     `json:"ambiguous,omitempty"`
}

// SharedBlock is a block that holds both records. A capped one yields no pairs.
type SharedBlock struct {
	Strategy string `json:"strategy"`
	Size     int    `json:"size"`
	Capped   bool   `json:"capped,omitempty"`
}

// ProfileExplanation says what holds a profile together.
type ProfileExplanation struct {
	Profile profile.ID `json:"profile_id"`
	// Nodes lists the records, with those that have identical values together.
	Nodes      [][]record.Key `json:"nodes"`
	Ambiguous  bool           `json:"ambiguous,omitempty"`
	Supersized bool           `json:"supersized,omitempty"`
	// Unions are those made within the profile, and those refused at its edge.
	Unions []Union `json:"unions"`
}

// Union is an attempt to put two records, and all that they had joined, together.
type Union struct {
	A     record.Key   `json:"a"`
	B     record.Key   `json:"b"`
	Kind  cluster.Kind `json:"kind"`
	Score float64      `json:"score"`
	// Refusal is empty if the union was made. Conflict then holds the two
	// records that cannot be together, and Cause the key or field that says so.
	Refusal  cluster.Refusal `json:"refusal,omitempty"`
	Conflict []record.Key    `json:"conflict,omitempty"`
	Cause    string          `json:"cause,omitempty"`

	ends [2]*vertex
}

// ExplainProfile explains a current profile.
func (e *Engine) ExplainProfile(view View, id profile.ID) (*ProfileExplanation, error) {
	stored, err := view.Cluster(id)
	if err != nil {
		return nil, err
	}
	if stored == nil {
		return nil, fmt.Errorf("profile %s: %w", id, ErrNotFound)
	}
	unions, err := e.begin(view).unionsAround(stored.Vertices[0].Node)
	if err != nil {
		return nil, err
	}
	explanation := &ProfileExplanation{Profile: id, Ambiguous: stored.Ambiguous, Supersized: stored.Cuts > 0}
	for i := range stored.Vertices {
		explanation.Nodes = append(explanation.Nodes, (&Cluster{Vertices: stored.Vertices[i : i+1]}).Keys())
	}
	explanation.Unions = slices.DeleteFunc(unions, func(u Union) bool { return u.ends[0].home.ID != id && u.ends[1].home.ID != id })
	return explanation, nil
}

// unionsAround replays the clustering of the piece that holds a node.
func (s *step) unionsAround(id NodeID) ([]Union, error) {
	seed, err := s.graph.vertex(id)
	if err != nil {
		return nil, err
	}
	p, err := (&walker{step: s}).pieceOf(seed)
	if err != nil {
		return nil, err
	}
	result, err := s.partition(p, cluster.Trace)
	key := func(position int) record.Key { return p.vertices[position].Members[0].Key }
	unions := make([]Union, len(result.Steps))
	for i, attempt := range result.Steps {
		const certain = 5
		unions[i] = Union{
			A: key(attempt.A), B: key(attempt.B), Kind: attempt.Kind, Score: certain, Refusal: attempt.Refusal, Cause: attempt.Cause,
			ends: [2]*vertex{p.vertices[attempt.A], p.vertices[attempt.B]},
		}
		if attempt.Kind == cluster.Score {
			unions[i].Score = s.matcher.Score(attempt.Weight)
		}
		if attempt.Conflict.A != attempt.Conflict.B {
			unions[i].Conflict = []record.Key{key(attempt.Conflict.A), key(attempt.Conflict.B)}
		}
	}
	return unions, err
}

// explainedRecord is one record of a pair, with all that is known of it.
type explainedRecord struct {
	*Record
	vertex  *vertex
	subject *match.Subject
}

// ExplainPair explains two records of matched feeds.
func (e *Engine) ExplainPair(view View, first, second record.Key) (*PairExplanation, error) {
	s := e.begin(view)
	x := &PairExplanation{}
	var pair [2]explainedRecord
	for i, key := range []record.Key{first, second} {
		var err error
		if pair[i], err = s.explained(key); err != nil {
			return nil, fmt.Errorf("record %s: %w", key, err)
		}
		home := pair[i].vertex.home
		x.Records[i] = Explained{Key: key, Profile: home.ID, Ambiguous: home.Ambiguous}
		for _, cell := range pair[i].Ignored {
			x.Records[i].Ignored = append(x.Records[i].Ignored, cell.Column)
		}
	}
	a, b := pair[0], pair[1]
	x.SameProfile = a.vertex.home == b.vertex.home
	x.Comparison = e.matcher.Explain(a.subject, b.subject)
	for _, block := range e.matcher.SharedBlocks(a.subject, b.subject) {
		size := view.BlockSizes(nil, block.Key)[0]
		x.Blocks = append(x.Blocks, SharedBlock{Strategy: block.Strategy, Size: size, Capped: size > e.config.Matching.BlockCap})
	}

	unions, err := s.unionsAround(a.Node)
	if x.SameProfile {
		x.Unions = path(unions, a.vertex, b.vertex)
	} else {
		x.Unions = slices.DeleteFunc(unions, func(u Union) bool {
			homes := []*home{u.ends[0].home, u.ends[1].home}
			return !slices.Contains(homes, a.vertex.home) || !slices.Contains(homes, b.vertex.home)
		})
	}
	x.Reason = s.reason(x, a, b)
	return x, err
}

func (s *step) explained(key record.Key) (r explainedRecord, err error) {
	switch r.Record, err = recordOf(s.view, s.hasher.digest(key)); {
	case err != nil:
		return r, err
	case r.Record == nil || r.Deleted:
		return r, ErrNotFound
	case r.Node == 0:
		return r, errors.New("its feed is not matched, so it is in no profile")
	}
	if r.vertex, err = s.graph.vertex(r.Node); err != nil {
		return r, err
	}
	r.subject, err = s.subject(r.Node)
	return r, err
}

func (s *step) reason(x *PairExplanation, a, b explainedRecord) Reason {
	overrides := s.overrides(a.Digest)
	if i := slices.IndexFunc(overrides, func(o Override) bool { return o.Other(a.Digest) == b.Digest }); i >= 0 {
		if overrides[i].Match {
			return ReasonAlwaysMatch
		}
		return ReasonNeverMatch
	}
	edge := slices.IndexFunc(a.vertex.Edges, func(e Edge) bool { return e.To == b.Node })
	linked := sharesAny(a.vertex.Links, b.vertex.Links) && x.Comparison.Match
	switch {
	case a.Node == b.Node:
		return ReasonIdentical
	case x.SameProfile && (linked || edge >= 0):
		return ReasonDirect
	case x.SameProfile:
		return ReasonIndirect
	case !s.matcher.Matchable(a.subject) || !s.matcher.Matchable(b.subject):
		return ReasonTooThin
	case !x.Comparison.Match:
		return ReasonNoMatch
	case !linked && edge < 0:
		return ReasonNoBlock
	case !linked && a.vertex.Edges[edge].Weight < s.matcher.Threshold(a.vertex.home.Cuts):
		return ReasonCut
	default:
		return ReasonRefused
	}
}

// path returns the unions that lead from one vertex to another. Those that were
// made form a forest, so there is one way.
func path(unions []Union, from, to *vertex) []Union {
	at := map[*vertex][]int{}
	for i, u := range unions {
		if u.Refusal == "" {
			at[u.ends[0]], at[u.ends[1]] = append(at[u.ends[0]], i), append(at[u.ends[1]], i)
		}
	}
	across := func(i int, v *vertex) *vertex {
		if unions[i].ends[0] == v {
			return unions[i].ends[1]
		}
		return unions[i].ends[0]
	}
	towardsEnd := map[*vertex]int{to: -1}
	for queue := []*vertex{to}; len(queue) > 0; queue = queue[1:] {
		for _, i := range at[queue[0]] {
			next := across(i, queue[0])
			if _, seen := towardsEnd[next]; !seen {
				towardsEnd[next], queue = i, append(queue, next)
			}
		}
	}
	var steps []Union
	for i, found := towardsEnd[from]; found && i >= 0; i, found = towardsEnd[from] {
		steps, from = append(steps, unions[i]), across(i, from)
	}
	return steps
}
