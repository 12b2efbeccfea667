package main

import (
	"encoding/json"
	"io"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func printedBy(t *testing.T, args ...string) string {
	t.Helper()
	var out strings.Builder
	root := rootCommand()
	root.SetArgs(args)
	root.SetOut(&out)
	root.SetErr(io.Discard)
	if err := root.Execute(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestCompletion(t *testing.T) {
	// After the words comes cobra's directive: 0 is files, 4 none, 8 those with such endings, 16 folders.
	for line, want := range map[string]string{
		"run --log-format ": "text json :4",
		"report --format ":  "json html csv :4",
		"run --config ":     "yaml yml :8",
		"run --data ":       ":16",
		"run --listen ":     ":4",
		"backup --out ":     ":0",
		"resolve ":          ":0",
		"send --feed ":      ":4",
		// This one cannot be loaded without its secrets.
		"send --config ../../deploy/examples/production.yaml --feed ": "crm:customers :4",
		"feeds --config ../../deploy/examples/retail.yaml ":           "crm:customers web:checkouts pos:members support:tickets :4",
		"segment --config ../../deploy/examples/bad-values.csv ":      ":4",
	} {
		got := printedBy(t, strings.Split(cobra.ShellCompRequestCmd+" "+line, " ")...)
		if got = strings.Join(strings.Fields(got), " "); got != want {
			t.Errorf("%q offers %q, want %q", line, got, want)
		}
	}
}

func TestFlagsOfferOnlyWordsThatTheirHelpHas(t *testing.T) {
	for _, command := range rootCommand().Commands() {
		for key := range completions() {
			_, name, _ := strings.Cut(key, "--")
			flag := command.Flags().Lookup(name)
			if flag == nil {
				continue
			}
			complete, _ := command.GetFlagCompletionFunc(name)
			words, _ := complete(command, nil, "")
			for _, word := range words {
				if !strings.Contains(flag.Usage, word) {
					t.Errorf("%s --%s offers %s", command.Name(), name, word)
				}
			}
		}
	}
}

func TestVersionAndSchemaGoToStandardOutput(t *testing.T) {
	if got := printedBy(t, "--version"); !strings.HasPrefix(got, "onefold version ") || !strings.Contains(got, " go1.") {
		t.Errorf("--version prints %q", got)
	}
	var schema struct{ Properties map[string]any }
	if err := json.Unmarshal([]byte(printedBy(t, "schema")), &schema); err != nil || schema.Properties["feeds"] == nil {
		t.Errorf("schema prints no schema with feeds: %v", err)
	}
}
