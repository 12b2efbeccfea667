package unpack

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

func TestSpoolKeepsNothingInClear(t *testing.T) {
	text := strings.Repeat("una@example.org\n!", 100)
	s, err := newSpool(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	if err := iotest.TestReader(io.NewSectionReader(s, 0, s.size), []byte(text)); err != nil {
		t.Error(err)
	}
	stored, err := io.ReadAll(io.NewSectionReader(s.file, 0, s.size))
	if err != nil || len(stored) != len(text) || bytes.Contains(stored, []byte("example")) {
		t.Errorf("the disk has %q, %v", stored, err)
	}
	if err := s.Close(); err != nil {
		t.Error(err)
	}
}
