package event

import (
	"crypto/sha256"
	"strings"

	"onefold/index"
	"onefold/resolve/privacy"
)

// compliance is any event of the compliance topic. The kinds share one schema,
// and each leaves the others' fields empty.
type compliance struct {
	kind    string
	request privacy.Request

	finding privacy.Finding // of a record

	overview *privacy.Report

	part, parts int
	fragment    string
}

// report appends an event for each of r's findings, and then the overview. It
// reports whether they could be made to fit.
func (w *worker) report(messages []index.Message, r *privacy.Report) (_ []index.Message, ok bool) {
	w.key = append(w.key[:0], r.Request.ID...)
	if !canBeKey(r.Request.ID) {
		sum := sha256.Sum256(w.key)
		w.key = appendHash(w.key[:0], [16]byte(sum[:]))
	}
	for _, finding := range r.Findings {
		if r.Request.Type != privacy.Access {
			finding.Columns = nil
		}
		if messages, ok = w.compliance(messages, &compliance{kind: "record", request: r.Request, finding: finding}); !ok {
			return nil, false
		}
		w.header.position++
	}
	return w.compliance(messages, &compliance{kind: "overview", request: r.Request, overview: r})
}

// compliance appends c, whole or in parts. The parts hold the whole event's JSON
// text, in Avro too: cutting text loses nothing, whichever field is too large.
func (w *worker) compliance(messages []index.Message, c *compliance) ([]index.Message, bool) {
	if w.draft(c.write) {
		return append(messages, w.keep()), true
	}
	whole := worker{encoder: &jsonEncoder{}, header: w.header}
	whole.draft(c.write)
	text := string(whole.value)

	part := compliance{kind: "part", request: c.request}
	part.request.ID = string(w.key)
	draftPart := func(number, of int, fragment string) bool {
		w.header.part, part.part, part.parts, part.fragment = number, number, of, fragment
		defer func() { w.header.part = 0 }()
		return w.draft(part.write)
	}
	// The number of parts is not known yet, so leave room for the most there can be.
	var fragments []string
	for rest := text; rest != ""; rest = rest[len(part.fragment):] {
		fits := draftMost(min(len(rest), w.limit), func(n int) bool { return draftPart(len(text), len(text), clip(rest, n)) })
		if !fits || part.fragment == "" {
			return nil, false
		}
		fragments = append(fragments, part.fragment)
	}
	for i, fragment := range fragments {
		draftPart(i+1, len(fragments), fragment)
		messages = append(messages, w.keep())
	}
	return messages, true
}

func (c *compliance) write(e encoder) {
	e.text("kind", c.kind)
	e.text("request_id", c.request.ID)
	e.text("request_type", string(c.request.Type))
	e.text("request_strategy", string(c.request.Strategy))
	writeFinding(e, &c.finding)
	writeOverview(e, c.overview)
	optionalNumber(e, "part", c.part, c.parts > 0)
	optionalNumber(e, "parts", c.parts, c.parts > 0)
	optionalText(e, "fragment", c.fragment)
}

func writeFinding(e encoder, f *privacy.Finding) {
	optionalID(e, "profile_id", f.Profile)
	optionalText(e, "datasource", f.Key.Datasource)
	optionalText(e, "pk", f.Key.PK)
	writeTexts(e, "matched_by", f.MatchedBy)
	writeTexts(e, "matched_columns", f.MatchedColumns)
	writeTexts(e, "pii_columns", f.PIIColumns)
	optionalText(e, "action", string(f.Action))
	writeColumns(e, f.Columns)
}

// writeOverview writes the fields of an overview, all empty if r is nil.
func writeOverview(e encoder, r *privacy.Report) {
	present := r != nil
	if !present {
		r = &privacy.Report{}
	}
	optionalNumber(e, "rows_found", len(r.Findings), present)
	optionalNumber(e, "profiles_found", r.Profiles, present)
	optionalInstant(e, "completed_at", r.Completed)

	ids := &r.Request.Identifiers
	var kinds []string
	for _, id := range [][2]string{{"email", ids.Email}, {"phone", ids.Phone}, {"address", ids.Address}, {"custom_key", ids.CustomKey}} {
		if kind, value := id[0], id[1]; strings.TrimSpace(value) != "" {
			kinds = append(kinds, kind)
		}
	}
	writeTexts(e, "identifier_kinds", kinds)

	// An erasure must not publish anew the very values that it removes.
	if e.present(r.Request.Type == privacy.Access) {
		e.openRecord("identifiers")
		optionalText(e, "email", ids.Email)
		optionalText(e, "phone", ids.Phone)
		optionalText(e, "custom_key", ids.CustomKey)
		optionalText(e, "address", ids.Address)
		optionalText(e, "address2", ids.Address2)
		optionalText(e, "city", ids.City)
		optionalText(e, "state", ids.State)
		optionalText(e, "postal", ids.Postal)
		optionalText(e, "country", ids.Country)
		e.closeRecord()
	}
}
