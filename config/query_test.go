package config_test

import (
	"strings"
	"testing"

	"onefold/config"
)

func TestQueryFaults(t *testing.T) {
	const feeds = `
feeds:
  - {name: "crm:people", primary_key: id}
  - {name: dated, primary_key: id, last_updated: at}
  - {name: linked, primary_key: id, fields: {from: {semantic: compliance/source}}}
`
	for settings, want := range map[string]string{
		"core_tables: [{name: CRM_people, sql: x}]":                                             `"CRM_people" is already the name of a feed's table`,
		"core_tables: [{name: a-b, sql: x}]":                                                    "letters, digits and underscores",
		"ingest_queries: [{name: a}]":                                                           "needs one statement, and has 0",
		"custom_tables: [{feed: crm:people, sql: x}]":                                           "an erasure could not follow a row into crm:people",
		"custom_tables: [{feed: dated, sql: x, linked: false}]":                                 "its latest result must win",
		"custom_tables: [{feed: linked, sql: x}, {feed: linked, sql: y}]":                       "two queries fill linked",
		"couriers: [{name: c, folder: in, files: [{pattern: \"'a'\", feed: dated, query: q}]}]": "there are no ingest queries",
		"workflows: [{name: w, steps: [{export: e}]}]":                                          `define it under "exports:"`,
		"workflows: [{name: w, steps: [{custom_table: linked}]}]":                               `define it under "custom_tables:"`,
		"exports: [{name: e, table: t, sql: x, folder: out, file: a.csv}]":                      "needs one source, and has 2",
		"exports: [{name: e, segment: s, folder: out, file: a.csv}]":                            `no segment is called "s"`,
		"exports: [{name: e, table: t, database: d, folder: out, file: a.csv}]":                 `no database is called "d"`,
		"exports: [{name: e, table: t, folder: out, file: ../a.csv}]":                           "file does not name one file",
		"exports: [{name: e, table: t, folder: out, pattern: \"'a*.csv'\"}]":                    "pattern does not name one file",
		"exports: [{name: e, table: t, folder: out, file: a.txt}]":                              "does not tell its format",
		"exports: [{name: e, table: t, folder: out, file: a.avro, verbatim: true}]":             "verbatim has no use",
		"exports: [{name: e, table: t, postgres: {host: h, database: d, user: u}}]":             "has no into",
	} {
		_, _, err := config.Parse("onefold.yaml", []byte(feeds+settings))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s\ngave %v\nwant one fault: %s", settings, err, want)
		}
	}
}
