package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestScripts runs the transcripts of the commands that need no broker.
func TestScripts(t *testing.T) {
	t.Parallel()
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", filepath.Dir(binary())+string(os.PathListSeparator)+env.Getenv("PATH"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// groups 'a b' c: the assignments just printed put a with b, and c alone.
			"groups": func(script *testscript.TestScript, _ bool, want []string) {
				assigned := map[string]string{}
				for _, line := range strings.Fields(script.ReadFile("stdout"))[1:] {
					cells := strings.Split(line, ",")
					assigned[cells[1]] = cells[2]
				}
				if got := groupsOf(assigned); strings.Join(got, "|") != strings.Join(want, "|") {
					script.Fatalf("the groups are %q", got)
				}
			},
			// capture NAME PATTERN: sets a variable to the pattern's group in what was just printed.
			"capture": func(script *testscript.TestScript, _ bool, arguments []string) {
				groups := regexp.MustCompile(arguments[1]).FindStringSubmatch(script.ReadFile("stdout"))
				if groups == nil {
					script.Fatalf("nothing matches")
				}
				script.Setenv(arguments[0], groups[1])
			},
		},
	})
}

func TestEveryHelpShowsExamples(t *testing.T) {
	t.Parallel()
	help := onefold(t, "--help").succeeds()
	_, commands, _ := strings.Cut(help, "Available Commands:\n")
	commands, _, _ = strings.Cut(commands, "\n\n")
	contains(t, commands, "  demo ", "  run ", "  broker ", "  resolve ", "  send ", "  verify ", "  check ")
	for line := range strings.Lines(commands) {
		if name := strings.Fields(line)[0]; name != "help" && name != "completion" {
			_, examples, _ := strings.Cut(onefold(t, name, "--help").succeeds(), "Examples:\n")
			contains(t, examples, "onefold "+name)
		}
	}
}
