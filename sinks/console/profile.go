package console

import (
	"cmp"
	"fmt"
	"html/template"
	"slices"
	"strings"
	"unicode"

	"onefold/config"
	"onefold/resolve"
	"onefold/resolve/cluster"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/sinks/console/chart"
	"onefold/sinks/query"
)

const (
	recordsPerPage = 12
	mostDrawn      = 40
	mostOrders     = 10
	mostChanges    = 8
	mostMoves      = 4
)

// person is a profile, as lists and headings show it.
type person struct{ *query.Profile }

func (p person) value(semantic config.Semantic) string {
	return profile.Value(p.Groups, config.Tag{Semantic: semantic})
}

func (p person) Name() string    { return cmp.Or(nameOf(p.value), "No name") }
func (p person) Details() string { return detailsOf(p.value) }

func (p person) Initials() string {
	var letters []rune
	for _, word := range strings.FieldsFunc(nameOf(p.value), func(r rune) bool { return !unicode.IsLetter(r) }) {
		letters = append(letters[:min(len(letters), 1)], unicode.ToUpper([]rune(word)[0]))
	}
	return cmp.Or(string(letters), "?")
}

type profilePage struct {
	person
	Values []mergedValue
	Table  table
	Paging paging

	Graph template.HTML
	// Undrawn counts the distinct records that the graph has no room for.
	Undrawn int
	// Weakest is the link that the profile would part at first, or nil.
	Weakest *pair

	LatestOrders []query.Order
	History      []change
	// Older leads to more history, and HistoryProblem says why there is none.
	Older, HistoryProblem string
}

type mergedValue struct {
	Name, Text string
	From       label
	Origin     profile.Origin
}

type change struct {
	query.Change
	Moves []move
	// More counts the moves that are not listed.
	More int
}

type move struct {
	label
	Left  bool
	Other profile.ID
}

func (v *visit) profile() error {
	id, err := profile.ParseID(v.r.PathValue("id"))
	if err != nil {
		return query.Errorf(query.NotFound, "%v", err)
	}
	found, err := v.session.Profile(v.ctx, id)
	if err != nil {
		return err
	}
	page := &profilePage{person: person{found}}
	for _, group := range found.Groups {
		name, text := describeGroup(group)
		page.Values = append(page.Values, mergedValue{name, text, v.labelIn(found, group.Origin.Key), group.Origin})
	}
	for _, add := range []func(*profilePage) error{v.addRecords, v.addGraph, v.addOrders, v.addHistory} {
		if err := add(page); err != nil {
			return err
		}
	}
	return v.show("profile", "Profile", page)
}

func (v *visit) labelIn(p *query.Profile, key record.Key) label {
	l := v.label(key)
	if at, found := slices.BinarySearchFunc(p.Records, key, record.Key.Compare); found {
		l.Ordinal = at + 1
	}
	return l
}

func describeGroup(g profile.Group) (name, text string) {
	switch g.Kind {
	case profile.Name:
		return "Name", nameOf(func(s config.Semantic) string { return g.Values[slices.Index(profile.NameParts, s)] })
	case profile.Custom:
		name = tagName(config.ParseTag(g.Tag))
	default:
		name = map[profile.GroupKind]string{
			profile.Address: "Address", profile.Email: "Email", profile.Phone: "Phone", profile.Birthdate: "Birthdate",
			profile.Gender: "Gender", profile.Emails: "Listed email", profile.Phones: "Listed phone",
		}[g.Kind]
	}
	return name, joined(", ", g.Values...)
}

func (v *visit) addRecords(page *profilePage) error {
	var keys []record.Key
	keys, page.Paging = pageOf(v, page.Records, recordsPerPage)
	rows, err := rowsOf(v, keys, reading.byKey)
	for _, r := range rows {
		r.label = v.labelIn(page.Profile, r.Key)
	}
	page.Table = sideBySide(rows, page.Groups)
	return err
}

