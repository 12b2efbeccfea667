package proof

import (
	"testing"

	"onefold/resolve"
)

// path is a rare course of events that the random histories must take.
type path string

const (
	pathCapped         path = "a block outgrows the cap"
	pathUncapped       path = "a block shrinks back within the cap"
	pathTurnedBad      path = "a value is detected as bad"
	pathTurnedGood     path = "a detected value turns good again"
	pathBlocklisted    path = "a command's blocklist covers a value"
	pathExcluded       path = "trivial duplicates lose a value"
	pathCut            path = "a supersized component falls apart"
	pathCutAgain       path = "a part falls apart at a later cut"
	pathAmbiguous      path = "a node is ambiguous"
	pathLinkRefused    path = "a link is refused"
	pathMatchRefused   path = "a match is refused"
	pathSecondRound    path = "a refused match is made in the second round"
	pathCommandRefused path = "a command is refused"
	pathStale          path = "a change is stale"
	pathErased         path = "a request deletes a row"
	pathBlanked        path = "a request blanks a row"
	pathMerged         path = "profiles merge"
	pathSplit          path = "a profile splits"
	pathSucceededTwice path = "a retired ID's successor retires"
	pathBulk           path = "the rows are resolved in bulk"
)

type paths map[path]int

func explained(reason resolve.Reason) path { return path("a pair is explained as " + reason) }

// noteCrossings counts the limits that one step crossed.
func (seen paths) noteCrossings(before, after *resolution, blockCap int) {
	for in, size := range after.blockSizes {
		if was := before.blockSizes[in]; was <= blockCap && size > blockCap && was > 1 {
			seen[pathCapped]++
		} else if was > blockCap && size <= blockCap && size > 1 {
			seen[pathUncapped]++
		}
	}
	for v := range after.detected {
		if !before.detected[v] {
			seen[pathTurnedBad]++
		}
	}
	for v := range before.detected {
		if !after.detected[v] {
			seen[pathTurnedGood]++
		}
	}
}

func (seen paths) requireAll(t *testing.T) {
	wanted := []path{
		pathCapped, pathUncapped, pathTurnedBad, pathTurnedGood, pathBlocklisted, pathExcluded, pathCut, pathCutAgain,
		pathAmbiguous, pathLinkRefused, pathMatchRefused, pathSecondRound, pathCommandRefused, pathStale, pathErased,
		pathBlanked, pathMerged, pathSplit, pathSucceededTwice, pathBulk,
	}
	for reason := range sharesProfile {
		wanted = append(wanted, explained(reason))
	}
	for _, p := range wanted {
		t.Logf("%6d times %s", seen[p], p)
		if seen[p] == 0 {
			t.Errorf("in no history %s", p)
		}
	}
}
