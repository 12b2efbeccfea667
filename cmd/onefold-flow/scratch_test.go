package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestScratchOfAKilledRunIsRemovedAndALiveOneIsNot(t *testing.T) {
	state := t.TempDir()
	abandoned := filepath.Join(state, "scratch", "1")
	if err := os.MkdirAll(abandoned, 0o700); err != nil {
		t.Fatal(err)
	}
	var live []string
	for range 2 {
		dir, remove, err := newScratch(state)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = remove() })
		live = append(live, dir)
	}
	for dir, want := range map[string]bool{abandoned: false, live[0]: true, live[1]: true} {
		if _, err := os.Stat(dir); (err == nil) != want {
			t.Errorf("%s: %v", dir, err)
		}
	}
}
