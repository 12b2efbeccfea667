// Package instruction reads privacy requests and commands from their JSON form.
//
// It is strict: a misspelt key in an erasure must not pass for an absent one.
// No error quotes a value.
package instruction

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"onefold/config"
	"onefold/resolve"
	"onefold/resolve/privacy"
	"onefold/resolve/record"
	"onefold/stream/decode"
)

// The causes for which an instruction is rejected, besides those of package decode.
const (
	InvalidRequest decode.Cause = "invalid_request"
	InvalidCommand decode.Cause = "invalid_command"
	// Refused is a well-formed command that the engine would not carry out.
	Refused decode.Cause = "refused_command"
)

// Causes lists them.
var Causes = []decode.Cause{InvalidRequest, InvalidCommand, Refused}

// maxTextBytes bounds each text, so that an event that repeats it stays small.
const maxTextBytes = 1024

// addressParts are the keys that may stand in an "address" object.
var addressParts = []string{"address", "address2", "city", "state", "postal", "country"}

var errNotRecords = decode.Errorf(InvalidCommand, `"records" must be an array of objects with "datasource" and "pk"`)

// Request reads a privacy request. Its address may be flat, or an object.
func Request(document decode.Document) (privacy.Request, error) {
	var request privacy.Request
	var kind, strategy, comment string
	texts := map[string]*string{
		"id": &request.ID, "type": &kind, "strategy": &strategy, "comment": &comment,
		"email": &request.Email, "phone": &request.Phone, "custom_key": &request.CustomKey,
		"address": &request.Address, "address2": &request.Address2, "city": &request.City,
		"state": &request.State, "postal": &request.Postal, "country": &request.Country,
	}
	for _, column := range document.Columns {
		name := normalName(column.Name)
		if part, nested := strings.CutPrefix(name, "address."); nested && slices.Contains(addressParts, part) {
			name = part
		}
		if err := setText(texts, name, column.Value, InvalidRequest); err != nil {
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

// Command reads a command. The engine checks what it says.
func Command(document decode.Document) (resolve.Command, error) {
	var command resolve.Command
	var kind, semantic, id, comment string
	texts := map[string]*string{
		"type": &kind, "id": &id, "comment": &comment,
		"datasource": &command.Value.Datasource, "semantic": &semantic, "value": &command.Value.Value,
		// These are not texts, and are here to be listed in an error.
		"records": nil, "is_preprocessed": nil,
	}
	for _, column := range document.Columns {
		var err error
		switch name := normalName(column.Name); {
		case name == "records" && command.Records != nil:
			err = decode.Errorf(InvalidCommand, "%q is given twice", name)
		case name == "records":
			command.Records, err = keys(column.Value)
		case name == "is_preprocessed":
			command.Value.Standardized = column.Text == "true"
			if column.Kind != record.Null && column.Text != "true" && column.Text != "false" {
				err = decode.Errorf(InvalidCommand, "%q must be true or false", name)
			}
		default:
			err = setText(texts, name, column.Value, InvalidCommand)
		}
		if err != nil {
			return command, err
		}
	}
	command.Type = resolve.CommandType(normalName(kind))
	command.Value.Tag = config.ParseTag(semantic)
	command.Value.Datasource = cmp.Or(command.Value.Datasource, config.AnyDatasource)
	return command, nil
}

func keys(array record.Value) ([]record.Key, error) {
	if array.Kind != record.Null && !decode.IsArray(array) {
		return nil, errNotRecords
	}
	var keys []record.Key
	for item := range decode.Items(array) {
		if item.Kind != record.JSON || decode.IsArray(item) {
			return nil, errNotRecords
		}
		var key record.Key
		texts := map[string]*string{"datasource": &key.Datasource, "pk": &key.PK}
		for name, value := range decode.Members(item) {
			if err := setText(texts, normalName(name), value, InvalidCommand); err != nil {
				return nil, err
			}
		}
		keys = append(keys, key)
	}
	return keys, nil
}

func normalName(name string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "-", "_")
}

func setText(texts map[string]*string, name string, value record.Value, cause decode.Cause) error {
	text := texts[name]
	switch {
	case text == nil:
		// The name is not repeated: in a garbled message it could be a value.
		return decode.Errorf(cause, "a key is unknown; use only: %s", strings.Join(slices.Sorted(maps.Keys(texts)), ", "))
	case value.Kind == record.Null:
		return nil
	case value.Kind != record.String && value.Kind != record.Number:
		return decode.Errorf(cause, "%q must be a string", name)
	case len(value.Text) > maxTextBytes:
		return decode.Errorf(cause, "%q is longer than %d bytes", name, maxTextBytes)
	case *text != "":
		return decode.Errorf(cause, "%q is given twice", name)
	}
	*text = value.Text
	return nil
}
