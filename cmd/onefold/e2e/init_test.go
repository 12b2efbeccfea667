package e2e

import "testing"

// TestInitialConfigurationRuns sends a file with no key under the configuration
// that init wrote for it, and then has init learn from the topic.
func TestInitialConfigurationRuns(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	path := s.write("guests.csv", "First,Last,Reach", "Ilse,Varnholt,ilse@example.org", "I,Varnholt,ilse@example.org", "Tomo,Okabe,")
	topic := s.prefix + ".guests"
	s.configure(onefold(t, "init", topic+"="+path, "--out", "-").succeeds() + "output: {prefix: PREFIX}")
	s.onefold("send", "--brokers", s.brokers, path).succeeds()
	d := s.run()
	d.awaitMetric(3, "onefold_store_records")
	d.awaitMetric(2, "onefold_store_profiles")
	d.stop()
	s.verify()

	contains(t, onefold(t, "init", "--topic", topic, "--brokers", s.brokers, "--out", "-").succeeds(),
		"topic: "+topic, "reach: {semantic: [email, compliance/pii]}", "primary_key: [record_key]")
}
