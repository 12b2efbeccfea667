package e2e

import (
	"net/http"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"

	"onefold/config"
)

// runAhead has a writer commit a row that it cannot publish.
func (d *daemon) runAhead(c *cable, row string) {
	d.t.Helper()
	d.catchUp()
	records := int(d.metric("onefold_store_records"))
	c.hold(producing)
	d.site.send("crm", row)
	d.awaitMetric(records+1, "onefold_store_records")
}

func TestAWriterThatRanAheadShowsNothingOfItAndRebuilds(t *testing.T) {
	t.Parallel()
	s := newSite(t, changelogConfig)
	a, cable := s.wire()
	first := a.run()
	first.apply("crm", ilse)
	first.runAhead(cable, tomo)
	// However long it is given, it must not answer with the record.
	impatient := &http.Client{Transport: web.Transport, Timeout: time.Second}
	if response, err := impatient.Get(first.url + "/v1/records/crm/t"); err == nil {
		must(t, response.Body.Close())
		equal(t, "the status of an unpublished record", response.StatusCode, http.StatusServiceUnavailable)
	}

	cable.hold(everything)
	s.evict()
	second := s.node("b", changelogConfig).run()
	h := second.apply("crm", raviByEmail)
	h.hasGroups("a", "i", "t")
	cable.hold(nothing)
	first.await("rebuilding the store.*never published")
	first.awaitAgreement(h)
	equal(t, "the messages once the former writer is back", s.history().messages, h.messages)
	stopAndVerify(first, second)
}

func TestAStandbyGoesOnFromAWriterThatOnlySentWhatItHadPending(t *testing.T) {
	t.Parallel()
	s := newSite(t, changelogConfig)
	a, cable := s.wire()
	d := a.run()
	d.apply("crm", raviByEmail, raviByPhone, raviBridge)
	d.runAhead(cable, tomo)
	d.kill()
	s.evict()

	s.configure(untaggedPhone + withChangelog)
	d = s.launch()
	name := d.await(replaceRules)
	d.stop()
	s.launch("--replace-rules", name).fails("--accept-jitter")
	s.history().hasGroups("a b c", "t")

	d = s.node("b", changelogConfig).run()
	d.apply("crm", ilse).hasGroups("a b c", "i", "t")
	stopAndVerify(d)
}

func TestARestoredStoreThatPublishedNothingGivesWayToTheNextWriter(t *testing.T) {
	t.Parallel()
	s := newSite(t, changelogConfig)
	d := s.run()
	d.apply("crm", raviByEmail)
	backup := s.backUp("monday")
	d.apply("crm", ilse)
	d.stop()

	restored, cable := s.node("b", changelogConfig).wire()
	restored.restore(backup)
	cable.hold(func(key kmsg.Key) bool { return key == kmsg.EndTxn })
	d = restored.launch()
	d.await("putting the store in the changelog")
	d.kill()
	s.evict()
	// This writer's first batch has the same number, epoch and offsets as the one that is pending there.
	s.run().stop()

	restored.brokers = s.brokers
	d = restored.run()
	contains(t, d.output(), "rebuilding the store")
	d.apply("crm", tomo).hasGroups("a", "i", "t")
	stopAndVerify(d)
}

func TestALostChangelogIsFilledAgain(t *testing.T) {
	t.Parallel()
	s := newSite(t, changelogConfig)
	a, cable := s.wire()
	writer := a.run()
	writer.apply("crm", raviByEmail, ilse)
	// What is pending was made for the old topic, and goes to the new one.
	writer.runAhead(cable, tomo)
	writer.kill()
	s.evict()
	s.lose(config.TopicChangelog)

	empty := s.node("b", changelogConfig).launch()
	empty.await("rebuilding the store")
	s.launch().fails("changelog was deleted", "--skip-missing")
	writer = s.run("--skip-missing")
	h := writer.apply("crm", raviByPhone)
	h.hasGroups("a", "b", "i", "t")
	empty.awaitAgreement(h)
	stopAndVerify(empty, writer)
}
