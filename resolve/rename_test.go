package resolve

import (
	"strings"
	"testing"

	"onefold/config"
	"onefold/config/configtest"
	"onefold/resolve/record"
)

func TestStoredColumnsFollowTheirFields(t *testing.T) {
	feed := func(fields string) *config.Feed {
		return configtest.Parse(t, "feeds: [{name: crm, primary_key: [id], fields: {"+fields+"}}]").Feeds[0]
	}
	// Each stored column's text is its former name.
	for name, c := range map[string]struct{ before, now, stored, want string }{
		"listed for the first time":  {"", "Email: {}", "email", "Email=email"},
		"renamed":                    {"mail: {}", "mail: {rename: email}", "mail", "email=mail"},
		"no longer listed":           {"Mail: {rename: email}", "", "email", "mail=email"},
		"swapped":                    {"a: {}, b: {}", "a: {rename: b}, b: {rename: a}", "a b", "a=b b=a"},
		"renamed by the sender":      {"mail: {rename: email}", "e_mail: {rename: email}", "email", "email=email"},
		"renamed to a name in use":   {"", "mail: {rename: email}", "email mail", "email=email mail=mail"},
		"another's name is a source": {"a: {rename: b}", "a: {rename: b}, b: {rename: c}", "b", "b=b"},
	} {
		var columns []record.Column
		for _, column := range strings.Fields(c.stored) {
			columns = append(columns, record.Column{Name: column, Value: record.Text(column)})
		}
		var got []string
		for _, column := range rename(columns, renamedColumns(feed(c.before), feed(c.now))) {
			got = append(got, column.Name+"="+column.Text)
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %q, want %s", name, got, c.want)
		}
	}
}
