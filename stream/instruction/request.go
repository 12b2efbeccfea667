package instruction

import (
	"cmp"
	"slices"
	"strings"

	"onefold/resolve/privacy"
	"onefold/stream/decode"
)

// addressParts are the keys that may stand in an "address" object.
var addressParts = []string{"address", "address2", "city", "state", "postal", "country"}

// Request reads a privacy request. Its address may be flat, or an object.
func Request(document decode.Document) (privacy.Request, error) {
	var request privacy.Request
	var kind, strategy string
	f := form{cause: InvalidRequest, places: map[string]any{
		"id": &request.ID, "type": &kind, "strategy": &strategy, "dry_run": &request.DryRun, "comment": new(string),
		"email": &request.Email, "phone": &request.Phone, "custom_key": &request.CustomKey,
		"address": &request.Address, "address2": &request.Address2, "city": &request.City,
		"state": &request.State, "postal": &request.Postal, "country": &request.Country,
	}}
	for _, column := range document.Columns {
		name := normalName(column.Name)
		if part, nested := strings.CutPrefix(name, "address."); nested && slices.Contains(addressParts, part) {
			name = part
		}
		if err := f.set(name, column.Value); err != nil {
			return request, err
		}
	}
	request.Type = privacy.Type(cmp.Or(normalName(kind), string(privacy.Access)))
	request.Strategy = privacy.Strategy(cmp.Or(normalName(strategy), string(privacy.Exact)))
	request.DropPlaceholders()
	if err := request.Validate(); err != nil {
		return request, decode.Errorf(InvalidRequest, "%v", err)
	}
	return request, nil
}
