package query

import (
	"context"
	"slices"

	"onefold/config"
	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/cluster"
	"onefold/resolve/profile"
	"onefold/resolve/record"
)

// A search returns at most maxHits rows, and gives up after looking at maxSightings.
const (
	maxHits      = 100
	maxSightings = 2000
	// maxPassed bounds the rows of other databases. It is high, since giving up tells of them.
	maxPassed = 50_000
)

// Found is the outcome of a search.
type Found struct {
	// Hits are the oldest records first, and Profiles are theirs.
	Hits     []Hit
	Profiles []*Profile
	// Truncated says that more rows may hold the values.
	Truncated bool
}

// Hit is a row that holds a sought value.
type Hit struct {
	record.Key
	Profile profile.ID `json:"profile_id,omitzero"`
	By      []string   `json:"matched_by"`
}

// Search finds the rows that hold any of the values. No blocklist applies to emails and phones.
func (s Session) Search(ctx context.Context, sought resolve.Sought) (*Found, error) {
	if sought == (resolve.Sought{}) {
		return nil, Errorf(Invalid, `give "email", "phone" or "key"`)
	}
	found := &Found{Hits: []Hit{}}
	return found, s.read(ctx, func(store *index.Store, engine *resolve.Engine) error {
		looked, passed := 0, 0
		for row, err := range engine.Seek(store, sought) {
			if err != nil {
				return err
			}
			seen := s.seesRow(engine, row.Record)
			if seen {
				looked++
			} else {
				passed++
			}
			hit := seen && len(row.By) > 0
			if found.Truncated = looked > maxSightings || passed > maxPassed || hit && len(found.Hits) == maxHits; found.Truncated {
				break
			}
			if hit {
				if err := s.addHit(found, store, engine, row); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

func (s Session) addHit(found *Found, store *index.Store, engine *resolve.Engine, row resolve.Sighting) error {
	shown, err := s.showRow(store, engine, row.Record)
	if err != nil {
		return err
	}
	found.Hits = append(found.Hits, Hit{shown.Key, shown.Profile, row.By})
	if shown.Profile.IsZero() || slices.ContainsFunc(found.Profiles, func(p *Profile) bool { return p.ID == shown.Profile }) {
		return nil
	}
	home, err := store.Cluster(shown.Profile)
	if err == nil {
		found.Profiles = append(found.Profiles, s.show(home))
	}
	return err
}

// Verdict says what would become of a row.
type Verdict struct {
	// Outcome is "new", "joins", "merges" or "ambiguous".
	Outcome string `json:"outcome"`
	// Profiles are those that it would join, oldest first.
	Profiles []profile.ID `json:"profile_ids"`
	// Matches are the strongest first, with one record for each set of identical ones.
	Matches []Match `json:"matches"`
}

// Match is a record that a row matches.
type Match struct {
	record.Key
	Profile profile.ID   `json:"profile_id"`
	Kind    cluster.Kind `json:"kind"`
	Score   float64      `json:"score"`
}

// Match resolves a JSON object as a new row of a feed, and stores nothing.
func (s Session) Match(ctx context.Context, datasource string, text []byte) (*Verdict, error) {
	if err := s.Need(config.MayRead); err != nil {
		return nil, err
	}
	feed, err := s.feed(datasource)
	if err != nil {
		return nil, err
	}
	if feed.Unmatched {
		return nil, Errorf(Invalid, "this feed is not matched; name a feed of people")
	}
	row, err := s.service.Decoder.Row(feed, text)
	if err != nil {
		return nil, err
	}
	var verdict *Verdict
	err = s.read(ctx, func(store *index.Store, engine *resolve.Engine) error {
		trial, err := engine.Try(store, row)
		if err == nil {
			verdict, err = s.verdictOf(store, trial)
		}
		return err
	})
	return verdict, err
}

// verdictOf tells a limited caller only what follows from matches with its own
// rows. Or it could ask whether some email is, elsewhere, that of its customer.
func (s Session) verdictOf(store *index.Store, trial *resolve.Trial) (*Verdict, error) {
	v := &Verdict{Profiles: []profile.ID{}, Matches: []Match{}}
	for _, m := range trial.Matches {
		if s.limited() {
			home, err := store.Cluster(m.Profile)
			if err != nil {
				return nil, err
			}
			m.Records = s.ownKeys(home, m.Records)
		}
		if len(m.Records) > 0 {
			v.Matches = append(v.Matches, Match{m.Records[0], m.Profile, m.Kind, m.Score})
		}
	}
	for _, id := range trial.Joins {
		if !s.limited() || slices.ContainsFunc(v.Matches, func(m Match) bool { return m.Profile == id }) {
			v.Profiles = append(v.Profiles, id)
		}
	}
	v.Outcome = [...]string{"new", "joins", "merges"}[min(len(v.Profiles), 2)]
	if trial.Ambiguous && len(v.Profiles) == 0 && len(v.Matches) > 0 {
		v.Outcome = "ambiguous"
	}
	v.Matches = v.Matches[:min(len(v.Matches), maxHits)]
	return v, nil
}

// ownKeys returns those of a cluster's keys that are in a limited caller's database.
func (s Session) ownKeys(home *resolve.Cluster, keys []record.Key) (own []record.Key) {
	if facet := home.Facet(s.Caller.Database); facet != nil {
		for _, key := range keys {
			if _, found := slices.BinarySearchFunc(facet.Records, key, record.Key.Compare); found {
				own = append(own, key)
			}
		}
	}
	return own
}
