package screen_test

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"onefold/sinks/report/screen"
)

func TestTableKeepsEachCellInItsPlace(t *testing.T) {
	var out strings.Builder
	table := screen.NewTable(&out)
	table.Row("Zoë\x1b[2J", 1)
	table.Row("a\tb\n", "\u009b\u202e\xff")
	want := "Zoë\\u001b[2J    1\na\\u0009b\\u000a  \\u009b\\u202e\ufffd\n"
	if err := table.Flush(); err != nil || out.String() != want {
		t.Errorf("got %q, %v; want %q", out.String(), err, want)
	}
}

func FuzzTextIsHarmlessAndLeavesJSONItsMeaning(f *testing.F) {
	f.Add("plain Zoë")
	f.Add("\x1b]0;title\a\r\n\x7f\u0085\u2066\\\u009b")
	f.Fuzz(func(t *testing.T, text string) {
		if safe := screen.Text(text); !utf8.ValidString(safe) || strings.ContainsFunc(safe, unicode.IsControl) {
			t.Errorf("%q is shown as %q", text, safe)
		}
		quoted, _ := json.Marshal(text)
		var read string
		if err := json.Unmarshal([]byte(screen.Lines(string(quoted)+"\n")), &read); err != nil || utf8.ValidString(text) && read != text {
			t.Errorf("%q is read back as %q, %v", text, read, err)
		}
	})
}
