package privacy

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"onefold/config"
	"onefold/resolve/record"
	"onefold/resolve/standardize"
)

// identifierNames are the words of [Finding.MatchedBy].
var identifierNames = map[config.Semantic]string{
	config.Email: "email", config.Phone: "phone", config.Address: "address", config.ComplianceKey: "custom_key",
}

// Search recognizes the rows that a request's identifiers name.
type Search struct {
	wanted []standardize.Fact
	// phoneDigits are those of the request's phone, as it was given.
	phoneDigits string
}

// NewSearch standardizes the identifiers as each of cfg's feeds would.
func NewSearch(cfg *config.Config, identifiers Identifiers) *Search {
	row := record.Row{}
	var fields []*config.Field
	for semantic, text := range map[config.Semantic]string{
		config.Email: identifiers.Email, config.Phone: identifiers.Phone, config.ComplianceKey: identifiers.CustomKey,
		config.Address: identifiers.Address, config.Address2: identifiers.Address2, config.City: identifiers.City,
		config.State: identifiers.State, config.Postal: identifiers.Postal, config.Country: identifiers.Country,
	} {
		name := semantic.String()
		fields = append(fields, &config.Field{Name: name, Source: name, Tags: []config.Tag{{Semantic: semantic}}})
		if text != "" {
			row.Columns = append(row.Columns, record.Column{Name: name, Value: record.Text(text)})
		}
	}
	slices.SortFunc(fields, func(a, b *config.Field) int { return cmp.Compare(a.Name, b.Name) })
	record.SortColumns(row.Columns)

	asRequests := &config.Config{Matching: cfg.Matching}
	for _, feed := range cfg.Feeds {
		asRequests.Feeds = append(asRequests.Feeds, &config.Feed{Name: feed.Name, Region: feed.Region, Fields: fields})
	}
	standardizer := standardize.New(asRequests)
	search := &Search{phoneDigits: digits(identifiers.Phone)}
	for _, feed := range cfg.Feeds {
		row.Key.Datasource = feed.Name
		for _, fact := range standardizer.Row(&row, nil).Facts {
			if identifierNames[fact.Tag.Semantic] != "" && !search.wants(&fact) {
				search.wanted = append(search.wanted, fact)
			}
		}
	}
	return search
}

// Probes returns the values to look up. Every row that is sought holds one of
// them; [Search.Match] tells which of their holders are.
func (s *Search) Probes() []standardize.Fact {
	probes := slices.Clone(s.wanted)
	if s.phoneDigits == "" {
		return probes
	}
	// A row may hold the number as it was given, in a country that the request
	// does not name: unread, or with or without its trunk zero under any calling code.
	const maxCallingCode = 999
	phone := config.Tag{Semantic: config.Phone}
	probes = append(probes, standardize.Fact{Tag: phone, Text: s.phoneDigits})
	for _, national := range slices.Compact([]string{s.phoneDigits, strings.TrimPrefix(s.phoneDigits, "0")}) {
		for code := 1; code <= maxCallingCode; code++ {
			probes = append(probes, standardize.Fact{Tag: phone, Text: "+" + strconv.Itoa(code) + national})
		}
	}
	return probes
}

// Match returns the kinds of identifier that a row holds, and their columns.
func (s *Search) Match(row *record.Row, facts []standardize.Fact) (kinds, columns []string) {
	for i := range facts {
		if fact := &facts[i]; s.wants(fact) || s.samePhoneAsSent(row, fact) {
			kinds, columns = append(kinds, identifierNames[fact.Tag.Semantic]), append(columns, fact.Column)
		}
	}
	slices.Sort(kinds)
	slices.Sort(columns)
	return slices.Compact(kinds), slices.Compact(columns)
}

func (s *Search) wants(fact *standardize.Fact) bool {
	return slices.ContainsFunc(s.wanted, func(wanted standardize.Fact) bool {
		return wanted.Tag.Semantic == fact.Tag.Semantic && wanted.Text == fact.Text && wanted.Whole == fact.Whole
	})
}

func (s *Search) samePhoneAsSent(row *record.Row, fact *standardize.Fact) bool {
	if fact.Tag.Semantic != config.Phone || s.phoneDigits == "" {
		return false
	}
	return digits(slices.Collect(row.Get(fact.Column).Texts())[fact.Item]) == s.phoneDigits
}

func digits(text string) string {
	return strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, text)
}
