package console

import (
	"cmp"
	"slices"

	"onefold/config"
	"onefold/resolve"
	"onefold/sinks/console/survey"
	"onefold/sinks/event/eventread"
	"onefold/sinks/query"
)

const (
	// rejectsRead are looked through for the rejectsShown.
	rejectsRead, rejectsShown = 500, 25
	mostLoads                 = 25
)

type feedSummary struct {
	*config.Feed
	Hue    string
	Counts *survey.Feed
	// Lag counts the unread messages, if KnowsLag.
	Lag      int
	KnowsLag bool
}

func (f feedSummary) Holds() string {
	if f.Role == "" && f.Unmatched {
		return "Not matched"
	}
	return map[config.Role]string{"": "People", config.RoleItems: "Order items", config.RoleOrders: "Orders", config.RoleCatalog: "Products"}[f.Role]
}

func (v *visit) summarize(s *survey.Survey) (feeds []feedSummary, err error) {
	stats, err := v.session.Stats()
	if err != nil {
		return nil, err
	}
	for _, feed := range v.session.Feeds() {
		summary := feedSummary{Feed: feed, Hue: v.hue(feed.Name), Counts: cmp.Or(s.Feeds[feed.Name], &survey.Feed{})}
		for _, known := range stats.Feeds {
			if known.Datasource == feed.Name && known.Lag != nil {
				summary.Lag, summary.KnowsLag = int(*known.Lag), true
			}
		}
		feeds = append(feeds, summary)
	}
	return feeds, nil
}

// rejects is the latest input that could not be applied.
type rejects struct {
	Latest  []*eventread.Reject
	Problem string
}

// rejects returns those of a feed or, with "", all. It is nil for a caller who is limited to a database.
func (v *visit) rejects(feed string) *rejects {
	if v.limited() {
		return nil
	}
	ctx, cancel := v.briefly()
	defer cancel()
	all, err := v.session.Rejects(ctx, rejectsRead)
	if err != nil {
		return &rejects{Problem: v.describe(err).Detail}
	}
	all = slices.DeleteFunc(all, func(r *eventread.Reject) bool { return feed != "" && r.Feed != feed })
	return &rejects{Latest: all[:min(len(all), rejectsShown)]}
}

func (v *visit) feeds() error {
	s, err := v.survey()
	if err != nil {
		return err
	}
	feeds, err := v.summarize(s)
	if err != nil {
		return err
	}
	return v.show("feeds", "Feeds", struct {
		Feeds   []feedSummary
		Rejects *rejects
	}{feeds, v.rejects("")})
}

type feedPage struct {
	feedSummary
	Samples table
	// Loads are the newest first, if the caller SeesLoads.
	Loads     []*resolve.Receipt
	SeesLoads bool
	Rejects   *rejects
}

func (v *visit) feed() error {
	s, err := v.survey()
	if err != nil {
		return err
	}
	feeds, err := v.summarize(s)
	at := slices.IndexFunc(feeds, func(f feedSummary) bool { return f.Name == v.r.PathValue("name") })
	if at < 0 {
		return cmp.Or(err, query.Errorf(query.NotFound, "no feed has this name"))
	}
	page := feedPage{feedSummary: feeds[at], SeesLoads: !v.limited() || feeds[at].Database == v.session.Caller.Database}
	samples, err := rowsOf(v, page.Counts.Samples, reading.byNumber)
	if err == nil && page.SeesLoads {
		page.Loads, err = v.loads(page.Name)
	}
	if err != nil {
		return err
	}
	page.Samples, page.Rejects = sideBySide(samples, nil), v.rejects(page.Name)
	return v.show("feed", page.Name, page)
}

func (v *visit) loads(feed string) (latest []*resolve.Receipt, err error) {
	err = v.read(func(r reading) error {
		for receipt, err := range r.store.History() {
			if err != nil {
				return err
			}
			if receipt.Datasource == feed {
				latest = append(latest[max(len(latest)+1-mostLoads, 0):], receipt)
			}
		}
		return nil
	})
	slices.Reverse(latest)
	return latest, err
}
