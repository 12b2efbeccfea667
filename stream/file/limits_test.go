package file_test

import (
	"strings"
	"testing"

	"onefold/stream/file"
)

func TestRowsBeyondTheLimitsCostOnlyThemselves(t *testing.T) {
	feed := feedOf(t, "fields: {note: {}}")
	got := rows(t, open(t, "id,note\n1,a\n2"+strings.Repeat(",", 20_000)+"\n3,c\n", feed))
	expect(t, got, "id=1 note=a", "line 3: the row is over the limit of 16384 cells or 16 MiB", "id=3 note=c")
}

func TestAHeaderMayRepeatANameThousandsOfTimes(t *testing.T) {
	const repeats = 9000
	in := open(t, "id"+strings.Repeat(",note", repeats)+"\n1"+strings.Repeat(",", repeats)+"z\n", feedOf(t, "fields: {note: {}}"))
	expect(t, rows(t, in), "id=1 note_9000=z")
}

// The file would expand to 10 GiB.
func TestGzipOfOneEndlessLineIsRefused(t *testing.T) {
	bomb := gzipped(t, "id,email\n1,") + strings.Repeat(gzipped(t, strings.Repeat("x", 1<<20)), 10<<10)
	if _, err := file.Open(write(t, bomb), nil); err == nil || !strings.Contains(err.Error(), "line 2 is longer than 16 MiB") {
		t.Fatalf("got %v", err)
	}
}
