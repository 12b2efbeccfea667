package config_test

import (
	"fmt"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"onefold/config"
	"onefold/config/configtest"
)

func TestCourierSecretsAreReadOnUse(t *testing.T) {
	t.Setenv("DROP_KEY", "")
	courier := configtest.Parse(t, `
feeds: [{name: crm, primary_key: id}]
couriers:
  - name: drop
    s3: {bucket: b, access_key_id: {file: absent}, secret_access_key: {env: DROP_KEY}}
    files: [{pattern: a.csv, feed: crm, file: {pgp_key: {env: DROP_KEY}}}]
`).Courier("drop")
	key := courier.Location.S3.SecretAccessKey
	const want = "onefold.yaml:5: the environment variable DROP_KEY, for secret_access_key, is not set; set it, or use {file: PATH}"
	if _, err := key.Reveal(); err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
	t.Setenv("DROP_KEY", "hunter2")
	for _, secret := range []config.DeferredSecret{key, courier.Files[0].PGPKey} {
		if value, err := secret.Reveal(); value != "hunter2" || err != nil || strings.Contains(fmt.Sprintf("%#v", secret), value) {
			t.Errorf("got %q, %v", value, err)
		}
	}
}

func TestFilesInheritFromCourierAndFeed(t *testing.T) {
	files := configtest.Parse(t, `
feeds: [{name: crm, primary_key: id, file: {separator: ";", skip_lines: 1, quote: "~"}}]
couriers:
  - name: drop
    folder: in
    feed: crm
    mode: truncate
    error_threshold: 5%
    file: {skip_lines: 2, quote: "^"}
    files:
      - {pattern: all.csv}
      - {pattern: new.csv, mode: upsert, error_threshold: 0, file: {skip_lines: 3}}
`).Courier("drop").Files
	for i, want := range []string{"true 5 ;^ 2", "false 0 ;^ 3"} {
		f := files[i]
		if got := fmt.Sprintf("%t %g %s%s %d", f.Truncate, *f.MaxBadPercent, f.Layout.Separator, f.Layout.Quote, f.Layout.SkipLines); got != want {
			t.Errorf("%s has %s, want %s", f.Pattern, got, want)
		}
	}
}

func TestFilePatterns(t *testing.T) {
	const undated, no = "0001-01-01", ""
	for text, names := range map[string]map[string]string{
		"'in/'yyyy/MM/dd'/people-*.csv'": {
			"in/2026/03/01/people-.csv": "2026-03-01", "in/2026/03/01/people-a-b.csv": "2026-03-01",
			"in/2026/03/01/people-0/1.csv": no, "in/2026/03/01/people-.csv.0": no, "in/2026/02/30/people-.csv": no,
		},
		"'a'-YYYY-MM-dd'.csv'":           {"a-2024-12-31.csv": "2024-12-31", "a-2024-12-31xcsv": no, "a-2024-1-31.csv": no},
		"'*_'yyyyMMdd'_'HHmmss'_*.gpg'":  {"77_20260301_235959_1.gpg": "2026-03-01", "77_20260301_245959_1.gpg": no},
		"yyyy/MM/'o''neil 'd MMM yy":     {"2026/03/o'neil 7 Mar 26": "2026-03-07", "2026/03/o'neil 7 Apr 26": no},
		"'m'yyyy-MM'.csv'":               {"m2026-03.csv": "2026-03-01"},
		"yyyyDDD'.parquet/'":             {"2026060.parquet/part-0": "2026-03-01", "2026060.parquet/a/part-0": no},
		"drop/[new] (customers)?*.csv":   {"drop/[new] (customers)?1.csv": undated, "drop/n customers1.csv": no},
		"'exports/Zoë/customers.ndjson'": {"exports/Zoë/customers.ndjson": undated},
	} {
		pattern, err := config.CompileFilePattern(text)
		if err != nil {
			t.Fatal(text, err)
		}
		for name, want := range names {
			if day, ok := pattern.Match(name); ok != (want != no) || ok && day.Format(time.DateOnly) != want {
				t.Errorf("%s on %s: got %v, %t; want %q", text, name, day, ok, want)
			}
		}
	}
}

func FuzzFilePattern(f *testing.F) {
	f.Add("'in/'yyyy/MM/dd'/p-*.csv'", "in/2026/03/01/p-1.csv")
	f.Add("yyMMM''d/", "26Mar'1/x")
	f.Fuzz(func(t *testing.T, text, name string) {
		pattern, err := config.CompileFilePattern(text)
		if err != nil {
			return
		}
		day, ok := pattern.Match(name)
		if !ok || !utf8.ValidString(name) {
			return
		}
		// A listing must be able to reach every name that matches.
		start, _, _ := strings.Cut(pattern.On(day), "*")
		if !strings.HasPrefix(start, pattern.Prefix()) || !strings.HasPrefix(name, start) {
			t.Errorf("the name does not start with %q and %q", pattern.Prefix(), start)
		}
		for i, r := range name {
			if r == '/' && !pattern.Enters(name[:i+1]) {
				t.Errorf("%q is not entered", name[:i+1])
			}
		}
	})
}
