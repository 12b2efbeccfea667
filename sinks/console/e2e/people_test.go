package e2e

import (
	"fmt"
	"strings"
)

// hostile would run, load something, or leave its place, in any context that failed to escape it.
const hostile = `"'></title></option></svg><script>window.hacked=1</script><img src=//example.org/x onerror=window.hacked=1>` +
	"<b id=hacked>{{.}}&amp;\u202e"

// unbroken has no place to wrap at.
var unbroken = strings.Repeat("Wm", 400)

const shopPhone = "202-555-0199"

// personal are parts of the values and keys that [rig.populate] sends.
var personal = []string{"tessler", "corvey", "varnholt", "example.org", "5550111", "555-01", "hacked", "boltonly", "rec-"}

// populate sends people for every page to show. All that only the database bolt has is marked "boltonly".
func (r *rig) populate() *rig {
	r.t.Helper()
	corvey := func(id, name, born string) object {
		return object{"id": id, "name": name, "born": born, "address": "4 Quill Lane", "postal": "02139"}
	}
	r.send("crm",
		object{"id": "rec-ravi", "name": "Ravi Tessler", "email": "ravi@example.org", "phone": "202-555-0111", "member": "m1"},
		corvey("rec-senior", "Alden Corvey Sr", "1951-02-03"), corvey("rec-junior", "Alden Corvey Jr", "1983-08-19"), corvey("rec-either", "Alden Corvey", ""),
		object{"id": "rec-near-1", "name": "Ilse Varnholt", "postal": "60614"}, object{"id": "rec-near-2", "name": "Ilse Varnholt", "postal": "60615"},
		object{"name": "A row without a key"})
	r.send("web",
		object{"id": "rec-boltonly-1", "name": "Ravi Tessler", "email": "ravi@example.org", "address": "7 Boltonly Street", "postal": "10001", "member": "m1"},
		object{"id": "rec-boltonly-2", "name": "Una Boltonly", "email": "una@example.org"})
	r.send("desk",
		object{"id": "rec-desk", "brand": "acme", "name": "Ravi Tessler", "phone": "+1 202 555 0111"},
		object{"id": "rec-boltonly-3", "brand": "bolt", "name": "Ravi Tessler", "phone": "2025550111", "note": "boltonly"})
	r.send("items",
		object{"id": "rec-item", "brand": "acme", "member": "m1", "order": "order-1", "at": "2024-03-01", "revenue": 59},
		object{"id": "rec-boltonly-4", "brand": "bolt", "member": "m1", "order": "boltonly-order", "at": "2024-04-01", "revenue": 12.5})

	var crowd []object
	for i, name := range strings.Fields("Ada Boris Celia Dmitri Edith Felix Greta Hugo Ines Jonas Kira Lionel Mira Nestor Olive Pavel Quinn Rosa Silas Tomo Ursula Victor") {
		crowd = append(crowd, object{"id": fmt.Sprint("rec-boltonly-walk-in-", i), "name": name + " Boltonly", "phone": shopPhone})
	}
	for i := range 14 {
		crowd = append(crowd, object{"id": fmt.Sprint("rec-boltonly-large-", i), "name": "Nell Boltonly", "email": "nell@example.org", "postal": fmt.Sprint(20001 + i)})
	}
	r.send("web", crowd...)

	for i, text := range []string{hostile, hostile + unbroken} {
		row := object{"id": fmt.Sprint(hostile, i), "brand": "acme", "member": hostile, hostile: text}
		for _, column := range []string{"name", "email", "phone", "address", "postal", "born", "note"} {
			row[column] = text
		}
		r.send("desk", row)
	}
	r.send("items", object{"id": hostile, "brand": "acme", "member": hostile, "order": hostile, "at": "2024-05-01", "revenue": 1})
	r.api("/v1/requests", object{"id": hostile, "type": "dsar", "strategy": "connected_pii", "email": "ravi@example.org"})
	r.api("/v1/requests", object{"id": "walk-in", "type": "delete", "strategy": "exact", "phone": shopPhone})
	r.api("/v1/commands", object{"type": "close_load", "datasource": "desk", "as_of": "2024-01-01T00:00:00Z", "source": hostile, "rows": 1234})
	r.as("admin").get("/v1/stats").says(ok, `"records":51`)
	r.as("admin").await("/console/", "Records 48")
	return r
}
