package broker

import (
	"bytes"
	"testing"
)

// A segment may be torn anywhere, and what is kept of it must scan the same.
func FuzzScanBatches(f *testing.F) {
	whole := markerBatch(transaction{Producer: 7, Epoch: 1}, true, 0, 0)
	f.Add(whole)
	f.Add(append(bytes.Clone(whole), whole[:30]...))
	f.Add(bytes.Repeat([]byte{0xff}, 100))
	f.Fuzz(func(t *testing.T, segment []byte) {
		batches := 0
		size, err := scanBatches(bytes.NewReader(segment), func(batchHeader) { batches++ })
		if err != nil || size > int64(len(segment)) {
			t.Fatalf("kept %d of %d bytes: %v", size, len(segment), err)
		}
		again, err := scanBatches(bytes.NewReader(segment[:size]), func(batchHeader) { batches-- })
		if err != nil || again != size || batches != 0 {
			t.Fatalf("kept %d bytes, then %d: %v", size, again, err)
		}
	})
}
