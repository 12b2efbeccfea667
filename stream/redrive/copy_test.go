package redrive

import (
	"slices"
	"testing"

	"onefold/stream/decode"
)

func FuzzARowOnItsOwnHasTheSameColumns(f *testing.F) {
	f.Add(`{"id":1.50,"a":{"b":null,"c":{},"d":[1, {"e":"<\u2028"}]},"ok":true,"u":{"string":"x"}}` + "\n" + `{"a.b":"\"\n"}`)
	f.Add(`[{"schema":{"type":"struct","fields":[]},"payload":{"id":"7"}}]`)
	f.Fuzz(func(t *testing.T, message string) {
		for item := range decode.JSON([]byte(message)) {
			if item.Err != nil || len(item.Columns) == 0 {
				continue
			}
			alone := slices.Collect(decode.JSON(flatJSON(item.Document)))
			if len(alone) != 1 || !slices.Equal(alone[0].Columns, item.Columns) {
				t.Errorf("%v is read again as %v", item.Columns, alone)
			}
		}
	})
}
