package e2e

import (
	"fmt"
	"net/http"
	"os"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"

	"onefold/config"
)

func TestAPlannedStopHandsOverWithTheSameIDs(t *testing.T) {
	t.Parallel()
	a := newSite(t, changelogConfig)
	writer := a.run()
	writer.apply("crm", raviByEmail, ilse)
	standby := a.node("b", changelogConfig).standBy()
	writer.apply("crm", raviByPhone, raviBridge, tomo)
	standby.awaitRecord("crm/t", http.StatusOK)
	before := writer.row("crm/a").ProfileID
	equal(t, "the standby's ID", standby.row("crm/b").ProfileID, before)
	equal(t, "the standby's readiness", standby.get("/readyz").status, http.StatusOK)
	equal(t, "whether it writes", standby.metric("onefold_writer"), 0)

	writer.handOver(standby)
	returned := a.standBy()
	h := standby.apply("crm", strangers(3)...)
	equal(t, "the new writer's ID", standby.row("crm/c").ProfileID, before)
	h.equalsStore(standby)
	returned.awaitAgreement(h)
	equal(t, "the rebuilds of a node that stopped cleanly", returned.metric("onefold_rebuilds_total"), 0)
	stopAndVerify(returned, standby)
}

func TestAllNodesStartAtOnceOnEmptyTopics(t *testing.T) {
	t.Parallel()
	for name, key := range map[string]string{"each generates a hash key": "", "the hash key is set": withHashKey} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, changelogConfig)
			s.env = []string{hashKey}
			s.send("crm", raviByEmail, raviByPhone, raviBridge, ilse)
			var nodes []*daemon
			for i := range 3 {
				nodes = append(nodes, s.node(fmt.Sprint(i), changelogConfig+key).launch())
			}
			h := nodes[0].settle()
			h.hasGroups("a b c", "i")
			for _, d := range nodes {
				d.awaitAgreement(h)
			}
			stopAndVerify(nodes...)
		})
	}
}

func TestTheChangelogIsTurnedOnOffAndOnAgain(t *testing.T) {
	t.Parallel()
	a := newSite(t, crmConfig)
	b := a.node("b", changelogConfig)
	writer := a.run()
	before := writer.apply("crm", raviByEmail, raviByPhone, ilse)
	writer.stop()

	// The empty node comes first, and must wait for the one that has the store.
	standby := b.launch()
	standby.await("rebuilding the store")
	a.configure(changelogConfig)
	writer = a.run()
	standby.awaitAgreement(before)
	stopAndVerify(standby, writer)

	a.configure(crmConfig)
	writer = a.run()
	writer.apply("crm", raviBridge, tomo)
	writer.erase(eraseIlse)
	writer.stop()
	standby = b.launch()
	standby.await("this node will not write.*a daemon has run without it")
	equal(t, "the status of a read from a stale store", standby.get("/v1/records/crm/i").status, http.StatusServiceUnavailable)

	a.configure(changelogConfig)
	writer = a.run()
	standby.awaitRecord("crm/t", http.StatusOK)
	logged, _ := a.logged()
	lacks(t, "the changelog", logged, "ilse@", "Varnholt")
	b.holdsNothingOf(b.data, "ilse@", "Varnholt")
	writer.handOver(standby)
	after := standby.apply("crm", strangers(1)...)
	after.hasGroups("a b c", "s0", "t")
	equal(t, "Ravi's ID", after.assigned["a"], before.assigned["a"])
	stopAndVerify(standby)
}

func TestErasureReachesEveryNodeAndTheChangelog(t *testing.T) {
	t.Parallel()
	erased := []string{"ilse@", "Varnholt", "tomo@", "Okabe"}
	s := newSite(t, changelogConfig)
	writer := s.run()
	h := writer.apply("crm", raviByEmail, ilse, tomo)
	present, away := s.node("b", changelogConfig).standBy(), s.node("c", changelogConfig).standBy()
	away.awaitAgreement(h)
	away.stop()
	logged, _ := s.logged()
	contains(t, logged, erased...)

	writer.erase(eraseIlse)
	writer.erase(`{"id":"q2","type":"delete_pii","email":"tomo@example.org"}`)
	logged, _ = s.logged()
	lacks(t, "the changelog", logged, erased...)

	present.awaitAgreement(writer.settle())
	present.awaitMetric(0, "onefold_erasures_pending")
	s.holdsNothingOf(present.site.data, erased...)

	// A new node reads the values from the changelog, before it reads of their erasure.
	for _, node := range []*site{away.site, s.node("d", changelogConfig)} {
		d := node.standBy()
		s.holdsNothingOf(node.data, erased...)
		contains(t, d.output(), "erasing what was erased meanwhile")
		equal(t, "the erased record's status", d.get("/v1/records/crm/i").status, http.StatusNotFound)
		stopAndVerify(d)
	}

	writer.handOver(present)
	present.apply("crm", ilse, tomo).hasGroups("a", "t")
	equal(t, "the request's events", s.compliance("q1")[:3], []string{"record deleted", "overview", "erased"})
	stopAndVerify(present)
}

func TestANodeThatWasAwayLongerThanTombstonesLiveRebuilds(t *testing.T) {
	t.Parallel()
	s := newSiteWithoutBroker(t, changelogConfig)
	// Apache Kafka compacts by itself, in its own time.
	brokers, compact := os.Getenv("ONEFOLD_TEST_BROKERS"), func() { time.Sleep(time.Second) }
	if brokers == "" {
		cluster, address := newCluster(t)
		brokers, compact = address, cluster.Compact
	}
	s.connect(brokers)
	s.createFeedTopics(1)
	writer := s.run()
	h := writer.apply("crm", raviByEmail, raviByPhone, ilse)
	away := s.node("b", changelogConfig).standBy()
	away.awaitAgreement(h)
	away.stop()

	writer.apply("crm", raviBridge)
	writer.erase(eraseIlse)
	var hasty []kadm.AlterConfig
	for name, value := range map[string]string{"min.compaction.lag.ms": "0", "delete.retention.ms": "1", "segment.ms": "100", "min.cleanable.dirty.ratio": "0"} {
		hasty = append(hasty, kadm.AlterConfig{Name: name, Value: &value})
	}
	altered, err := s.admin.AlterTopicConfigs(t.Context(), hasty, s.topic(config.TopicChangelog))
	must(t, err)
	must(t, altered[0].Err)
	sent := 0
	writer.until("the tombstones have expired", func() bool {
		sent++
		h = writer.apply("crm", strangers(sent)[sent-1])
		compact()
		_, tombstones := s.logged()
		return tombstones == 0
	})

	d := away.site.standBy()
	contains(t, d.output(), "from_offset=0\n")
	s.holdsNothingOf(d.site.data, "ilse@", "Varnholt")
	d.awaitAgreement(h)
	stopAndVerify(d, writer)
}
