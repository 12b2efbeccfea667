package e2e

import (
	"os"
	"os/exec"
	"testing"
)

func startDemo(t *testing.T, temporary string, flags ...string) *process {
	command := exec.Command(binary(), append([]string{"demo", "--listen", anyPort, "--broker-listen", anyPort}, flags...)...)
	command.Env = append(os.Environ(), "TMPDIR="+temporary)
	return start(t, command)
}

func TestDemoTellsItsStory(t *testing.T) {
	t.Parallel()
	temporary := t.TempDir()
	demo := startDemo(t, temporary, "--exit", "--records", "1000")
	demo.succeeds()
	for _, scene := range []string{
		`P1: .*\[c1 t1 w1\]`,
		`merged +P3 absorbs P4: Ravi Tessler.*\[c3 t2 w2\]`,
		`split +P5 from P3: Ravi Tessler`,
		`request forget-me found 3 rows\s+deleted +P1\n`,
		`came to \d+ current records, in \d+ profiles`,
	} {
		demo.await(scene)
	}
	equal(t, "standard error", demo.stderr.String(), "")
	left, err := os.ReadDir(temporary)
	must(t, err)
	equal(t, "files left behind", len(left), 0)
}

func TestDemoTakesTheRecordThatItSuggests(t *testing.T) {
	t.Parallel()
	demo := startDemo(t, t.TempDir(), "--records", "0")
	suggestion := demo.await(`(?s)Your turn.*?(echo .*? -)\n`)
	start(t, exec.Command("sh", "-c", suggestion)).succeeds()
	demo.await(`updated +P2: .*\[c2 me\]`)
	demo.stop()
}
