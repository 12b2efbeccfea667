package resolve

import (
	"fmt"
	"slices"
	"time"

	"onefold/resolve/privacy"
	"onefold/resolve/profile"
)

// Fulfil returns what a valid privacy request does to the state, with its report.
func (e *Engine) Fulfil(view View, request privacy.Request, now time.Time) (*Effects, error) {
	s := e.begin(view)
	found, err := s.search(request)
	if err != nil {
		return nil, fmt.Errorf("search: %w", err)
	}
	report := &privacy.Report{Request: request, Completed: now}
	profiles := map[profile.ID]bool{}
	for _, f := range found {
		feed := e.feeds[f.Key.Datasource]
		f.PIIColumns = privacy.PIIColumns(feed, &f.stored.Row)
		switch f.Action = privacy.Decide(request.Type, feed, f.PIIColumns); f.Action {
		case privacy.Reported:
			f.Columns = f.stored.Row.Columns
		case privacy.Deleted:
			s.draftOf(f.stored).remove()
		case privacy.Blanked:
			s.draftOf(f.stored).rewrite(privacy.Without(f.stored.Row, f.PIIColumns))
		case privacy.Untouched:
		}
		report.Findings = append(report.Findings, f.Finding)
		if !f.Profile.IsZero() {
			profiles[f.Profile] = true
		}
	}
	report.Profiles = len(profiles)
	s.effects.Events.Report = report
	return s.finish()
}

type finding struct {
	privacy.Finding
	stored *Record
}

// search returns the rows that a request reaches, sorted by key.
func (s *step) search(request privacy.Request) ([]finding, error) {
	search := privacy.NewSearch(s.config, request.Identifiers)
	var holders []RecordID
	for _, probe := range search.Probes() {
		holders = s.view.Holders(holders, s.hasher.value(&probe))
	}
	slices.Sort(holders)

	var found []finding
	for _, id := range slices.Compact(holders) {
		f, err := s.finding(id)
		if err != nil {
			return nil, err
		}
		f.MatchedBy, f.MatchedColumns = search.Match(&f.stored.Row, s.standardizer.Row(&f.stored.Row, nil).Facts)
		if len(f.MatchedBy) > 0 {
			found = append(found, f)
		}
	}
	if request.Strategy == privacy.Connected {
		connected, err := s.connected(found)
		if err != nil {
			return nil, err
		}
		found = append(found, connected...)
	}
	slices.SortFunc(found, func(a, b finding) int { return a.Key.Compare(b.Key) })
	return found, nil
}

// connected returns the other rows of the profiles that the found ones are in.
func (s *step) connected(found []finding) ([]finding, error) {
	var nodes []NodeID
	seen := map[RecordID]bool{}
	for _, f := range found {
		seen[f.stored.ID] = true
		if f.stored.Node != 0 {
			nodes = append(nodes, f.stored.Node)
		}
	}
	if err := s.graph.load(nodes); err != nil {
		return nil, err
	}
	var others []finding
	for _, v := range s.graph.vertices {
		for _, m := range v.Members {
			if seen[m.Record] {
				continue
			}
			f, err := s.finding(m.Record)
			if err != nil {
				return nil, err
			}
			f.MatchedBy = []string{privacy.MatchedByProfile}
			others = append(others, f)
		}
	}
	return others, nil
}

func (s *step) finding(id RecordID) (finding, error) {
	stored, err := s.view.Record(id)
	if err != nil {
		return finding{}, err
	}
	return finding{Finding: privacy.Finding{Key: stored.Row.Key, Profile: profileOf(s.view, stored)}, stored: stored}, nil
}
