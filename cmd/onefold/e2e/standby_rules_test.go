package e2e

import (
	"strings"
	"testing"
)

const replaceRules = `start it with --replace-rules (\w+)`

func TestANodeWithOtherRulesWritesOnlyWhenThatIsMeant(t *testing.T) {
	t.Parallel()
	const orders = `  - name: orders
    topic: PREFIX.orders
    primary_key: [id]
    fields:
      id: {semantic: txn-item/order-id}
      at: {semantic: txn-item/order-datetime}
      loyalty: {semantic: fk-loyalty}
segments: [{name: buyers, has_purchased: {after: 2020-01-01}}]
`
	for name, test := range map[string]struct {
		configuration, difference string
		groups                    []string
	}{
		"matching": {untaggedPhone + orders, "[crm]", []string{"a c", "b", "i", "t"}},
		"segments": {crmConfig + strings.Replace(orders, "2020", "2030", 1), "[buyers]", []string{"a b c", "i", "t"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a := newSite(t, crmConfig+orders+withChangelog)
			b := a.node("b", test.configuration+withChangelog)
			writer := a.run()
			a.send("orders", `{"id":"o1","at":"2026-03-01T09:00:00Z","loyalty":"L1"}`)
			h := writer.apply("crm", raviByEmail, raviByPhone, raviBridge, strings.Replace(ilse, "}", `,"loyalty":"L1"}`, 1))
			other := b.standBy()
			rules := other.await(replaceRules)
			contains(t, other.output(), "its rules differ from the store's in ", test.difference)
			other.awaitAgreement(h)
			other.awaitMetric(1, "onefold_standby_unfit")

			// Had it stood for election, the former writer would now stand by.
			writer.stop()
			writer = a.run()
			equal(t, "the takeovers of an unfit node", other.metric("onefold_takeovers_total"), 0)
			other.stop()

			other = b.standBy("--replace-rules", rules, "--accept-jitter")
			writer.handOver(other)
			h = other.apply("crm", tomo)
			h.hasGroups(test.groups...)
			former := a.standBy()
			if former.await(replaceRules) == rules {
				t.Error("the rules have kept their name")
			}
			former.awaitAgreement(h)
			former.stop()
			a.configure(test.configuration + withChangelog)
			updated := a.standBy()
			other.handOver(updated)
			stopAndVerify(updated)
			b.verify()
		})
	}
}

func TestARestoredStoreTakesOverAndTheOthersFollow(t *testing.T) {
	t.Parallel()
	a := newSite(t, changelogConfig)
	writer := a.run()
	writer.apply("crm", raviByEmail, raviByPhone, ilse)
	standby := a.node("b", changelogConfig).standBy()
	backup := standby.site.backUp("monday")
	writer.apply("crm", raviBridge, tomo)
	writer.erase(eraseIlse)
	before := writer.settle()
	stopAndVerify(standby, writer)

	restored := a.node("c", changelogConfig)
	restored.restore(backup)
	writer = restored.run()
	after := writer.apply("crm", strangers(1)...)
	after.hasGroups("a b c", "s0", "t")
	equal(t, "the IDs", []any{after.assigned["a"], after.assigned["t"]}, []any{before.assigned["a"], before.assigned["t"]})
	logged, _ := a.logged()
	lacks(t, "the changelog", logged, "ilse@", "Varnholt")
	nodes := []*daemon{a.standBy(), standby.site.standBy(), writer}
	for _, d := range nodes {
		d.awaitAgreement(after)
	}
	stopAndVerify(nodes...)
}

func TestAPromotionWaitsForTheWriterAndTheOthersFollow(t *testing.T) {
	t.Parallel()
	a := newSite(t, changelogConfig)
	b := a.node("b", changelogConfig)
	writer := a.run()
	before := writer.apply("crm", raviByEmail, raviByPhone, raviBridge, ilse)
	standby := b.standBy()
	standby.awaitAgreement(before)
	standby.stop()

	b.configure(untaggedPhone + withChangelog)
	promotion := b.replay("--promote")
	promotion.until("it stands for election", func() bool { return len(a.candidates()) == 2 })
	writer.apply("crm", tomo).hasGroups("a b c", "i", "t")
	writer.stop()
	promotion.succeeds()
	after := a.history()
	after.hasGroups("a c", "b", "i", "t")
	equal(t, "Ravi's ID", after.assigned["a"], before.assigned["a"])

	// The changelog has all that it takes: the node that was promoted stays away.
	a.configure(untaggedPhone + withChangelog)
	writer = a.run()
	after = writer.apply("crm", strangers(1)...)
	after.equalsStore(writer)
	standby = b.standBy()
	standby.awaitAgreement(after)
	stopAndVerify(standby, writer)
}
