package deploy_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"onefold/config/configtest"
)

func commandIn(t *testing.T, dir, program string, args ...string) *exec.Cmd {
	command := exec.CommandContext(t.Context(), program, args...)
	command.Dir = dir
	return command
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%.2000s", part, text)
		}
	}
}

// It tests the last commit, and compiles it from nothing.
func TestAnInstalledProgramRunsItsDemoFromAnyFolder(t *testing.T) {
	if os.Getenv("ONEFOLD_TEST_FULL") == "" {
		t.Skip("set ONEFOLD_TEST_FULL=1 to build a release")
	}
	const version = "v1.2.3"
	clone, installed, unpacked := t.TempDir(), t.TempDir(), t.TempDir()
	run(t, commandIn(t, clone, "git", "clone", "--quiet", "--no-tags", "--depth=1", "file://"+configtest.Root(t), "."))
	run(t, commandIn(t, clone, "git", "tag", "--no-sign", version))

	install := commandIn(t, clone, "go", "install", "./cmd/onefold")
	// With the release's settings, the two builds share what they compile.
	install.Env = append(os.Environ(), "GOBIN="+installed, "CGO_ENABLED=0", "GOFLAGS=-trimpath")
	run(t, install)

	name := strings.Join([]string{"onefold", version, runtime.GOOS, runtime.GOARCH}, "-")
	run(t, commandIn(t, unpacked, filepath.Join(clone, "deploy/release"), version, ".", "onefold/"+runtime.GOOS+"/"+runtime.GOARCH))
	contains(t, run(t, commandIn(t, unpacked, "sha256sum", "--check", "SHA256SUMS")), name+".tar.gz: OK")
	run(t, commandIn(t, unpacked, "tar", "-xzf", name+".tar.gz"))
	contains(t, readText(t, filepath.Join(unpacked, name, "THIRD-PARTY-LICENSES")), "Go's standard library", "cockroachdb/pebble")
	must(t, os.RemoveAll(clone))

	for _, program := range []string{filepath.Join(installed, "onefold"), filepath.Join(unpacked, name, "onefold")} {
		elsewhere := t.TempDir()
		contains(t, run(t, commandIn(t, elsewhere, program, "--version")), "onefold version "+version+" ")
		contains(t, run(t, commandIn(t, elsewhere, program, "check", filepath.Join(unpacked, name, "deploy/examples/retail.yaml"))), "crm:customers")
		demo := commandIn(t, elsewhere, program, "demo", "--exit", "--records=100", "--listen=127.0.0.1:0", "--broker-listen=127.0.0.1:0")
		contains(t, run(t, demo), "merged", "split", "current records")
	}
}

func TestNoCopyleftIsLinked(t *testing.T) {
	contains(t, run(t, commandIn(t, "..", "deploy/licenses", "./cmd/...")), "cockroachdb/pebble", "duckdb")
}

func TestLicenses(t *testing.T) {
	const mit = "Permission is hereby granted,\nfree of charge"
	script, err := filepath.Abs("licenses")
	must(t, err)
	for want, files := range map[string]map[string]string{
		"lib@v1.0.0/part: NOTICE\n\nThanks":       {"LICENSE": mit, "part/Licence.md": mit, "part/NOTICE": "Thanks", "unused/COPYING": "General Public License"},
		"lib@v1.0.0 has no licence":               {"part/LICENSE": mit},
		"lib@v1.0.0 has a copyleft licence":       {"LICENSE": mit, "COPYING": "GNU LESSER GENERAL\nPUBLIC LICENSE"},
		"lib@v1.0.0/part has a copyleft licence":  {"LICENSE": mit, "part/LICENSE": "Mozilla Public License"},
		"licence that is not known to be permiss": {"LICENSE": "All rights reserved."},
	} {
		dir := t.TempDir()
		writeFile(t, dir+"/go.mod", "module app\ngo 1.26\nrequire example.org/lib v1.0.0\nreplace example.org/lib => ./lib\n")
		writeFile(t, dir+"/main.go", "package main\nimport _ \"example.org/lib/part\"\n")
		files["go.mod"], files["part/part.go"] = "module example.org/lib\n", "package part\n"
		for name, text := range files {
			writeFile(t, filepath.Join(dir, "lib", name), text)
		}
		output, err := commandIn(t, dir, script, ".").CombinedOutput()
		if refused := !strings.Contains(want, "Thanks"); !strings.Contains(string(output), want) || refused != (err != nil) {
			t.Errorf("want %q, got %v:\n%s", want, err, output)
		}
	}
}
