package e2e

import (
	"io"
	"testing"

	"onefold/stream/demo"
)

func TestTheDemoLeavesSomethingOnEveryPage(t *testing.T) {
	t.Parallel()
	r := startWith(t, demo.ConfigYAML)
	show, err := demo.Open(demo.Stage{Config: r.config, URL: r.url, Out: io.Discard})
	must(t, err)
	defer show.Close()
	must(t, show.Tell(t.Context(), 300))

	local := r.as("")
	local.await("/console/review", "Alden Corvey Jr").says(ok, "Merge")
	local.get("/console/bad-values").says(ok, "+12025550199")
	local.get("/console/feeds").says(ok, "Wrong type")
	local.get("/console/privacy").says(ok, "Awaiting your decision", "walk-in", "forget-me").lacks("caught-up")
	local.get("/console/segments/repeat-buyers").follow("/console/profiles/").says(ok, "Net revenue", "repeat-buyers")
}
