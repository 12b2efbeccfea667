package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"

	"onefold/resolve/profile"
	"onefold/sinks/event/eventread"
)

// Report is everything that one request found, by person and feed.
type Report struct {
	RequestID   string            `json:"request_id"`
	Type        string            `json:"request_type"`
	Strategy    string            `json:"request_strategy"`
	Status      Status            `json:"status"`
	CompletedAt time.Time         `json:"completed_at"`
	ErasedAt    time.Time         `json:"erased_at,omitzero"`
	Identifiers map[string]string `json:"identifiers,omitempty"`
	Rows        int               `json:"rows_found"`
	// Warning is set if the rows are several people's.
	Warning string   `json:"warning,omitempty"`
	People  []Person `json:"people"`
	// Unassigned are the rows that are in no profile, as those of unmatched feeds.
	Unassigned []Feed `json:"unassigned,omitempty"`
}

// Person holds the rows of one profile.
type Person struct {
	ProfileID profile.ID `json:"profile_id"`
	Feeds     []Feed     `json:"feeds"`
}

// Feed holds rows of one datasource.
type Feed struct {
	Datasource string `json:"datasource"`
	Rows       []Row  `json:"rows"`
}

// Row is one that was found. Only an access request gives its columns.
type Row struct {
	PK             string                     `json:"pk"`
	Action         string                     `json:"action"`
	MatchedBy      []string                   `json:"matched_by"`
	MatchedColumns []string                   `json:"matched_columns,omitempty"`
	PIIColumns     []string                   `json:"pii_columns,omitempty"`
	Columns        map[string]json.RawMessage `json:"columns,omitempty"`
}

// New returns the report of an answer, which must be [Answer.Whole].
func New(answer *Answer) (*Report, error) {
	if err := answer.Whole(); err != nil {
		return nil, err
	}
	summary := answer.Summary
	r := &Report{
		RequestID: summary.RequestID, Type: summary.RequestType, Strategy: summary.RequestStrategy, Status: answer.Status,
		CompletedAt: summary.CompletedAt, Identifiers: summary.Identifiers, Rows: summary.RowsFound,
		Warning: warning(summary), People: []Person{},
	}
	if answer.Erasure != nil {
		r.ErasedAt = answer.Erasure.CompletedAt
	}
	records := slices.SortedFunc(slices.Values(answer.Records), func(a, b *eventread.Compliance) int {
		return cmp.Or(cmp.Compare(a.ProfileID.String(), b.ProfileID.String()), a.Compare(b.Key))
	})
	for _, found := range records {
		if found.ProfileID.IsZero() {
			r.Unassigned = addRow(r.Unassigned, found)
			continue
		}
		if n := len(r.People); n == 0 || r.People[n-1].ProfileID != found.ProfileID {
			r.People = append(r.People, Person{ProfileID: found.ProfileID})
		}
		person := &r.People[len(r.People)-1]
		person.Feeds = addRow(person.Feeds, found)
	}
	return r, nil
}

func addRow(feeds []Feed, found *eventread.Compliance) []Feed {
	if n := len(feeds); n == 0 || feeds[n-1].Datasource != found.Datasource {
		feeds = append(feeds, Feed{Datasource: found.Datasource})
	}
	feed := &feeds[len(feeds)-1]
	feed.Rows = append(feed.Rows, Row{
		PK: found.PK, Action: found.Action, MatchedBy: found.MatchedBy,
		MatchedColumns: found.MatchedColumns, PIIColumns: found.PIIColumns, Columns: found.Columns,
	})
	return feeds
}

func warning(summary *eventread.Compliance) string {
	if summary.ProfilesFound < 2 {
		return ""
	}
	return fmt.Sprintf("These rows belong to %d different people. Check whose they are before you pass any of them on.", summary.ProfilesFound)
}

// WriteJSON writes the report as one indented object.
func (r *Report) WriteJSON(out io.Writer) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}
