package posting

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTableBehavesAsAMapOfSets(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		keys := make([]uint64, 1+random.IntN(200))
		for i := range keys {
			keys[i] = random.Uint64()
			if i%3 == 0 {
				keys[i] |= 0xfffffff0 // crowd the last slot, so that probes wrap around
			}
		}
		var table Table[uint32]
		model := map[uint64]map[uint32]bool{}
		ids := 1 + random.Uint32N(80)
		for op := range 5000 {
			key, id := keys[random.IntN(len(keys))], 1+random.Uint32N(ids)
			if model[key] == nil {
				model[key] = map[uint32]bool{}
			}
			if growing := op/1000%2 == 0; growing == (random.IntN(5) > 0) {
				model[key][id] = true
				if count := table.Add(key, id); count != len(model[key]) {
					t.Fatalf("seed %d, operation %d: Add counted %d, want %d", seed, op, count, len(model[key]))
				}
			} else {
				table.Remove(key, id)
				delete(model[key], id)
			}
			probe := keys[random.IntN(len(keys))]
			want := slices.Sorted(maps.Keys(model[probe]))
			if got := table.Append(nil, probe); !slices.Equal(got, want) || table.Count(probe) != len(want) {
				t.Fatalf("seed %d, operation %d: got %v (count %d), want %v", seed, op, got, table.Count(probe), want)
			}
		}
	}
}

func TestListsReuseTheirCells(t *testing.T) {
	var table Table[uint32]
	churn := func() {
		for id := range uint32(1000) {
			table.Add(7, id+1)
		}
		for id := range uint32(1000) {
			table.Remove(7, id+1)
		}
	}
	churn()
	words := len(table.lists.words)
	churn()
	if len(table.lists.words) != words || table.used != 0 {
		t.Errorf("the lists grew from %d to %d words; %d keys are left", words, len(table.lists.words), table.used)
	}
}
