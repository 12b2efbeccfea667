package e2e

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"onefold/stream/broker/brokertest"
)

func TestEveryRouteAnswersAsItsDocumentSays(t *testing.T) {
	t.Parallel()
	s := newSite(t, shopConfig+patientAPI)
	d := s.run()
	c := d.caller()
	for _, path := range []string{"/healthz", "/readyz", "/metrics", "/v1/openapi.json"} {
		c.gets(200, "GET "+path)
	}
	for _, use := range []func(caller, *daemon){useLookUps, useCommands, useRequests} {
		use(c, d)
	}
	equal(t, "the operations that were never seen to succeed", strings.Join(c.contract.Untried(), ", "), "")
	d.stop()
	contains(t, d.output(), `route="POST /v1/requests/{id}/confirm" status=200 caller=(local)`)
	lacks(t, "the log", d.output(), "ravi", "tessler", "2025550111", "555-555", "5555555555")
	s.verify()
}

func useLookUps(c caller, d *daemon) {
	t, submit := c.t, "POST /v1/feeds/crm/records"+waited+" "
	c.gets(400, submit+ilse+`{"name":"Una Pellworth"}`, "record 2", "primary key", "nothing was sent")
	c.gets(400, submit+`{"id":`, "record 1")
	c.gets(400, submit, "no record")
	equal(t, "the input after bad records", d.site.produced(), 0)

	c.gets(200, submit+raviByEmail, `{"status":"done","records":1}`)
	c.gets(200, submit+"["+raviByPhone+","+ilseAtAcme+"]", `"records":2`)
	older, newer, ilseID := c.profileOf("crm/a"), c.profileOf("crm/b"), c.profileOf("crm/i")
	c.gets(200, "POST /v1/match/crm "+raviBridge, `"outcome":"merges","profile_ids":["`+older+`","`+newer+`"]`, `"kind":"score"`)
	c.gets(200, `POST /v1/match/crm {"name":"Ravi Tessler","email":"ravi@example.org"}`, `"joins","profile_ids":["`+older+`"]`, `"identical"`)
	c.gets(200, `POST /v1/match/crm {"loyalty":"L3"}`, `"joins","profile_ids":["`+ilseID+`"]`, `"foreign key"`)
	c.gets(200, `POST /v1/match/crm {"id":"a","name":"Tomo Okabe"}`, `{"outcome":"new","profile_ids":[],"matches":[]}`)
	c.gets(400, `POST /v1/match/items {"id":"1"}`, "not matched")
	c.gets(200, "GET /v1/stats", `"store":{"records":3,"profiles":3`)

	c.gets(200, submit+raviBridge)
	c.gets(200, "GET /v1/profiles/"+older, `"record_count":3`)
	for _, route := range []string{"", "/history", "/orders", "/segments", "/explanation"} {
		equal(t, "the way to the successor", c.try("GET /v1/profiles/"+newer+route).location, "/v1/profiles/"+older+route)
	}
	history := c.pages("/v1/profiles/" + older + "/history")
	equal(t, "the pages of the history", len(history), 2)
	contains(t, history[0], `"type":"merged"`, `"pk":"b","other_profile_id":"`+newer)
	contains(t, history[1], `"type":"created"`)
	c.gets(200, "GET /v1/profiles/"+older+"/explanation", `"kind":"score"`)
	c.gets(200, "POST /v1/explain {"+recordsJSON("crm/a", "crm/b")+"}", `"reason":"through-other-records"`)
	c.gets(404, "POST /v1/explain {"+recordsJSON("crm/a", "crm/z")+"}", "record 2")
	c.gets(200, "POST /v1/lookup "+keyJSON("crm/b"), older)

	at := time.Date(2024, 3, 7, 12, 0, 0, 0, time.UTC)
	c.gets(200, "POST /v1/feeds/items/records"+waited+" "+item("o1", "L3", "acme", "1.50", at)+"\n"+item("o2", "L3", "acme", "2", at.Add(time.Hour)))
	c.gets(200, "GET /v1/profiles/"+ilseID+"/orders", `{"orders":[{"order_id":"o2","ordered_at":"2024-03-07T13:00:00Z","revenue":"2"`, `"revenue":"1.5"`)
	c.gets(200, "GET /v1/profiles/"+ilseID, `"net_revenue":"3.5"`)
	c.gets(200, "GET /v1/profiles/"+ilseID+"/segments", `["again"]`)
	c.gets(200, "GET /v1/search?key=L3", `"pk":"i","profile_id":"`+ilseID+`","matched_by":["key"]`, `"pk":"o2"`)
	c.gets(200, "GET /v1/search?key=L4", `{"profiles":[],"records":[],"truncated":false}`)
	found := c.gets(200, `POST /v1/search {"email":"RAVI@example.org","phone":"(202) 555-0111"}`, `"matched_by":["email","phone"]`, `"pk":"b"`)
	equal(t, "the profiles found", strings.Count(found, "record_count"), 1)

	c.gets(202, "POST /v1/feeds/crm/records "+tomo, `"accepted"`)
	d.catchUp()
	c.gets(200, "GET /v1/segments", `["again","none"]`)
	members := c.pages("/v1/segments/none/members")
	equal(t, "the pages of the segment", len(members), 2)
	contains(t, members[0], older)
	contains(t, members[1], c.profileOf("crm/t"))
}

