package config_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"onefold/config"
	"onefold/config/configtest"
)

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

func writeFiles(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func load(t *testing.T, files map[string]string) *config.Config {
	t.Helper()
	cfg, warnings, err := config.Load(filepath.Join(writeFiles(t, files), "onefold.yaml"))
	if err != nil || len(warnings) > 0 {
		t.Fatal(warnings, err)
	}
	return cfg
}

func TestEmptyFileIsTheDefault(t *testing.T) {
	for _, text := range []string{"", "# nothing\n", "---\n", "\ufeffmatching:\r\nfeeds: []\r\n---\r\n"} {
		equal(t, text, configtest.Parse(t, text), config.Default())
	}
}

func TestFeed(t *testing.T) {
	const v1, v2 = `{"type":"record","name":"C","fields":[]}`, `{"type":"record","name":"C","fields":[{"name":"a","type":"int"}]}`
	cfg := load(t, map[string]string{"v1.avsc": "\ufeff" + v1, "v2.avsc": v2, "key.avsc": `"string"`, "onefold.yaml": `
timezone: Europe/Berlin
x-shared: &shared {Mail: {semantic: [email, compliance/pii], priority: 2}, born: {type: string}}
feeds:
  - name: crm:customers
    format: avro
    key_format: avro
    schema_file: [v1.avsc, v2.avsc]
    key_schema_file: key.avsc
    envelope: debezium
    matched: false
    priority: 7
    date_order: day-first
    region: uk
    datetime_pattern: dd.MM.yyyy HH:mm
    primary_key: [SHOP, customer.id]
    last_updated: changed
    fields:
      <<: *shared
      Customer.ID: {rename: id, type: integer, required: true}
      born: {semantic: birthdate, date_order: month-first}
      spend: {type: decimal, scale: 2}
      seen: {semantic: update-dt, pattern: yyyyMMdd HH}
      note:
  - {name: web, timezone: UTC, fields: {a: {semantic: pk}, b: {semantic: [pk, email]}}}
`})
	feed := *cfg.Feed("crm:customers")
	equal(t, "zone", feed.Zone.String(), "Europe/Berlin")
	var fields []config.Field
	for _, field := range feed.Fields {
		fields = append(fields, *field)
	}
	feed.Zone, feed.Fields = nil, nil
	equal(t, "feed", feed, config.Feed{
		Name: "crm:customers", Topic: "crm.customers", Format: "avro", KeyFormat: "avro", Schemas: []string{v1, v2},
		KeySchema: `"string"`, Envelope: "debezium", PrimaryKey: []string{"SHOP", "id"}, LastUpdated: "changed",
		Unmatched: true, Priority: 7, DateOrder: "day-first", Region: "GB",
	})
	equal(t, "fields", fields, []config.Field{
		{Name: "id", Source: "Customer.ID", Type: "integer", Required: true},
		{Name: "born", Source: "born", Tags: []config.Tag{{Semantic: config.Birthdate}}, DateOrder: "month-first"},
		{Name: "spend", Source: "spend", Type: "decimal", Scale: new(2)},
		{Name: "seen", Source: "seen", Type: "datetime", Pattern: "yyyyMMdd HH", Tags: []config.Tag{{Semantic: config.UpdateDT}}},
		{Name: "note", Source: "note"},
		{Name: "Mail", Source: "Mail", Tags: []config.Tag{{Semantic: config.Email}, {Semantic: config.CompliancePII}}, Priority: 2},
		{Name: "SHOP", Source: "SHOP"},
		{Name: "changed", Source: "changed", Type: "datetime", Pattern: "dd.MM.yyyy HH:mm"},
	})
	web := cfg.Feed("web")
	equal(t, "web", []any{web.Format, web.PrimaryKey, web.Zone.String()}, []any{config.FormatNDJSON, []string{"a", "b"}, "UTC"})
}

func TestMatching(t *testing.T) {
	cfg := load(t, map[string]string{
		"model.yaml": "weights",
		"nick.csv":   "row_id;Canonical Name;nickname;update_type\r\n1;Ottilie;Tilly;ADD\r\n;;;\r\n2;Alden;Al;REMOVE\r\n",
		"names.csv":  "semantic,name,per_million\nsurname,Okabe,900\n",
		"bad.csv":    "\ufeffdata-source,semantic,value,is_preprocessed\ncrm,email,A@EXAMPLE.ORG,TRUE\n,phone,0\n",
		"onefold.yaml": `
feeds: [{name: crm, primary_key: id, fields: {id: {semantic: [ck, fk-crm]}, card: {semantic: bk-card}, job: {semantic: job}}}]
matching:
  threshold: 3.5
  model: model.yaml
  compare: [job]
  blocking: [email, bk-card, near]
  custom_blocking: [{name: near, parts: [postal, {semantic: surname, prefix: 3}]}]
  block_cap: 1_000
  key_priority: foreign
  case_sensitive_keys: [fk-crm]
  derived_separation: [generational-suffix]
  region: AU
  preprocessing: [clean-fk]
  ignored_emails: [info@]
  nicknames: nick.csv
  common_names: names.csv
  bad_values:
    files: bad.csv
    values: [{semantic: postal, value: 00000}]
    detect: [{semantic: phone, proxy: surname, threshold: 5}]
  clustering: connected-components
  supersized: {size: 500, max_cuts: 0}
  trivial_duplicates: {exclude: [email], threshold: 3}
  one_to_one: true
`})
	tag := config.ParseTag
	equal(t, "matching", cfg.Matching, config.Matching{
		Threshold: 3.5, Model: "weights", Compare: []string{"job"}, Blocking: []string{"email", "bk-card"}, BlockCap: 1000,
		CustomBlocking:   []config.BlockingStrategy{{Name: "near", Parts: []config.BlockingPart{{Tag: tag("postal")}, {Tag: tag("surname"), Prefix: 3}}}},
		ForeignKeysFirst: true, CaseSensitiveKeys: []string{"crm"}, SeparateSuffixes: true, Region: "AU",
		Preprocessing: []config.Preprocessing{config.CleanForeignKeys}, IgnoredEmails: []string{"info@"},
		Nicknames:   []config.Nickname{{Name: "Ottilie", Nickname: "Tilly"}, {Name: "Alden", Nickname: "Al", Remove: true}},
		CommonNames: []config.CommonName{{Semantic: config.Surname, Name: "Okabe", PerMillion: 900}},
		Blocklist: []config.BadValue{
			{Datasource: "crm", Tag: tag("email"), Value: "A@EXAMPLE.ORG", Standardized: true},
			{Datasource: "*", Tag: tag("phone"), Value: "0"},
			{Datasource: "*", Tag: tag("postal"), Value: "00000"},
		},
		Detect:              []config.Detection{{Semantic: config.Phone, Proxy: config.Surname, Threshold: 5}},
		ConnectedComponents: true, SupersizedAt: 500, Exclusions: []config.Tag{tag("email")}, ExclusionThreshold: 3, OneToOne: true,
	})

	off := configtest.Parse(t, "matching: {derived_separation: [], preprocessing: [], bad_values: {detect: false}}").Matching
	if off.SeparateGivenNames || off.SeparateSuffixes || off.Preprocessing != nil || off.Detect != nil {
		t.Errorf("defaults were not turned off: %+v", off)
	}
}

func certificate(t *testing.T) (cert, key string) {
	t.Helper()
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	certDER, certErr := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, private.Public(), private)
	keyDER, keyErr := x509.MarshalPKCS8PrivateKey(private)
	if err := errors.Join(certErr, keyErr); err != nil {
		t.Fatal(err)
	}
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certDER})),
		string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}))
}

