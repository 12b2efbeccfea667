//go:build cgo

package e2e

import (
	"os/exec"
	"path/filepath"
	"strings"

	"onefold/config"
	"onefold/config/configtest"
)

func (s *site) config() *config.Config { return configtest.Parse(s.T, s.read("onefold.yaml")) }

// output runs a program with the site's flags to its end, and returns what it printed.
func (s *site) output(program string, args ...string) (stdout string, err error) {
	args = append(args, "--config", "onefold.yaml", "--brokers", s.brokers)
	if program == "onefold-flow" {
		args = append(args, "--data", "data")
	}
	var out, complaints strings.Builder
	command := exec.CommandContext(s.Context(), filepath.Join(binaries, program), args...)
	command.Dir, command.Stdout, command.Stderr = s.dir, &out, &complaints
	if err := command.Run(); err != nil {
		return out.String(), &failure{strings.Join(args, " "), complaints.String()}
	}
	return out.String(), nil
}

type failure struct{ line, stderr string }

func (f *failure) Error() string { return f.line + " failed: " + f.stderr }

func (s *site) succeeds(program string, args ...string) string {
	s.Helper()
	out, err := s.output(program, args...)
	s.must(err)
	return out
}

// prints checks all that onefold-flow prints. Lines of want may be indented.
func (s *site) prints(want string, args ...string) {
	s.Helper()
	want = strings.TrimSpace(strings.ReplaceAll(want, "\t", ""))
	if got := strings.TrimSpace(s.succeeds("onefold-flow", args...)); got != want {
		s.Errorf("%s printed\n%s\nwant\n%s", strings.Join(args, " "), got, want)
	}
}

func (s *site) answers(statement, want string, flags ...string) {
	s.Helper()
	s.prints(want, append([]string{"sql", statement}, flags...)...)
}

func (s *site) refuses(pattern string, args ...string) {
	s.Helper()
	if out, err := s.output("onefold-flow", args...); err == nil {
		s.Errorf("%s printed %s", strings.Join(args, " "), out)
	} else {
		s.matches(err.(*failure).stderr, pattern) //nolint:errorlint // output makes no other.
	}
}

// load sends a feed a file's rows, and waits until the daemon has applied them.
func (s *site) load(feed, name, rows string) {
	s.Helper()
	s.write(name, rows)
	s.succeeds("onefold", "send", "--feed", feed, "--wait", name)
}
