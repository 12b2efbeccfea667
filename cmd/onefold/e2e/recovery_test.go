package e2e

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/twmb/franz-go/pkg/kadm"

	"onefold/config"
	"onefold/index/indextest"
	"onefold/sinks/event/eventread"
	"onefold/sinks/topic/wire"
	"onefold/stream/broker/brokertest"
	"onefold/stream/replay"
)

// These are the helpers of the tests of replay, backup and changed rules.

const (
	// withHashKey is an ending for crmConfig.
	withHashKey = "privacy: {hash_key: {env: HASH_KEY}}\n"
	hashKey     = "HASH_KEY=a key for tests, and for nothing else"
	eraseIlse   = `{"id":"q1","type":"delete","email":"ilse@example.org"}`
)

// untaggedPhone is crmConfig with a rule that parts Ravi's record b from the others.
var untaggedPhone = strings.Replace(crmConfig, "[phone, compliance/pii]", "compliance/pii", 1)

func (s *site) beside(name string) string { return filepath.Join(filepath.Dir(s.data), name) }

func (s *site) replay(flags ...string) *process {
	s.t.Helper()
	return s.onefold("replay", append([]string{"--data", s.data, "--brokers", s.brokers}, flags...)...)
}

// difference runs a replay, and returns what it finds in short.
func (s *site) difference(flags ...string) string {
	s.t.Helper()
	var d replay.Difference
	must(s.t, json.Unmarshal([]byte(s.replay(append(flags, "--json")...).succeeds()), &d))
	counts := fmt.Sprintf("added=%d removed=%d moved=%d merges=%d splits=%d created=%d deleted=%d updated=%d rejected=%d",
		d.Added, d.Removed, d.Moved, d.Merges, d.Splits, d.Created, d.Deleted, d.Updated, d.Rejected)
	var parts []string
	for count := range strings.FieldsSeq(counts) {
		if !strings.HasSuffix(count, "=0") {
			parts = append(parts, count)
		}
	}
	return strings.Join(parts, " ")
}

func (s *site) backUp(name string) string {
	s.t.Helper()
	s.onefold("backup", "--data", s.data, "--out", s.beside(name)).succeeds()
	return s.beside(name)
}

// restore leaves the site's data folder behind, and goes on in a new one.
func (s *site) restore(backup string) {
	s.t.Helper()
	s.data = filepath.Join(s.t.TempDir(), "data")
	s.onefold("restore", "--data", s.data, backup).succeeds()
}

// told counts the messages that consumers have had about profiles and requests, in any format.
func (s *site) told() (n int) {
	s.t.Helper()
	for _, messages := range s.consume(config.TopicProfiles, config.TopicAssignments, config.TopicChanges, config.TopicCompliance) {
		n += len(messages)
	}
	return n
}

// compliance lists a request's events as "kind" or "kind action".
func (s *site) compliance(id string) (kinds []string) {
	s.t.Helper()
	for _, message := range brokertest.ReadAll(s.t, s.brokers, s.topic(config.TopicCompliance)) {
		var event eventread.Compliance
		if must(s.t, json.Unmarshal(message.Value, &event)); event.RequestID == id {
			kinds = append(kinds, strings.TrimSpace(event.Kind+" "+event.Action))
		}
	}
	return kinds
}

// erase makes a request, and waits until its values have left the files.
func (d *daemon) erase(request string) {
	d.t.Helper()
	d.site.send(config.TopicRequests, request)
	d.idle()
}

// idle waits until the daemon has nothing more to say.
func (d *daemon) idle() {
	d.t.Helper()
	d.catchUp()
	d.awaitMetric(0, "onefold_erasures_pending")
	d.awaitMetric(0, "onefold_pending_events")
}

func (s *site) holdsNothingOf(dir string, values ...string) {
	s.t.Helper()
	equal(s.t, "the files with erased values", indextest.Holding(s.t, vfs.Default, dir, values...), nil)
}

// expire drops a topic's messages before an offset, as its retention would.
func (s *site) expire(topic config.Topic, offset int64) {
	s.t.Helper()
	var offsets kadm.Offsets
	offsets.AddOffset(s.topic(topic), 0, offset, -1)
	deleted, err := s.admin.DeleteRecords(s.t.Context(), offsets)
	must(s.t, err)
	must(s.t, deleted.Error())
}

// lose replaces one of our topics with nothing.
func (s *site) lose(topic config.Topic) {
	s.t.Helper()
	before, err := wire.Describe(s.t.Context(), s.client, s.topic(topic))
	must(s.t, err)
	_, err = s.admin.DeleteTopic(s.t.Context(), s.topic(topic))
	must(s.t, err)
	brokertest.Eventually(s.t, "the topic is gone", func() bool {
		now, err := wire.Describe(s.t.Context(), s.client, s.topic(topic))
		return err == nil && (len(now) == 0 || now[0].TopicID != before[0].TopicID)
	})
	s.connect(s.brokers)
}
