package console

import (
	"slices"

	"onefold/sinks/query"
)

const membersPerPage = 25

type segmentSummary struct {
	Name, Rule  string
	Members, Of int
}

func (v *visit) segmentSummaries() (summaries []segmentSummary, err error) {
	s, err := v.survey()
	if err != nil {
		return nil, err
	}
	for _, segment := range v.config().Segments {
		summaries = append(summaries, segmentSummary{segment.Name, capitalize(ruleOf(segment.Test)), s.Segments[segment.Name], s.Total.Profiles})
	}
	return summaries, nil
}

func (v *visit) segments() error {
	summaries, err := v.segmentSummaries()
	if err != nil {
		return err
	}
	return v.show("segments", "Segments", summaries)
}

func (v *visit) segment() error {
	name := v.r.PathValue("name")
	members, err := v.session.Members(v.ctx, name, query.Page{After: v.r.FormValue("after"), Limit: membersPerPage})
	if err != nil {
		return err
	}
	summaries, err := v.segmentSummaries()
	if err != nil {
		return err
	}
	var people []person
	for _, id := range members.Profiles {
		if found, err := v.session.Profile(v.ctx, id); err == nil {
			people = append(people, person{found})
		} else if !vanished(err) {
			return err
		}
	}
	return v.show("segment", name, struct {
		segmentSummary
		People []person
		Next   string
	}{summaries[slices.IndexFunc(summaries, func(s segmentSummary) bool { return s.Name == name })], people, members.Next})
}
