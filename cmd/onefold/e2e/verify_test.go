package e2e

import (
	"strings"
	"testing"

	"onefold/config/configtest"
	"onefold/resolve/record"
	"onefold/stream/offline"
)

func TestVerifyFindsAStoreThatIsWrong(t *testing.T) {
	t.Parallel()
	s := newSiteWithoutBroker(t, crmConfig)
	s.onefold("resolve", "--data", s.data, s.write("rows.ndjson", raviByEmail, ilse)).succeeds()
	s.verify()

	// A row slips in under rules that know no emails, and so misses its match.
	state, err := offline.OpenStore(s.data, configtest.Parse(t, strings.Replace(crmConfig, "[email, ", "[", 1)), false)
	must(t, err)
	_, err = state.Load([]record.Change{{Row: record.Row{Key: record.Key{Datasource: "crm", PK: "c"}, Columns: []record.Column{
		{Name: "email", Value: record.Text("ravi@example.org")}, {Name: "id", Value: record.Text("c")}, {Name: "name", Value: record.Text("Ravi Tessler")},
	}}}})
	must(t, err)
	must(t, state.Close())

	verify := s.onefold("verify", "--data", s.data)
	verify.fails("the store does not equal a rebuild")
	contains(t, verify.output(), "has other records than in the rebuild")
}
