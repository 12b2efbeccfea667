package main

import (
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"
)

const (
	progressCells      = 30
	progressLabelRunes = 40 // so that the bar fits a line of 80
	eraseLine          = "\r\x1b[K"
)

// progress is a bar on a terminal. Anywhere else it writes nothing.
type progress struct {
	// terminal is nil if there is none. A failure to draw on it is of no consequence.
	terminal io.Writer
	label    string
	total    int64
	// shown is the percentage on the screen, or -1.
	shown int64
}

func newProgress(w io.Writer, label string, total int64) *progress {
	if runes := []rune(label); len(runes) > progressLabelRunes {
		label = "…" + string(runes[len(runes)-progressLabelRunes+1:])
	}
	p := &progress{label: label, total: total, shown: -1}
	if total > 0 && isTerminal(w) && os.Getenv("TERM") != "dumb" {
		p.terminal = w
	}
	return p
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Set shows how much is done. It is cheap enough to call for every row.
func (p *progress) Set(done int64) {
	if p.terminal == nil {
		return
	}
	percent := min(max(done, 0), p.total) * 100 / p.total
	if percent == p.shown {
		return
	}
	p.shown = percent
	bar := strings.Repeat("=", int(percent)*progressCells/100)
	_, _ = fmt.Fprintf(p.terminal, "%s%s [%-*s] %3d%%", eraseLine, p.label, progressCells, bar, percent)
}

// Close removes the bar, so that a line can be printed. A later Set draws it again.
func (p *progress) Close() {
	if p.shown >= 0 {
		p.shown = -1
		_, _ = io.WriteString(p.terminal, eraseLine)
	}
}
