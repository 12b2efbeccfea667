package privacy

import (
	"fmt"
	"slices"
	"testing"

	"github.com/zeebo/xxh3"

	"onefold/config"
	"onefold/config/configtest"
	"onefold/resolve/record"
	"onefold/resolve/standardize"
)

func rowOf(namesAndTexts ...string) *record.Row {
	row := &record.Row{Key: record.Key{Datasource: "crm", PK: "1"}}
	for pair := range slices.Chunk(namesAndTexts, 2) {
		row.Columns = append(row.Columns, record.Column{Name: pair[0], Value: record.Text(pair[1])})
	}
	record.SortColumns(row.Columns)
	return row
}

func TestPlaceholdersNameNobody(t *testing.T) {
	for _, junk := range []Identifiers{{Phone: "N/A"}, {Phone: "ask"}, {Email: "none"}, {Email: "x"}, {CustomKey: "null"}, {CustomKey: "-"}, {Address: "Unknown"}} {
		request := Request{ID: "q", Type: Delete, Strategy: Exact, Identifiers: junk}
		if request.DropPlaceholders(); request.Validate() == nil {
			t.Errorf("%+v was taken for an identifier", junk)
		}
	}
	given := Identifiers{Email: "info@example.org", Phone: "555 0111", CustomKey: "0", Address: "4 Quill Lane"}
	kept := given
	if kept.DropPlaceholders(); kept != given {
		t.Errorf("%+v became %+v", given, kept)
	}
}

func TestWhatIsSentWithinAPersonalColumnIsPersonal(t *testing.T) {
	cfg := configtest.Parse(t, `
feeds:
  - name: crm
    primary_key: [id]
    fields:
      Contact: {semantic: compliance/pii}
      contact.email: {rename: email, semantic: email}
      phones: {semantic: compliance/pii}
      "phones[*].number": {rename: numbers, semantic: phone}
`)
	row := rowOf("id", "1", "email", "e", "numbers", "n", "phones", "p", "contact.note", "c", "contacted", "yes")
	if got, want := PIIColumns(cfg.Feeds[0], row), []string{"contact.note", "email", "numbers", "phones"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

type plainHasher struct{}

func (h plainHasher) Value(fact *standardize.Fact) uint64 {
	return h.Texts(fact.Tag.Semantic, fact.Text)
}

func (plainHasher) Texts(semantic config.Semantic, texts ...string) uint64 {
	return xxh3.HashString(fmt.Sprintf("%s %q", semantic, texts))
}

func TestAPhoneIsFoundByTheDigitsThatItWasSentWith(t *testing.T) {
	cfg := configtest.Parse(t, "feeds: [{name: crm, primary_key: [id], fields: {phone: {semantic: phone}, country: {semantic: country}}}]")
	for _, row := range []*record.Row{rowOf("phone", "07700 900123"), rowOf("phone", "07700 900123", "country", "GB")} {
		facts := standardize.New(cfg).Row(row, nil).Facts
		for _, country := range []string{"", "GB"} {
			query := NewQuery(cfg, plainHasher{}, Identifiers{Phone: "07700-900123", Country: country})
			probed := slices.ContainsFunc(facts, func(fact standardize.Fact) bool { return slices.Contains(query.Probes, plainHasher{}.Value(&fact)) })
			if kinds, _ := query.Match(plainHasher{}, row, facts); !probed || len(kinds) != 1 {
				t.Errorf("row %v, country %q: probed %t, matched %q", row.Columns, country, probed, kinds)
			}
		}
	}
}
