package e2e

import (
	"net/http"
	"strings"
	"testing"
)

func TestMergeSplitAndUndo(t *testing.T) {
	t.Parallel()
	steward := start(t).populate().as("steward")
	lone, other := steward.profileOf("rec-near-1"), steward.profileOf("rec-near-2")

	steward.await("/console/review/near-misses", "Ilse Varnholt").press("Merge").says(ok, "Merged.").lacks("rec-near-1")
	if a, b := steward.get(lone.address.Path), steward.get(other.address.Path); a.address.Path != b.address.Path || !strings.Contains(a.text+b.text, "is retired") {
		t.Errorf("the merged profiles are at %s and %s", a.address, b.address)
	}
	steward.await("/console/review/decided", "Ilse Varnholt").says(ok, "Merged").press("Undo").says(ok, "Undone.", "Nothing to review")
	steward.await("/console/review/near-misses", "Ilse Varnholt").press("Keep apart").says(ok, "Kept apart.").lacks("rec-near-1").press("Undo").says(ok, "Undone.")

	split := steward.compare("crm", "rec-ravi", "desk", "rec-desk").says(ok, "In one profile").press("Split").says(ok, "In different profiles", "A steward keeps them apart")
	split.press("Undo").says(ok, "In one profile")
	split.press("Undo").says(http.StatusConflict, "no override names these two records")

	steward.await("/console/review", "Alden Corvey Sr").says(ok, "Alden Corvey Jr").press("Merge").says(ok, "Merged.", "Nothing to review")
	steward.profileOf("rec-either").says(ok, "2 records", "override")
}

func TestBlockAndUnblock(t *testing.T) {
	t.Parallel()
	steward := start(t).populate().as("steward")
	steward.post("/console/bad-values/block", "tag", "phone", "datasource", "*", "value", "202 555 0111").says(ok, "Blocked.")
	blocked := steward.await("/console/bad-values", "+12025550111 Phone Blocked by a steward")
	steward.compare("crm", "rec-ravi", "desk", "rec-desk").says(ok, "In different profiles", "ignored")
	blocked.press("Unblock").says(ok, "Unblocked.", "No steward has blocked a value")
	steward.compare("crm", "rec-ravi", "desk", "rec-desk").says(ok, "In one profile")
	blocked.press("Unblock").says(http.StatusConflict, "no longer blocked")
	steward.post("/console/bad-values/block", "tag", "phone", "datasource", "*", "value", " ").says(http.StatusBadRequest, `has no "value"`)
}

func TestAnErasureIsPreviewedFirstAndLeavesNoPage(t *testing.T) {
	t.Parallel()
	officer := start(t).populate().as("privacy")
	profile := officer.profileOf("una@example.org")
	preview := officer.post("/console/privacy", "type", "delete", "strategy", "exact", "email", "una@example.org")
	preview.says(ok, "Nothing has been done yet", "rec-boltonly-2", "Would delete")
	officer.get(profile.address.Path).says(ok, "Una Boltonly")

	done := preview.press("Erase").says(ok, "Rows found 1", "Deleted")
	if again := preview.press("Erase").says(ok); again.address.Path != done.address.Path {
		t.Errorf("sent twice, the form made the requests %s and %s", done.address, again.address)
	}
	officer.get(profile.address.Path).says(http.StatusGone, "its records are gone")
	officer.await(done.address.Path, "Erased")
	officer.crawl(func(p *page) { p.lacks("una@example.org", "Una Boltonly") }, "/console/feeds")
	officer.post("/console/privacy", "type", "delete", "email", "N/A").says(http.StatusBadRequest, "New request")
	officer.post("/console/privacy", "id", "walk-in", "type", "dsar", "email", "ravi@example.org").says(http.StatusConflict, "New request")
}

func TestHeldRequestsAndReports(t *testing.T) {
	t.Parallel()
	officer := start(t).populate().as("privacy")
	held := officer.get("/console/privacy").says(ok, "Awaiting your decision").follow("/console/privacy/")
	held.says(ok, "walk-in", "all 22 people").lacks("walk-in-1").press("Cancel").says(ok, "Cancelled.")
	held.press("Confirm").says(http.StatusConflict, "not held")

	preview := officer.post("/console/privacy", "type", "dsar", "strategy", "exact", "phone", shopPhone).says(ok, "will be held")
	reported := preview.press("Make the report").says(ok, "Held for your decision").press("Confirm").says(ok, "Confirmed.", "Reported")
	for _, file := range []string{"report.html", "report.json"} {
		if report := reported.follow(file).says(ok, "Victor Boltonly"); report.header.Get("Content-Disposition") != "attachment; filename="+file {
			t.Errorf("%s comes with %v", file, report.header)
		}
	}
}