func (v *visit) addGraph(page *profilePage) error {
	x, err := v.session.ExplainProfile(v.ctx, page.ID)
	if err != nil {
		return err
	}
	var nodes []chart.Node
	places := map[record.Key]int{}
	draw := func(key record.Key, twins int) {
		l := v.labelIn(page.Profile, key)
		node := chart.Node{Mark: fmt.Sprint(l.Ordinal), Title: clip(key.String()), Class: l.Hue}
		if l.Ordinal == 0 {
			node.Mark, node.Label, node.Class, node.Title = "×", clip(key.PK), l.Hue+" outside", node.Title+", in another profile"
		} else if twins > 0 {
			node.Label, node.Title = fmt.Sprintf("+%d identical", twins), node.Title+" and "+several(twins, "identical record")
		}
		places[key], nodes = len(nodes), append(nodes, node)
	}
	for _, keys := range x.Nodes[:min(len(x.Nodes), mostDrawn)] {
		draw(keys[0], len(keys)-1)
	}
	page.Undrawn = len(x.Nodes) - len(nodes)
	var edges []chart.Edge
	for _, u := range x.Unions {
		for _, key := range []record.Key{u.A, u.B} {
			if _, drawn := places[key]; !drawn && len(nodes) < mostDrawn {
				draw(key, 0)
			}
		}
		from, hasFrom := places[u.A]
		if to, hasTo := places[u.B]; hasFrom && hasTo {
			edges = append(edges, v.edge(u, from, to))
		}
	}
	if page.Graph, err = chart.Graph(nodes, edges); err != nil {
		return err
	}
	keys := page.Records[:min(len(page.Records), 2)]
	if u := weakest(x.Unions); u != nil {
		keys = []record.Key{u.A, u.B}
	}
	rows, err := rowsOf(v, keys, reading.byKey)
	if len(rows) == 2 {
		rows[0].label, rows[1].label = v.labelIn(page.Profile, keys[0]), v.labelIn(page.Profile, keys[1])
		page.Weakest, err = v.explain(rows[0], rows[1])
	}
	return err
}

func (v *visit) edge(u resolve.Union, from, to int) chart.Edge {
	edge := chart.Edge{From: from, To: to, Label: ground(u), Link: compareLink(v.label(u.A), v.label(u.B))}
	edge.Title = fmt.Sprintf("%s and %s: %s", clip(u.A.String()), clip(u.B.String()), edge.Label)
	if u.Refusal != "" {
		edge.Class, edge.Title = "refused", edge.Title+", refused: "+string(u.Refusal)
	} else if u.Kind != cluster.Score {
		edge.Class = "forced"
	}
	return edge
}

func ground(u resolve.Union) string {
	return map[cluster.Kind]string{cluster.Score: fmt.Sprintf("%.2f", u.Score), cluster.ForeignKey: "key", cluster.Override: "override"}[u.Kind]
}

// weakest returns the last of the lowest unions that were made, or nil.
func weakest(unions []resolve.Union) (found *resolve.Union) {
	for i, u := range unions {
		if u.Refusal == "" && (found == nil || u.Score <= found.Score) {
			found = &unions[i]
		}
	}
	return found
}

func (v *visit) addOrders(page *profilePage) error {
	if page.Orders.IsZero() {
		return nil
	}
	orders, err := v.session.Orders(v.ctx, page.ID)
	page.LatestOrders = orders[:min(len(orders), mostOrders)]
	return err
}

func (v *visit) addHistory(page *profilePage) error {
	ctx, cancel := v.briefly()
	defer cancel()
	history, err := v.session.History(ctx, page.ID, query.Page{After: v.r.URL.Query().Get("before"), Limit: mostChanges})
	if err != nil {
		page.HistoryProblem = v.describe(err).Detail
		return nil
	}
	for _, c := range history.Changes {
		all := slices.Concat(c.Joined, c.Left)
		shown := change{Change: c, More: max(len(all)-mostMoves, 0)}
		for i, m := range all[:len(all)-shown.More] {
			shown.Moves = append(shown.Moves, move{v.labelIn(page.Profile, m.Key), i >= len(c.Joined), m.Other})
		}
		page.History = append(page.History, shown)
	}
	page.Older = history.Next
	return nil
}
