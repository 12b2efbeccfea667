package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/hamba/avro/v2"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"
)

// registry is a schema registry that a test can take away.
type registry struct {
	*srfake.Registry
	t   *testing.T
	url string
	// away has it drop every connection.
	away atomic.Bool
}

func newRegistry(t *testing.T, options ...srfake.Option) *registry {
	r := &registry{Registry: srfake.NewRegistry(options...), t: t}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		if r.away.Load() {
			panic(http.ErrAbortHandler)
		}
		r.Handler().ServeHTTP(w, request)
	}))
	t.Cleanup(server.Close)
	r.url = server.URL
	return r
}

// avroFeed is an ending for crmConfig.
func (r *registry) avroFeed() string {
	return fmt.Sprintf("    format: avro\nschema_registry: {url: %q}\n", r.url)
}

// encode registers a schema of string fields, and returns a framed message with
// their values. The arguments are a name, its value, the next name, and so on.
func (r *registry) encode(namesAndValues ...string) string {
	r.t.Helper()
	var fields []*avro.Field
	values := map[string]any{}
	for i := 0; i < len(namesAndValues); i += 2 {
		field, err := avro.NewField(namesAndValues[i], avro.NewPrimitiveSchema(avro.String, nil))
		must(r.t, err)
		fields, values[field.Name()] = append(fields, field), namesAndValues[i+1]
	}
	schema, err := avro.NewRecordSchema("Customer", "", fields)
	must(r.t, err)
	id, _, err := r.RegisterSchema("customers", sr.Schema{Schema: schema.String()})
	must(r.t, err)
	prefix, err := new(sr.ConfluentHeader).AppendEncode(nil, id, nil)
	must(r.t, err)
	body, err := avro.Marshal(schema, values)
	must(r.t, err)
	return string(prefix) + string(body)
}
