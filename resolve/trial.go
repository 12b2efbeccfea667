package resolve

import (
	"cmp"
	"slices"

	"onefold/resolve/cluster"
	"onefold/resolve/profile"
	"onefold/resolve/record"
)

// trialPK is not UTF-8, so no stored record has it.
const trialPK = "\xff"

// maxTrialLinks bounds the holders of one foreign key that a trial lists.
const maxTrialLinks = 100

// Trial is what would become of a new row.
type Trial struct {
	// Joins are the current profiles that have records which it would share one with, oldest first.
	Joins     []profile.ID
	Ambiguous bool
	// Matches are the strongest first.
	Matches []TrialMatch
}

// TrialMatch holds records with identical values that the row matches.
type TrialMatch struct {
	Profile profile.ID
	Records []record.Key
	// Kind is [Identical], a foreign key or a score.
	Kind  cluster.Kind
	Score float64
}

// Identical is the kind of a match with the very same values.
const Identical cluster.Kind = "identical"

// Try takes the step that would add a row of a matched feed as a new record,
// whatever its primary key, and drops the effects.
func (e *Engine) Try(view View, row record.Row) (*Trial, error) {
	row.Key.PK = trialPK
	effects, err := e.Step(view, []record.Change{{Row: row}})
	if err != nil {
		return nil, err
	}
	node := effects.Writes.Records[0].After.Node
	for _, home := range effects.Writes.Clusters {
		if i := slices.IndexFunc(home.Vertices, func(v Vertex) bool { return v.Node == node }); i >= 0 {
			matches, err := e.trialMatches(view, &home.Vertices[i])
			return &Trial{Joins: joinedBy(view, home, effects), Ambiguous: home.Ambiguous, Matches: matches}, err
		}
	}
	return &Trial{}, nil
}

// joinedBy returns the profiles that a new cluster's records are in now.
func joinedBy(view View, home *Cluster, effects *Effects) (ids []profile.ID) {
	for _, v := range home.Vertices {
		ids = append(ids, view.ProfileOf(v.Node))
	}
	// A record that the step gave a new node is known by its move.
	for _, change := range effects.Events.Changes {
		if change.Profile == home.ID {
			for _, move := range change.Joined {
				ids = append(ids, move.Other)
			}
		}
	}
	slices.SortFunc(ids, profile.ID.Compare)
	return slices.DeleteFunc(slices.Compact(ids), profile.ID.IsZero)
}

func (e *Engine) trialMatches(view View, tried *Vertex) (matches []TrialMatch, err error) {
	const certain = 5
	byNode := map[NodeID]TrialMatch{}
	for _, edge := range tried.Edges {
		byNode[edge.To] = TrialMatch{Kind: cluster.Score, Score: e.matcher.Score(edge.Weight)}
	}
	for _, link := range tried.Links {
		holders := view.Block(nil, link)
		for _, node := range holders[:min(len(holders), maxTrialLinks)] {
			byNode[node] = TrialMatch{Kind: cluster.ForeignKey, Score: certain}
		}
	}
	byNode[tried.Node] = TrialMatch{Kind: Identical, Score: certain}

	for node := range byNode {
		home, err := view.Cluster(view.ProfileOf(node))
		if err != nil {
			return nil, err
		}
		if home == nil {
			continue // the step made this node
		}
		for i := range home.Vertices {
			if found, matched := byNode[home.Vertices[i].Node]; matched {
				delete(byNode, home.Vertices[i].Node)
				found.Profile, found.Records = home.ID, (&Cluster{Vertices: home.Vertices[i : i+1]}).Keys()
				matches = append(matches, found)
			}
		}
	}
	slices.SortFunc(matches, func(a, b TrialMatch) int {
		return cmp.Or(cmp.Compare(b.Score, a.Score), a.Records[0].Compare(b.Records[0]))
	})
	return matches, nil
}
