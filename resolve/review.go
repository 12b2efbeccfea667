package resolve

import (
	"cmp"
	"slices"

	"onefold/resolve/match"
	"onefold/resolve/profile"
	"onefold/resolve/record"
)

// nearMargin is how far below the threshold a near miss may score, on the scale from 0 to 5.
const nearMargin = 0.5

// NearMiss is the best pair between two profiles that almost became one.
type NearMiss struct {
	Own, Other   RecordID
	OtherProfile profile.ID
	Score        float64
}

// NearMisses returns the closest first: the pairs that were compared and fell
// just short of a match, or matched and were not joined. It leaves out the
// profiles that a never-match override parts from this one, as decided.
func (e *Engine) NearMisses(view View, cluster *Cluster) ([]NearMiss, error) {
	s := e.begin(view)
	settled := []profile.ID{cluster.ID}
	for _, v := range cluster.Vertices {
		if !v.Pinned {
			continue
		}
		parted, err := s.overridden(&vertex{Vertex: v}, false)
		if err != nil {
			return nil, err
		}
		for _, node := range parted {
			settled = append(settled, view.ProfileOf(node))
		}
	}
	reader := candidateReaders.Get().(*candidateReader)
	defer candidateReaders.Put(reader)
	var misses []NearMiss
	for _, v := range cluster.Vertices {
		found, err := s.nearMissesOf(reader, v, settled)
		if err != nil {
			return nil, err
		}
		misses = append(misses, found...)
	}
	slices.SortStableFunc(misses, func(a, b NearMiss) int { return cmp.Compare(b.Score, a.Score) })
	seen := map[profile.ID]bool{}
	return slices.DeleteFunc(misses, func(miss NearMiss) (again bool) {
		again, seen[miss.OtherProfile] = seen[miss.OtherProfile], true
		return again
	}), nil
}

func (s *step) nearMissesOf(reader *candidateReader, v Vertex, settled []profile.ID) (misses []NearMiss, err error) {
	node, err := s.view.Node(v.Node)
	if err != nil {
		return nil, err
	}
	candidates := slices.DeleteFunc(s.survey([]*Node{node})[0].candidates, func(id NodeID) bool {
		return slices.Contains(settled, s.view.ProfileOf(id)) || match.Distant(node.Sketch, s.view.Sketch(id))
	})
	if len(candidates) == 0 {
		return nil, nil
	}
	subject, err := s.subject(v.Node)
	if err != nil {
		return nil, err
	}
	var near []Edge
	err = s.eachSubject(reader, candidates, func(id NodeID, other *match.Subject) {
		if weight := s.matcher.Weigh(subject, other); s.matcher.Score(weight) >= s.config.Matching.Threshold-nearMargin {
			near = append(near, Edge{To: id, Weight: weight})
		}
	})
	if err != nil {
		return nil, err
	}
	for _, edge := range near {
		other, err := s.graph.vertex(edge.To)
		if err != nil {
			return nil, err
		}
		misses = append(misses, NearMiss{v.Members[0].Record, other.Members[0].Record, other.home.ID, s.matcher.Score(edge.Weight)})
	}
	return misses, nil
}

// StoredAs is [Engine.Stored] for a key's digest, as an [Override] has it.
func (e *Engine) StoredAs(view View, digest record.Digest) (*Record, error) {
	return recordOf(view, digest)
}

// BadValuesOf returns the values of one record that matching ignores, with nothing counted.
func (e *Engine) BadValuesOf(view View, stored *Record) []BadValue {
	if len(stored.Ignored) == 0 {
		return nil
	}
	h := e.holdingsOf(nil, &stored.Row)
	return e.begin(view).badValuesOf(stored.Row.Key.Datasource, &h)
}