func useCommands(c caller, d *daemon) {
	t, command := c.t, "POST /v1/commands"+waited+" "
	before := d.site.produced()
	c.gets(400, command+`{"type":"merge"}`, "use one of: always_match")
	c.gets(400, command+`{"type":"never_match",`+recordsJSON("crm/a", "crm/a")+"}", "two different")
	c.gets(400, command+`{"type":"truncate","datasource":"crm","column":"name"}`, "a key is unknown")
	c.gets(400, command+`{"type":"republish"}{"type":"truncate","datasource":"crm"}`, "one JSON object")
	equal(t, "the input after bad commands", d.site.produced(), before)

	c.gets(200, command+`{"id":"c1","type":"always_match",`+recordsJSON("crm/a", "crm/t")+"}", `{"id":"c1","type":"always_match","status":"done"}`)
	equal(t, "the overridden record's profile", c.profileOf("crm/t"), c.profileOf("crm/a"))
	c.gets(200, command+`{"type":"withdraw_override",`+recordsJSON("crm/a", "crm/t")+"}")
	c.gets(409, command+`{"type":"unblock_value","semantic":"phone","value":"+12025550111"}`, "refused")
	c.gets(200, command+`{"type":"block_value","semantic":"phone","value":"+12025550111"}`)
	c.gets(200, "POST /v1/explain {"+recordsJSON("crm/b", "crm/c")+"}", `"ignored_columns":["phone"]`, `"same_profile":false`)

	gone := c.profileOf("crm/t")
	c.gets(200, "DELETE /v1/records/crm/t"+waited, `"deleted":1`)
	c.gets(410, "GET /v1/profiles/"+gone)
	c.gets(202, "DELETE /v1/records/crm/t")
}

func useRequests(c caller, d *daemon) {
	t, request := c.t, "POST /v1/requests"+waited+" "
	c.gets(400, request+`{"type":"delete"}`, "names nobody")
	c.gets(400, request+`{"email":"ilse","phone":"2025550111"}`, "the email is malformed")
	c.gets(404, "GET /v1/requests/q1")
	for range 2 {
		c.gets(200, request+`{"id":"q1","email":"ilse@example.org"}`, `"status":"reported","rows_found":1`)
	}
	c.gets(409, request+`{"id":"q1","email":"tomo@example.org"}`, "rejected")
	c.gets(200, "GET /v1/requests/q1/report", `"name":"Ilse Varnholt"`)
	c.gets(200, request+`{"type":"delete","dry_run":true,"email":"ilse@example.org"}`, `"id":"request-`, `"previewed"`)

	c.gets(200, "POST /v1/feeds/crm/records"+waited+` {"id":"x","phone":"555-555-5555"} {"id":"y","phone":"555-555-5555"}`)
	for _, id := range []string{"keep", "drop"} {
		c.gets(200, request+`{"id":"`+id+`","type":"delete","phone":"555-555-5555"}`, `"status":"held","rows_found":2`)
	}
	c.gets(409, "GET /v1/requests/keep/report", "held")
	c.gets(200, "POST /v1/requests/drop/cancel"+waited, `"cancelled"`)
	c.gets(409, "POST /v1/requests/drop/confirm", "not held")
	c.gets(200, "POST /v1/requests/keep/confirm"+waited)
	c.gets(404, "GET /v1/records/crm/x")
	d.until("the erasure is complete", func() bool { return strings.Contains(c.gets(200, "GET /v1/requests/keep"), `"erased"`) })
	c.gets(200, "GET /v1/requests", `"id":"keep"`, `"id":"drop"`, `"id":"q1"`)

	c.gets(200, "POST /v1/feeds/crm/records"+waited+` {"id":"secret-pk","loyalty":"L3","member":"M7"}`)
	c.gets(200, request+`{"type":"delete","custom_key":"M7"}`, `"rows_found":1`)
	lacks(t, "the history", c.gets(200, "GET /v1/profiles/"+c.profileOf("crm/i")+"/history", `"pk":""`), "secret-pk")
}

