package main

import (
	"strings"
	"testing"
)

func TestProgressDrawsOnlyOnATerminalAndOnlyChanges(t *testing.T) {
	var screen strings.Builder
	bar := newProgress(&screen, "a.csv", 1000)
	bar.Set(100)
	bar.Close()
	if screen.Len() > 0 {
		t.Errorf("wrote %q to what is not a terminal", screen.String())
	}

	bar.terminal = &screen
	for _, done := range []int64{500, 501, 2000} {
		bar.Set(done)
	}
	bar.Close()
	want := eraseLine + "a.csv [===============               ]  50%" +
		eraseLine + "a.csv [==============================] 100%" + eraseLine
	if screen.String() != want {
		t.Errorf("got %q, want %q", screen.String(), want)
	}
}
