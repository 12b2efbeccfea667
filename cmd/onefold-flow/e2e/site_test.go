package e2e

import (
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"onefold/stream/broker/brokertest"
)

// binaries is the folder of onefold and onefold-flow.
var binaries string

func TestMain(m *testing.M) {
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) (err error) {
	if binaries, err = os.MkdirTemp("", "onefold-flow-e2e-"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(binaries) }()
	if output, err := exec.Command("go", "build", "-o", binaries, "onefold/cmd/onefold", "onefold/cmd/onefold-flow").CombinedOutput(); err != nil {
		return fmt.Errorf("build: %w\n%s", err, output)
	}
	m.Run()
	return nil
}

// site is one deployment, in a folder that is its programs' working directory.
type site struct {
	*testing.T
	dir, brokers string
}

// newSite writes the configuration, with a prefix of its own for PREFIX.
func newSite(t *testing.T, configuration string) *site {
	// The go command keeps a result until something that the test opened changes, and does not see the build.
	_ = filepath.WalkDir("../../..", func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == ".git" && entry.IsDir() {
			return filepath.SkipDir
		}
		return nil
	})
	s := &site{T: t, dir: t.TempDir(), brokers: brokertest.Addr(t)}
	s.write("onefold.yaml", strings.ReplaceAll(configuration, "PREFIX", brokertest.Prefix(t)))
	return s
}

func (s *site) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *site) write(name, text string) {
	s.Helper()
	path := filepath.Join(s.dir, name)
	s.must(os.MkdirAll(filepath.Dir(path), 0o700))
	s.must(os.WriteFile(path, []byte(text), 0o600))
}

// read returns "" for a file that is not there.
func (s *site) read(name string) string {
	text, _ := os.ReadFile(filepath.Join(s.dir, name))
	return string(text)
}

func (s *site) matches(text string, patterns ...string) {
	s.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(text) {
			s.Errorf("nothing matches %s in\n%s", pattern, text)
		}
	}
}

// process is a program that ends with the test at the latest.
type process struct {
	*site
	command *exec.Cmd
	output  brokertest.Log
	ended   chan struct{}
}

// start runs a command line such as "onefold-flow history", with the site's flags.
func (s *site) start(line string) *process {
	s.Helper()
	words := append(strings.Fields(line), "--config", "onefold.yaml", "--data", "data", "--brokers", s.brokers)
	p := &process{site: s, command: exec.Command(filepath.Join(binaries, words[0]), words[1:]...), ended: make(chan struct{})}
	p.command.Dir, p.command.Stdout, p.command.Stderr = s.dir, &p.output, &p.output
	s.must(p.command.Start())
	go func() {
		_ = p.command.Wait() // The exit code says it all.
		close(p.ended)
	}()
	s.Cleanup(func() {
		if p.kill(); s.Failed() {
			s.Logf("%s said:\n%s", line, &p.output)
		}
	})
	return p
}

func (p *process) kill() {
	_ = p.command.Process.Kill() // It may have ended.
	<-p.ended
}

// await waits for output that matches a pattern, and returns its last group.
func (p *process) await(pattern string) string {
	p.Helper()
	var groups []string
	expression := regexp.MustCompile(pattern)
	brokertest.Eventually(p.T, "the output matches "+pattern, func() bool {
		groups = expression.FindStringSubmatch(p.output.String())
		return groups != nil
	})
	return groups[len(groups)-1]
}

// exits waits for the end, and checks the exit code and the output.
func (p *process) exits(code int, patterns ...string) {
	p.Helper()
	brokertest.Eventually(p.T, p.command.String()+" ends", func() bool {
		select {
		case <-p.ended:
			return true
		default:
			return false
		}
	})
	if state := p.command.ProcessState; state.ExitCode() != code {
		p.Fatalf("%s ended with %s, want exit status %d", p.command, state, code)
	}
	p.matches(p.output.String(), patterns...)
}

// address returns where a daemon or a scheduler serves HTTP.
func (p *process) address() string {
	p.Helper()
	return "http://" + p.await(`msg="http listening" address=(\S+)\n`)
}

// fetch returns the status and the body at an address, or the error.
func fetch(address string) string {
	response, err := http.Get(address)
	if err != nil {
		return err.Error()
	}
	defer func() { _ = response.Body.Close() }()
	body, _ := io.ReadAll(response.Body)
	return response.Status + " " + string(body)
}