func TestAStandbyTakesSubmissionsAndShowsThem(t *testing.T) {
	t.Parallel()
	s := newSite(t, changelogConfig+"\n"+patientAPI)
	s.run()
	c := s.node("b", changelogConfig+"\n"+patientAPI).standBy().caller()
	c.gets(200, "GET /readyz", `"role":"standby"`)
	c.gets(200, "POST /v1/feeds/crm/records"+waited+" "+ilse+tomo)
	c.gets(200, "POST /v1/commands"+waited+` {"type":"always_match",`+recordsJSON("crm/i", "crm/t")+"}")
	equal(t, "the overridden record's profile", c.profileOf("crm/t"), c.profileOf("crm/i"))
	c.gets(200, "POST /v1/requests"+waited+` {"id":"q1","email":"ilse@example.org"}`, `"reported"`)
}

func TestSubmissionsFitTheirTopic(t *testing.T) {
	t.Parallel()
	r := newRegistry(t)
	s := newSiteWithoutBroker(t, strings.Replace(crmConfig, "partitions: 2", "partitions: 2, format: avro", 1)+r.avroFeed()+patientAPI)
	s.connect(brokertest.Addr(t))
	s.createFeedTopics(3)
	c := s.run().caller()
	c.gets(415, "POST /v1/feeds/crm/records "+ilse, "application/avro")
	avro := c
	avro.contentType = "application/avro"
	avro.gets(400, "POST /v1/feeds/crm/records "+r.encode("name", "Ilse Varnholt"), "primary key")
	// These are the partitions that Java's producer chooses, of three.
	for pk, partition := range map[string]int32{"1": 0, "2": 2} {
		avro.gets(200, "POST /v1/feeds/crm/records"+waited+" "+r.encode("id", pk, "name", "Ilse Varnholt", "email", "ilse@example.org"))
		for _, message := range s.consume("crm")["crm"] {
			if string(message.Key) == pk {
				equal(t, "the partition of "+pk, message.Partition, partition)
			}
		}
	}
	c.gets(200, "GET /v1/profiles/"+c.profileOf("crm/1")+"/history", `"pk":"1"`, `"pk":"2"`)
	c.gets(200, "DELETE /v1/records/crm/1"+waited, `"deleted":1`)
}

func TestTLSAndTokens(t *testing.T) {
	t.Parallel()
	const secret = "marzipan-0123456789abcdef01234567"
	s := newSite(t, crmConfig+patientAPI+"  tokens: [{name: desk, roles: steward, secret: {file: token}}]\n")
	s.launch().fails("cannot read", "token")
	s.write("token", secret)

	lender := httptest.NewTLSServer(nil) // for its certificate, and a client that trusts it
	defer lender.Close()
	pair := lender.TLS.Certificates[0]
	key, err := x509.MarshalPKCS8PrivateKey(pair.PrivateKey)
	must(t, err)
	certFile := s.write("cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]})))
	keyFile := s.write("key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	s.launch("--tls-cert", keyFile, "--tls-key", keyFile).fails("cannot use the TLS certificate")

	plain := s.run()
	c := plain.caller()
	plain.stop()
	d := s.run("--tls-cert", certFile, "--tls-key", keyFile)
	trusted := x509.NewCertPool()
	trusted.AddCert(lender.Certificate())
	c.url = "https://" + d.await(`msg="http listening" address=(\S+)\n`)
	c.client = &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: trusted}}}
	c.gets(401, "GET /v1/stats")
	c.with(secret).gets(200, "GET /v1/stats")
	c.with(secret).gets(403, `POST /v1/commands {"type":"truncate","datasource":"crm"}`, "admin")
	c.with(secret).gets(403, `POST /v1/commands {"type":"confirm_request","request_id":"q1"}`, "privacy")
	d.stop()
	lacks(t, "the log", d.output(), "marzipan")
}
