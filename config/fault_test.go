package config_test

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"onefold/config"
	"onefold/config/configtest"
)

var update = flag.Bool("update", false, "rewrite the expected messages in testdata")

// Each archive in testdata holds onefold.yaml, the files that it names and,
// last, the exact messages that it gives.
func TestMessages(t *testing.T) {
	for path, archive := range archives(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			files := map[string]string{}
			for _, file := range archive.Files {
				files[file.Name] = string(file.Data)
			}
			dir := writeFiles(t, files)
			_, warnings, err := config.Load(filepath.Join(dir, "onefold.yaml"))
			var lines strings.Builder
			for _, warning := range warnings {
				fmt.Fprintln(&lines, warning)
			}
			if err != nil {
				fmt.Fprintln(&lines, err)
			}
			got := strings.ReplaceAll(lines.String(), dir+string(filepath.Separator), "")
			if *update {
				archive.Files[len(archive.Files)-1].Data = []byte(got)
				if err := os.WriteFile(path, txtar.Format(archive), 0o600); err != nil {
					t.Fatal(err)
				}
			} else if got != files["messages"] {
				t.Errorf("got:\n%swant:\n%s", got, files["messages"])
			}
		})
	}
}

func archives(t testing.TB) map[string]*txtar.Archive {
	t.Helper()
	paths, err := filepath.Glob("testdata/*.txtar")
	if err != nil || len(paths) == 0 {
		t.Fatal("no archives: ", err)
	}
	parsed := map[string]*txtar.Archive{}
	for _, path := range paths {
		if parsed[path], err = txtar.ParseFile(path); err != nil {
			t.Fatal(err)
		}
	}
	return parsed
}

func TestMisplacedSecretsAreNotRepeated(t *testing.T) {
	for _, text := range []string{
		"privacy: {hash_key: hunter2}",
		"privacy: {hash_key: {hunter2}}",
		"privacy: {hash_key: [hunter2]}",
		"privacy: {hash_key: {value: hunter2}}",
		"privacy: {hash_key: {env: hunter2}}",
		"privacy: {hash_key: *hunter2}",
		"privacy: {hashkey: hunter2}",
		"privacy: hunter2",
		"kafka: {sasl: 'me:hunter2'}",
		"kafka: {brokers: ['me:hunter2@example.org:9092']}",
		"kafka: {tls: {cert_file: a, key_file: '-----BEGIN PRIVATE KEY----- hunter2'}}",
		"schema_registry: {url: 'https://me:hunter2@example.org'}",
		"schema_registry: {url: 'https://me:hunter2%@example.org'}",
		"schema_registry: {url: 'https://example.org?key=hunter2'}",
	} {
		_, warnings, err := config.Parse("onefold.yaml", []byte(text))
		if err == nil || strings.Contains(fmt.Sprint(warnings, err), "hunter2") {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestSecretsNeverPrint(t *testing.T) {
	t.Setenv("TEST_SECRET", "hunter2")
	cfg := configtest.Parse(t, "privacy: {hash_key: {env: TEST_SECRET}}")
	var out strings.Builder
	fmt.Fprintf(&out, "%v %+v %#v %s", cfg, cfg, cfg, cfg.Privacy.HashKey)
	slog.New(slog.NewTextHandler(&out, nil)).Info("", "key", cfg.Privacy.HashKey, "all", cfg)
	if err := json.NewEncoder(&out).Encode(cfg.Privacy); err != nil || strings.Contains(out.String(), "hunter2") {
		t.Error(out.String(), err)
	}
}

func FuzzParse(f *testing.F) {
	for _, archive := range archives(f) {
		f.Add(string(archive.Files[0].Data))
	}
	f.Add("matching: &self {<<: *self, supersized: *self}")
	name := filepath.Join(f.TempDir(), "onefold.yaml")
	f.Fuzz(func(t *testing.T, text string) {
		// With no slash, a path cannot lead out of the empty folder.
		cfg, _, err := config.Parse(name, []byte(strings.NewReplacer("/", "-", `\`, "-").Replace(text)))
		if faults, _ := errors.AsType[config.Faults](err); (cfg == nil) != (len(faults) > 0) {
			t.Fatalf("configuration %v with error %v", cfg, err)
		}
		if err != nil {
			return
		}
		for _, feed := range cfg.Feeds {
			if len(feed.PrimaryKey) == 0 || feed.Field(feed.PrimaryKey[0]) == nil {
				t.Errorf("feed %q has no key column", feed.Name)
			}
		}
	})
}