func TestConnectionsAndLimits(t *testing.T) {
	t.Setenv("TEST_SECRET", "from the environment")
	cert, key := certificate(t)
	cfg := load(t, map[string]string{"cert.pem": cert, "key.pem": key, "password": "from a file\r\n", "onefold.yaml": `
kafka:
  brokers: ["a.example.org:1, b.example.org:2", "[::1]:3"]
  tls: {ca_file: cert.pem, cert_file: cert.pem, key_file: key.pem, server_name: kafka}
  sasl:
    mechanism: OAUTHBEARER
    oauth: {token_url: "https://example.org/t", client_id: me, client_secret: {env: TEST_SECRET}, scopes: a, extensions: {pool: p}}
  group: g
  transactional_id: x
  transaction_timeout: 1m30s
schema_registry: {url: "https://example.org", tls: , username: u, password: {file: password}}
privacy: {hash_key: {env: TEST_SECRET}}
output: {prefix: idr, format: avro, partitions: -1, replication_factor: 3, history_retention: 7d, compliance_retention: 36h, reject_payloads: yes}
batch: {max_messages: 5, max_pending_bytes: 2MB}
store: {cache_bytes: 1.5 GiB}
`})
	k, r, oauth := cfg.Kafka, cfg.Registry, cfg.Kafka.SASL.OAuth
	equal(t, "kafka", []any{k.Brokers, k.Group, k.TransactionalID, k.TransactionTimeout, k.SASL.Mechanism},
		[]any{[]string{"a.example.org:1", "b.example.org:2", "[::1]:3"}, "g", "x", 90 * time.Second, config.SASLOAuthBearer})
	equal(t, "tls", []any{k.TLS.ServerName, len(k.TLS.Certificates), k.TLS.RootCAs != nil, r.TLS != nil}, []any{"kafka", 1, true, true})
	equal(t, "oauth", []any{oauth.TokenURL, oauth.ClientID, oauth.ClientSecret.Reveal(), oauth.Scopes, oauth.Extensions},
		[]any{"https://example.org/t", "me", "from the environment", []string{"a"}, map[string]string{"pool": "p"}})
	equal(t, "registry", []any{r.URLs, r.Username, r.Password.Reveal()}, []any{[]string{"https://example.org"}, "u", "from a file"})
	equal(t, "hash key", cfg.Privacy.HashKey.Reveal(), "from the environment")
	equal(t, "output", cfg.Output, config.Output{
		Prefix: "idr", Format: "avro", Partitions: -1, ReplicationFactor: 3,
		HistoryRetention: 168 * time.Hour, ComplianceRetention: 36 * time.Hour, RejectPayloads: true,
	})
	equal(t, "batch", cfg.Batch, config.Batch{MaxMessages: 5, MaxPendingBytes: 2e6})
	equal(t, "store", cfg.Store, config.Store{CacheBytes: 3 << 29})
}

func TestExamplesLoadWithoutWarnings(t *testing.T) {
	for _, name := range []string{"KAFKA_PASSWORD", "REGISTRY_PASSWORD", "ONEFOLD_HASH_KEY"} {
		t.Setenv(name, "long enough for a test")
	}
	paths, err := filepath.Glob("../deploy/examples/*.yaml")
	if err != nil || len(paths) == 0 {
		t.Fatal("no examples: ", err)
	}
	for _, path := range paths {
		if _, warnings, err := config.Load(path); err != nil || len(warnings) > 0 {
			t.Error(warnings, err)
		}
	}
}

func TestParseTag(t *testing.T) {
	for text, want := range map[string]config.Tag{
		"address2":         {Semantic: config.Address2},
		"address-2":        {Semantic: config.Address, Name: "2"},
		"address2-billing": {Semantic: config.Address2, Name: "billing"},
		"fk-loyalty-card":  {Semantic: config.ForeignKey, Name: "loyalty-card"},
		"email-opt/email":  {Name: "email-opt/email"},
		"surname-maiden":   {Name: "surname-maiden"},
	} {
		equal(t, text, config.ParseTag(text), want)
		equal(t, text, want.String(), text)
	}
}
