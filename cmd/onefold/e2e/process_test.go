package e2e

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"onefold/stream/broker/brokertest"
)

// anyPort has the system choose a free one.
const anyPort = "127.0.0.1:0"

// process is a program that a test has started. It ends with the test at the latest.
type process struct {
	t              *testing.T
	command        *exec.Cmd
	stdout, stderr brokertest.Log
	ended          chan struct{}
}

func start(t *testing.T, command *exec.Cmd) *process {
	t.Helper()
	p := &process{t: t, command: command, ended: make(chan struct{})}
	command.Stdout, command.Stderr = &p.stdout, &p.stderr
	must(t, command.Start())
	go func() {
		_ = command.Wait() // The exit code says it all.
		close(p.ended)
	}()
	t.Cleanup(func() {
		p.kill()
		if t.Failed() && p.stderr.String() != "" {
			t.Logf("%s said:\n%s", strings.Join(command.Args, " "), lastLines(p.stderr.String()))
		}
	})
	return p
}

func onefold(t *testing.T, arguments ...string) *process {
	t.Helper()
	return start(t, exec.Command(binary(), arguments...))
}

// until waits for a condition, for which the process must keep running.
func (p *process) until(what string, holds func() bool) {
	p.t.Helper()
	deadline := time.After(patience)
	for pause := time.Millisecond; !holds(); pause = min(pause+time.Millisecond, 50*time.Millisecond) {
		select {
		case <-time.After(pause):
		case <-deadline:
			p.t.Fatalf("timed out waiting until %s", what)
		case <-p.ended:
			if !holds() {
				p.t.Fatalf("%s while waiting until %s", p.command.ProcessState, what)
			}
			return
		}
	}
}

// await waits for output that matches a pattern, and returns its last group.
func (p *process) await(pattern string) string {
	p.t.Helper()
	expression := regexp.MustCompile(pattern)
	var groups []string
	p.until("the output matches "+pattern, func() bool {
		groups = expression.FindStringSubmatch(p.output())
		return groups != nil
	})
	return groups[len(groups)-1]
}

func (p *process) output() string { return p.stdout.String() + p.stderr.String() }

func (p *process) exits(want int) {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(patience):
		p.t.Fatalf("%s does not end", p.command)
	}
	if state := p.command.ProcessState; state.ExitCode() != want {
		p.t.Fatalf("%s ended with %s, want exit status %d", p.command, state, want)
	}
}

// succeeds waits for a good end, and returns the standard output.
func (p *process) succeeds() string {
	p.t.Helper()
	p.exits(0)
	return p.stdout.String()
}

// fails waits for a bad end, whose message must have all the parts.
func (p *process) fails(parts ...string) {
	p.t.Helper()
	p.exits(1)
	_, message, found := strings.Cut("\n"+p.stderr.String(), "\nonefold: ")
	if !found {
		p.t.Fatal("the process failed without a message")
	}
	contains(p.t, message, parts...)
}

func (p *process) stop() {
	p.t.Helper()
	must(p.t, p.command.Process.Signal(syscall.SIGTERM))
	p.exits(0)
}

func (p *process) kill() {
	_ = p.command.Process.Signal(os.Kill) // It may have ended.
	<-p.ended
}
