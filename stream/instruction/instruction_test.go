package instruction

import (
	"reflect"
	"strings"
	"testing"

	"onefold/config"
	"onefold/resolve"
	"onefold/resolve/privacy"
	"onefold/resolve/record"
	"onefold/stream/decode"
)

func document(t *testing.T, text string) decode.Document {
	t.Helper()
	for item := range decode.JSON([]byte(text)) {
		if item.Err == nil {
			return item.Document
		}
	}
	t.Fatalf("%s is not a JSON object", text)
	return decode.Document{}
}

func TestRequest(t *testing.T) {
	address := privacy.Identifiers{Address: "4 Quill Lane", Address2: "Flat 2", City: "Leeds", State: "WY", Postal: "LS1", Country: "GB"}
	const parts = `"address":"4 Quill Lane","address2":"Flat 2","city":"Leeds","state":"WY","postal":"LS1","country":"GB"`
	request := func(kind privacy.Type, strategy privacy.Strategy, identifiers privacy.Identifiers) privacy.Request {
		return privacy.Request{ID: "7", Type: kind, Strategy: strategy, Identifiers: identifiers}
	}
	for text, want := range map[string]privacy.Request{
		// What is left out is what does the least.
		`{"id":"7","email":"io@example.org"}`:                                   request(privacy.Access, privacy.Exact, privacy.Identifiers{Email: "io@example.org"}),
		`{"id":7,"type":"delete","phone":2025550111,"email":null}`:              request(privacy.Delete, privacy.Exact, privacy.Identifiers{Phone: "2025550111"}),
		`{"ID":"7","Type":" Delete-PII","Custom-Key":"M-1","comment":"a call"}`: request(privacy.DeletePII, privacy.Exact, privacy.Identifiers{CustomKey: "M-1"}),
		`{"id":"7","strategy":"connected_pii",` + parts + `}`:                   request(privacy.Access, privacy.Connected, address),
		`{"id":"7","address":{` + parts + `}}`:                                  request(privacy.Access, privacy.Exact, address),
	} {
		if got, err := Request(document(t, text)); err != nil || got != want {
			t.Errorf("%s gives %+v, %v", text, got, err)
		}
	}
}

func command(document decode.Document) (resolve.Command, error) { return Command(document, nil) }

func TestCommand(t *testing.T) {
	anywhere := config.BadValue{Datasource: config.AnyDatasource, Tag: config.ParseTag("")}
	for text, want := range map[string]resolve.Command{
		`{"type":"Never-Match","id":"c1","comment":"twins","records":[{"datasource":"crm","pk":7},{"PK":"b","datasource":"web"}]}`: {
			ID: "c1", Type: resolve.NeverMatch, Value: anywhere, Records: []record.Key{{Datasource: "crm", PK: "7"}, {Datasource: "web", PK: "b"}},
		},
		`{"type":"block_value","semantic":"email","value":"io@example.org","records":null,"is_preprocessed":null}`: {
			Type: resolve.BlockValue, Value: config.BadValue{Datasource: config.AnyDatasource, Tag: config.ParseTag("email"), Value: "io@example.org"},
		},
		`{"type":"unblock_value","datasource":"crm","semantic":"fk-loyalty","value":12,"is_preprocessed":true}`: {
			Type: resolve.UnblockValue, Value: config.BadValue{Datasource: "crm", Tag: config.ParseTag("fk-loyalty"), Value: "12", Standardized: true},
		},
	} {
		if got, err := command(document(t, text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %+v, %v", text, got, err)
		}
	}
}

// checkFaults expects each text's error to have the cause and the words, and no "secret".
func checkFaults[T any](t *testing.T, read func(decode.Document) (T, error), cause decode.Cause, faults map[string]string) {
	t.Helper()
	for text, want := range faults {
		_, err := read(document(t, text))
		if decode.CauseOf(err) != cause || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%.100s gives the error %v, want %s with %q", text, err, cause, want)
		}
	}
}

func TestRequestFaults(t *testing.T) {
	checkFaults(t, Request, InvalidRequest, map[string]string{
		`{"email":"secret"}`:                                         `no "id"`,
		`{"id":"q","city":"secret","email":" "}`:                     "names nobody",
		`{"id":"q","type":"secret","email":"secret"}`:                `unknown "type"`,
		`{"id":"q","strategy":"secret","email":"secret"}`:            `unknown "strategy"`,
		`{"id":"q","email":"secret","secret":null}`:                  "a key is unknown; use only: address, address2, city,",
		`{"id":"q","address":{"type":"delete","address":"secret"}}`:  "a key is unknown",
		`{"id":"q","email":["secret"]}`:                              `"email" must be a string`,
		`{"id":"q","email":"secret","EMAIL":"secret"}`:               `"email" is given twice`,
		`{"id":"q","email":"` + strings.Repeat("secret", 200) + `"}`: `"email" is longer than 1024 bytes`,
	})
}

func TestCommandFaults(t *testing.T) {
	checkFaults(t, command, InvalidCommand, map[string]string{
		`{"type":"secret"}`:                                               `unknown "type"; use one of: always_match,`,
		`{"type":"block_value","secret":1}`:                               "use only: comment, datasource, id, is_preprocessed, semantic, type, value",
		`{"type":"truncate","datasource":"crm","column":"secret"}`:        "use only: comment, datasource, id, type",
		`{"type":"never_match","records":"secret"}`:                       `"records" must be an array of objects`,
		`{"type":"never_match","records":["secret"]}`:                     `"records" must be an array of objects`,
		`{"type":"never_match","records":[{"secret":"crm"}]}`:             "use only: datasource, pk",
		`{"type":"never_match","records":[{"pk":true}]}`:                  `"pk" must be a string`,
		`{"type":"never_match","records":[{"pk":"secret"}],"Records":[]}`: `"records" is given twice`,
		`{"type":"block_value","is_preprocessed":"secret"}`:               `"is_preprocessed" must be true or false`,
		`{"type":"delete_where","before":"secret"}`:                       `"before" must be a date`,
		`{"type":"close_load","rows":-1}`:                                 `"rows" must be a count`,
	})
}

func FuzzInstructions(f *testing.F) {
	f.Add(`{"id":"q","type":"delete","address":{"address":"4 Quill Lane"}}`)
	f.Add(`{"type":"never_match","records":[{"datasource":"crm","pk":7},[],null],"is_preprocessed":false}`)
	f.Fuzz(func(t *testing.T, text string) {
		for item := range decode.JSON([]byte(text)) {
			request, err := Request(item.Document)
			if err == nil && request.Validate() != nil || err != nil && decode.CauseOf(err) != InvalidRequest {
				t.Errorf("as a request it gives %+v, %v", request, err)
			}
			if _, err := command(item.Document); err != nil && decode.CauseOf(err) != InvalidCommand {
				t.Errorf("as a command it gives %v", err)
			}
		}
	})
}
