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
	local.await("/console/feeds", "Wrong type").says(ok)
	local.await("/console/privacy", "forget-me").says(ok, "Awaiting your decision", "walk-in").lacks("caught-up")
	local.get("/console/segments/repeat-buyers").follow("/console/profiles/").says(ok, "Net revenue", "repeat-buyers")
}
