package index

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"onefold/config"
	"onefold/config/configtest"
	"onefold/resolve"
	"onefold/resolve/ledger"
	"onefold/resolve/privacy"
	"onefold/resolve/record"
)

// dice draws work for a writer, from so few values that it collides often.
type dice struct {
	*rand.Rand
	now      time.Time
	requests int
}

func pick[T any](d *dice, items ...T) T { return items[d.IntN(len(items))] }

func (d *dice) email() string { return fmt.Sprintf("p%d@example.org", d.IntN(40)) }

func (d *dice) key() record.Key { return record.Key{Datasource: "crm", PK: d.email()} }

func (d *dice) change() record.Change {
	name := fmt.Sprintf("%c%cldo %s", 'A'+d.IntN(26), pick(d, 'a', 'o'), pick(d, "Corvey", "Tessler"))
	change := person(d.email(), pick(d, name, name, name, "Ravi Tessler"))
	add := func(name string, kind record.Kind, text string) {
		change.Columns = append(change.Columns, record.Column{Name: name, Value: record.Value{Kind: kind, Text: text}})
	}
	if d.IntN(4) == 0 {
		change = record.Change{Row: record.Row{Key: record.Key{Datasource: "orders", PK: fmt.Sprint(d.IntN(15))}}}
		add("id", record.String, change.Key.PK)
		add("at", record.DateTime, d.now.AddDate(0, 0, -d.IntN(120)).Format(time.RFC3339))
	} else {
		add("phone", record.String, fmt.Sprint("+120255501", max(10, d.IntN(15))))
	}
	if change.Key.Datasource == "orders" || d.IntN(4) == 0 {
		add("loyalty", record.String, fmt.Sprint("L", d.IntN(5)))
		add("brand", record.String, pick(d, "north", "south"))
	}
	record.SortColumns(change.Columns)
	if d.IntN(10) == 0 {
		change.Columns, change.Delete = nil, true
	}
	change.Version.SentMillis = d.now.UnixMilli()
	return change
}

// long returns a row that takes up to three parts, under one of two keys.
func (d *dice) long() record.Change {
	change := person(pick(d, "p0@example.org", "p1@example.org"), "Una Pellworth")
	notes := strings.Repeat(pick(d, "a", "b"), pick(d, 10, partBytes, 2*partBytes))
	change.Columns = append(change.Columns, record.Column{Name: "notes", Value: record.Text(notes)})
	change.Version.SentMillis = d.now.UnixMilli()
	return change
}

func (d *dice) command() resolve.Command {
	kind := pick(d, resolve.AlwaysMatch, resolve.NeverMatch, resolve.WithdrawOverride, resolve.DeleteRecords, resolve.BlockValue, resolve.UnblockValue)
	few := func() record.Key { return record.Key{Datasource: "crm", PK: fmt.Sprintf("p%d@example.org", d.IntN(3))} }
	if kind == resolve.BlockValue || kind == resolve.UnblockValue {
		return resolve.Command{Type: kind, Value: config.BadValue{Datasource: config.AnyDatasource, Tag: config.ParseTag("email"), Value: few().PK}}
	}
	return resolve.Command{Type: kind, Records: []record.Key{few(), pick(d, few(), few(), d.key())}}
}

// work returns a commit of any kind, less its batch.
func (d *dice) work(r *replicaRig) (c Commit) {
	d.now = d.now.Add(time.Duration(d.IntN(72)) * time.Hour)
	var effects *resolve.Effects
	var err error
	switch d.IntN(14) {
	case 0, 1:
		effects, _, err = r.engine.Obey(r, []resolve.Command{d.command(), d.command(), d.command()})
	case 2, 3:
		d.requests++
		request := privacy.Request{ID: fmt.Sprint(d.requests), Type: pick(d, privacy.Delete, privacy.DeletePII), Strategy: privacy.Exact}
		request.Identifiers = pick(d, privacy.Identifiers{Email: d.email()}, privacy.Identifiers{Phone: "+12025550110"})
		effects, err = r.engine.Fulfil(r, request, d.now)
	case 4:
		var applied []record.Digest
		for _, open := range r.OpenCases() {
			if open.Outcome == ledger.Applied {
				applied = append(applied, open.Request)
			}
		}
		effects, err = r.engine.Conclude(r, applied, d.now)
		c.History = &resolve.Receipt{ID: "load", Type: resolve.CloseLoad, Sent: d.now, Datasource: "crm"}
	case 5:
		effects, err = r.engine.Refresh(r, d.now, r.Due(r.engine.Instant(d.now), 1000))
	case 6:
		rules := strings.NewReplacer("semantic: phone", pick(d, "semantic: phone", "type: string"), "90 days", pick(d, "90 days", "30 days"))
		r.use(configtest.Parse(r.t, rules.Replace(loggedConfig)))
		effects, err = r.engine.Reresolve(r, r.Rules().Settings.Feeds...)
		c.Rules = r.ownRules()
	case 7, 8:
		effects, err = r.engine.Step(r, []record.Change{d.long()})
	default:
		changes := make([]record.Change, 1+d.IntN(60))
		for i := range changes {
			changes[i] = d.change()
		}
		effects, err = r.engine.Step(r, changes)
	}
	if _, refused := errors.AsType[resolve.Refusal](err); !refused {
		must(r.t, err)
		c.Writes = &effects.Writes
	}
	return c
}
