package decode

import (
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"
)

const idSchema = `{"type":"record","name":"Customer","fields":[{"name":"id","type":"string"}]}`

// newRegistry returns a registry, a cache in front of it, and a count of its requests.
func newRegistry(t *testing.T) (*srfake.Registry, *Schemas, *atomic.Int32) {
	t.Helper()
	registry := srfake.New()
	t.Cleanup(registry.Close)
	requests := new(atomic.Int32)
	registry.Intercept(func(http.ResponseWriter, *http.Request) bool {
		requests.Add(1)
		return false
	})
	client, err := sr.NewClient(sr.URLs(registry.URL()))
	if err != nil {
		t.Fatal(err)
	}
	return registry, NewSchemas(client), requests
}

func TestEachSchemaIsFetchedOnce(t *testing.T) {
	registry, schemas, requests := newRegistry(t)
	registry.SeedSchema("a", 1, 7, sr.Schema{Schema: idSchema})
	var group sync.WaitGroup
	for range 20 {
		group.Go(func() {
			if _, err := schemas.plan(t.Context(), schemaID{number: 7}); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if got := requests.Load(); got != 1 {
		t.Errorf("%d requests, want 1", got)
	}
}

func TestAMissIsKeptForAWhile(t *testing.T) {
	registry, schemas, requests := newRegistry(t)
	now := time.Unix(0, 0)
	schemas.now = func() time.Time { return now }
	for _, id := range []int32{7, 7, 8, 7} {
		if _, err := schemas.plan(t.Context(), schemaID{number: id}); CauseOf(err) != UnknownSchema {
			t.Fatalf("got %v, want an unknown schema", err)
		}
	}
	if got := requests.Load(); got != 2 {
		t.Errorf("%d requests, want 2", got)
	}
	registry.SeedSchema("a", 1, 7, sr.Schema{Schema: idSchema})
	now = now.Add(missLifetime + 1)
	if _, err := schemas.plan(t.Context(), schemaID{number: 7}); err != nil {
		t.Error(err)
	}
	if _, err := schemas.plan(t.Context(), schemaID{number: 9}); err == nil || schemas.lookups[schemaID{number: 8}] != nil {
		t.Error("an old miss is still held")
	}
}

func TestReferences(t *testing.T) {
	registry, schemas, requests := newRegistry(t)
	refer := func(subjects ...string) (references []sr.SchemaReference) {
		for _, subject := range subjects {
			references = append(references, sr.SchemaReference{Name: "x." + subject, Subject: subject, Version: 1})
		}
		return references
	}
	registry.SeedSchema("City", 1, 1, sr.Schema{Schema: `{"type":"enum","name":"x.City","symbols":["Leeds"]}`})
	registry.SeedSchema("Home", 1, 2, sr.Schema{
		Schema: `{"type":"record","name":"x.Home","fields":[{"name":"city","type":"City"}]}`, References: refer("City"),
	})
	registry.SeedSchema("Person", 1, 3, sr.Schema{
		Schema:     `{"type":"record","name":"x.Person","fields":[{"name":"home","type":"x.Home"},{"name":"born","type":"x.City"}]}`,
		References: refer("Home", "City"),
	})
	plan, err := schemas.plan(t.Context(), schemaID{number: 3})
	if err != nil {
		t.Fatal(err)
	}
	columns, err := plan.Decode([]byte{0, 0}, 0, nil)
	if got, want := (Document{columns}).Value().Text, `{"home.city":"Leeds","born":"Leeds"}`; got != want || requests.Load() != 3 {
		t.Errorf("got %s, %v after %d requests; want %s after 3", got, err, requests.Load(), want)
	}
}

func TestASchemaOfAnotherTypeRejects(t *testing.T) {
	registry, schemas, _ := newRegistry(t)
	registry.SeedSchema("a", 1, 7, sr.Schema{Schema: `{"type":"object"}`, Type: sr.TypeJSON})
	if _, err := schemas.plan(t.Context(), schemaID{number: 7}); CauseOf(err) != InvalidSchema {
		t.Errorf("got %v, want an invalid schema", err)
	}
}

func TestOnlyARegistryCanSayNotFound(t *testing.T) {
	for prefix, want := range map[string]Cause{"/": Other, "/schemas/": UnknownSchema} {
		registry, schemas, _ := newRegistry(t)
		registry.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
			if !strings.HasPrefix(r.URL.Path, prefix) {
				return false
			}
			http.NotFound(w, r)
			return true
		})
		if _, err := schemas.plan(t.Context(), schemaID{number: 7}); err == nil || CauseOf(err) != want {
			t.Errorf("a bare 404 under %s: got %v, want the cause %s", prefix, err, want)
		}
	}
}
