package console

import (
	"cmp"
	"slices"
	"time"

	"onefold/resolve"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/sinks/console/survey"
	"onefold/sinks/query"
)

const findingsPerPage = 12

// queue is a list of findings that await a steward.
type queue struct {
	Name, Path, About, Empty string
	// count returns how many the survey met, and whether it stopped looking.
	count func(*survey.Survey) (n int, more bool)
	// list returns one page of them, as they are now.
	list func(*visit, *survey.Survey) ([]finding, paging, error)
}

var queues = []queue{
	{
		"Ambiguous", "ambiguous", "Each of these records fits two people about equally well, so it stays alone until you choose.",
		"No record is torn between two people.",
		func(s *survey.Survey) (int, bool) { return s.Ambiguous.Count, false },
		func(v *visit, s *survey.Survey) ([]finding, paging, error) {
			return gather(v, s.Ambiguous.Items, v.ambiguous)
		},
	},
	{
		"Near misses", "near-misses", "Pairs from different profiles that came within half a point of a match, or matched and were refused. The closest come first.",
		"No two profiles came close to being one.",
		func(s *survey.Survey) (int, bool) { return len(s.NearMisses), len(s.NearMisses) == survey.MostListed },
		func(v *visit, s *survey.Survey) ([]finding, paging, error) {
			return gather(v, s.NearMisses, v.nearMiss)
		},
	},
	{
		"Supersized", "supersized", "Profiles that are very large, or were cut from a very large set of matches, each with its weakest link. A shared value is the usual cause.",
		"No cluster has grown suspiciously large.",
		func(s *survey.Survey) (int, bool) { return s.Supersized.Count, false },
		func(v *visit, s *survey.Survey) ([]finding, paging, error) {
			return gather(v, s.Supersized.Items, v.supersized)
		},
	},
	{
		"Decided", "decided", "The overrides in force between records that exist. Each outranks all evidence until it is undone.",
		"Nobody has merged or split anything yet.",
		func(s *survey.Survey) (int, bool) { return s.Overrides.Count, false },
		func(v *visit, s *survey.Survey) ([]finding, paging, error) {
			return gather(v, s.Overrides.Items, v.decided)
		},
	},
}

func queueAt(path string) *queue {
	if i := slices.IndexFunc(queues, func(q queue) bool { return q.Path == path }); i >= 0 {
		return &queues[i]
	}
	return nil
}

// finding is pairs to decide on, with the profile that they are about, if any.
type finding struct {
	About person
	Pairs []*pair
}

type tab struct {
	Name, Path string
	Count      int
	More       bool
}

func tabsOf(s *survey.Survey) (tabs []tab) {
	for _, q := range queues {
		n, more := q.count(s)
		tabs = append(tabs, tab{q.Name, q.Path, n, more})
	}
	return tabs
}

func (v *visit) review() error {
	q := queueAt(cmp.Or(v.r.PathValue("queue"), queues[0].Path))
	if q == nil {
		return query.Errorf(query.NotFound, "there is no such queue")
	}
	s, err := v.survey()
	if err != nil {
		return err
	}
	findings, place, err := q.list(v, s)
	if err != nil {
		return err
	}
	for _, f := range findings {
		for _, p := range f.Pairs {
			p.Queue = q.Path
		}
	}
	return v.show("review", "Review", struct {
		Queue    *queue
		Tabs     []tab
		Findings []finding
		Paging   paging
		AsOf     time.Time
	}{q, tabsOf(s), findings, place, s.Finished})
}

// gather looks one page of a survey's items up. It leaves out those that have
// gone or been settled since, for which look returns no finding.
func gather[Item any](v *visit, items []Item, look func(Item) (finding, error)) ([]finding, paging, error) {
	var findings []finding
	items, place := pageOf(v, items, findingsPerPage)
	for _, item := range items {
		switch f, err := look(item); {
		case vanished(err):
		case err != nil:
			return nil, place, err
		case f.About.Profile != nil || len(f.Pairs) > 0:
			findings = append(findings, f)
		}
	}
	return findings, place, nil
}

// vanished reports whether an error says that a profile or a record is no more.
func vanished(err error) bool {
	return slices.Contains([]query.Kind{query.Moved, query.Gone, query.NotFound}, query.KindOf(err))
}

// pairOf explains two records.
func pairOf[Name any](v *visit, find func(reading, Name) (*row, error), a, b Name) (*pair, error) {
	rows, err := rowsOf(v, []Name{a, b}, find)
	if len(rows) < 2 {
		return nil, cmp.Or(err, errNoRecord)
	}
	return v.explain(rows[0], rows[1])
}

func (v *visit) nearMiss(miss resolve.NearMiss) (finding, error) {
	p, err := pairOf(v, reading.byNumber, miss.Own, miss.Other)
	if err != nil || p.SameProfile || p.Overridden() {
		return finding{}, err
	}
	return finding{Pairs: []*pair{p}}, nil
}

func (v *visit) decided(records [2]resolve.RecordID) (finding, error) {
	p, err := pairOf(v, reading.byNumber, records[0], records[1])
	if err != nil || !p.Overridden() {
		return finding{}, err
	}
	return finding{Pairs: []*pair{p}}, nil
}

func (v *visit) explained(id profile.ID) (finding, []resolve.Union, error) {
	found, err := v.session.Profile(v.ctx, id)
	if err != nil {
		return finding{}, nil, err
	}
	x, err := v.session.ExplainProfile(v.ctx, id)
	if err != nil {
		return finding{}, nil, err
	}
	return finding{About: person{found}}, x.Unions, nil
}

// ambiguous pairs a record with the best match in each of the profiles that it could join.
func (v *visit) ambiguous(id profile.ID) (finding, error) {
	const mostLookedAt = 8
	f, unions, err := v.explained(id)
	if err != nil || !f.About.Ambiguous {
		return finding{}, err
	}
	unions = slices.DeleteFunc(unions, func(u resolve.Union) bool { return u.Refusal == "" })
	for _, u := range unions[:min(len(unions), mostLookedAt)] {
		if _, own := slices.BinarySearchFunc(f.About.Records, u.A, record.Key.Compare); !own {
			u.A, u.B = u.B, u.A
		}
		p, err := pairOf(v, reading.byKey, u.A, u.B)
		if err != nil {
			return f, err
		}
		if !slices.ContainsFunc(f.Pairs, func(listed *pair) bool { return listed.B.Profile == p.B.Profile }) {
			f.Pairs = append(f.Pairs, p)
		}
	}
	slices.SortStableFunc(f.Pairs, func(a, b *pair) int { return cmp.Compare(b.Comparison.Score, a.Comparison.Score) })
	return f, nil
}

func (v *visit) supersized(id profile.ID) (finding, error) {
	f, unions, err := v.explained(id)
	if u := weakest(unions); u != nil {
		f.Pairs = make([]*pair, 1)
		f.Pairs[0], err = pairOf(v, reading.byKey, u.A, u.B)
	}
	return f, err
}
