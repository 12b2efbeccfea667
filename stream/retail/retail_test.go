package retail

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"
)

func digest(options Options) string {
	var text []byte
	for event := range Generate(options) {
		text = event.AppendJSON(fmt.Appendln(text, event.Feed, event.PK, event.Person))
	}
	return fmt.Sprintf("%.8x", sha256.Sum256(text))
}

// Published figures name their seed. Whoever changes this digest must measure them again.
func TestSeedFixesTheBytes(t *testing.T) {
	const want = "d21bd70697cf0fd5"
	if got := digest(Options{Seed: 1, Records: 5000}); got != want {
		t.Errorf("digest %s, want %s", got, want)
	}
	if digest(Options{Seed: 2, Records: 5000}) == want {
		t.Error("another seed gave the same stream")
	}
}

func TestChangesFollowTheirRecords(t *testing.T) {
	for _, records := range []int{-1, 0, 1, 2, 3, 20, 200, 201, 10_000} {
		for _, noChanges := range []bool{false, true} {
			var got struct{ events, updates, deletes int }
			want := got
			if want.events = max(records, 0); !noChanges {
				want.updates, want.deletes = records/20, records/200
			}
			latest := map[string]Event{}
			for event := range Generate(Options{Seed: 3, Records: records, NoChanges: noChanges}) {
				before, known := latest[event.PK]
				latest[event.PK] = event
				got.events++
				switch {
				case before.Delete || event.Delete && !known:
					t.Fatalf("%s changes while it does not exist", event.PK)
				case known && (before.Person != event.Person || before.Feed != event.Feed):
					t.Fatalf("%s went to another person or feed", event.PK)
				case event.Delete:
					got.deletes++
				case known && !event.Change().Version.Supersedes(before.Change().Version):
					t.Fatalf("an update of %s is stale", event.PK)
				case known:
					got.updates++
				}
			}
			if got != want {
				t.Errorf("got %+v, want %+v", got, want)
			}
		}
	}
}

func TestEndlessStreamStartsAtOnce(t *testing.T) {
	events := 0
	for range Generate(Options{Records: math.MaxInt}) {
		if events++; events == 1000 {
			return
		}
	}
	t.Errorf("the stream ended after %d events", events)
}

func TestShuffleIsAPermutation(t *testing.T) {
	for _, n := range []int{1, 2, 3, 16, 17, 1000} {
		s, seen := newShuffle(n, 9), map[int]bool{}
		for i := range n {
			seen[s.at(i)] = true
		}
		if len(seen) != n || slices.Max(slices.Collect(maps.Keys(seen))) != n-1 {
			t.Errorf("the shuffle of %d is not one to one", n)
		}
	}
}

func BenchmarkGenerateJSON(b *testing.B) {
	b.ReportAllocs()
	var message []byte
	for event := range Generate(Options{Seed: 1, Records: b.N}) {
		message = event.AppendJSON(message[:0])
	}
}
