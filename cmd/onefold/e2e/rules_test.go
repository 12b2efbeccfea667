package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"onefold/config"
	"onefold/sinks/event/eventread"
)

func TestPurgeForAChangedKey(t *testing.T) {
	t.Parallel()
	s := newSite(t, crmConfig)
	d := s.run()
	d.apply("crm", ilse, tomo)
	d.stop()
	s.configure(strings.Replace(crmConfig, "[id]", "[email]", 1))
	s.launch().fails("under the primary key (id), but it is now (email)", "--purge crm")

	d = s.run("--purge", "crm")
	d.apply("crm", ilse).hasGroups("ilse@example.org")
	d.stop()
	// A flag that is left in place does no harm.
	d = s.run("--purge", "crm")
	d.apply("crm", tomo).hasGroups("ilse@example.org", "tomo@example.org")
	s.verify()
}

func TestRepublish(t *testing.T) {
	t.Parallel()
	s := newSite(t, crmConfig)
	d := s.run()
	before := d.apply("crm", raviByEmail, raviBridge, ilse)
	s.send(config.TopicCommands, `{"type":"republish"}`)
	d.until("two profiles and three assignments are published again", func() bool { return s.told() == before.messages+5 })

	// A consumer has each profile once more, as it was, in an event of its own.
	again := &history{t: t, places: map[string]string{}}
	fold(again, s.consume(config.TopicProfiles)[config.TopicProfiles], func(_ string, event *eventread.Profile) {
		if last := before.profiles[event.ProfileID]; last != nil && event.Version >= last.Version {
			event.Header = last.Header
			equal(t, "the profile", event, last)
		}
	})
}

func TestRetention(t *testing.T) {
	t.Parallel()
	const seen = "      seen: {type: datetime}\n"
	s := newSite(t, crmConfig+seen)
	seenAgo := func(id string, age time.Duration) string {
		return fmt.Sprintf(`{"id":%q,"seen":%q}`, id, time.Now().Add(-age).Format(time.RFC3339))
	}
	d := s.run()
	d.apply("crm", seenAgo("old", 48*time.Hour), seenAgo("new", time.Hour), tomo)
	d.stop()

	s.configure(crmConfig + seen + "    retention: 1d\n    retention_column: seen\n")
	d = s.run()
	d.awaitMetric(2, "onefold_store_records")
	d.idle()
	s.history().hasGroups("new", "t")
	equal(t, "the difference from a replay", s.difference(), "")
	d.stop()

	// With no column, a row's age counts from its message, and is checked again and again.
	s.configure(crmConfig + seen + "    retention: 1s\n")
	d = s.run()
	d.site.send("crm", ilse)
	d.catchUp()
	d.awaitMetric(0, "onefold_store_records")
	d.idle()
	s.history().hasGroups()
}
