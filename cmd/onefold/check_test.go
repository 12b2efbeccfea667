package main

import (
	"os"
	"strings"
	"testing"
)

// runAmong runs a command in a new folder that holds the given files.
func runAmong(t *testing.T, files map[string]string, args ...string) (output string, err error) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, text := range files {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var out strings.Builder
	root := rootCommand()
	root.SetOut(&out)
	root.SetErr(&out)
	root.SetArgs(args)
	err = root.ExecuteContext(t.Context())
	return out.String(), err
}

func TestCheckSummarizes(t *testing.T) {
	files := map[string]string{"c.yaml": `feeds: [{name: "crm:eu", primary_key: [shop, id], fields: {a: {semantic: [phone, emali]}}}]`}
	const want = `c.yaml:1: warning: "emali" is not a built-in tag, so it is taken as a custom one; did you mean "email"?
c.yaml is valid, with 1 feed.

FEED    TOPIC   FORMAT  KEY      LAST UPDATED  TAGS
crm:eu  crm.eu  ndjson  shop+id  -             phone emali

Brokers:     the embedded one, or those of --brokers
Own topics:  onefold.{profiles,assignments,segments,changes,compliance,rejects,requests,commands,receipts,ledger,control}, in json
`
	for _, args := range [][]string{{"check", "c.yaml"}, {"check", "--config", "c.yaml"}} {
		if got, err := runAmong(t, files, args...); got != want || err != nil {
			t.Errorf("%v: %v\n%s", args, err, got)
		}
	}
}

func TestCheckFails(t *testing.T) {
	files := map[string]string{"two.yaml": "feds: []\nstore: 1", "model.yaml": "matching: {model: m}", "m": "[not a model"}
	for args, want := range map[string]string{
		"check two.yaml":     "the configuration has 2 faults:\ntwo.yaml:1: unknown key",
		"check model.yaml":   "model.yaml: matching.model: ",
		"check missing.yaml": "read the configuration: open missing.yaml",
		"check":              "check needs one file",
	} {
		if out, err := runAmong(t, files, strings.Fields(args)...); err == nil || !strings.HasPrefix(err.Error(), want) || out != "" {
			t.Errorf("%s: got %q and %v, want %q", args, out, err, want)
		}
	}
}
