package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"reflect"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"onefold/config"
	"onefold/sinks/event/eventread"
	"onefold/stream/broker/brokertest"
)

// These are the helpers of the tests of several nodes.

// withChangelog is an ending for crmConfig. No writer loses so long a session to a slow machine.
const (
	withChangelog   = "changelog: {enabled: true, session_timeout: 2m}\n"
	changelogConfig = crmConfig + withChangelog
)

// newCluster returns a broker that allows any session, and compacts when it is told to.
func newCluster(t *testing.T) (*kfake.Cluster, string) {
	cluster, address := brokertest.Faulty(t, kfake.GroupMinSessionTimeout(0))
	// Where it cuts a fetch at its total, it does not say which transactions were aborted.
	cluster.ControlKey(kmsg.Fetch.Int16(), func(request kmsg.Request) (kmsg.Response, error, bool) {
		cluster.KeepControl()
		request.(*kmsg.FetchRequest).MaxBytes = math.MaxInt32
		return nil, nil, false
	})
	return cluster, address
}

// evict ends the sessions of the nodes that are in the group, as their silence would in time.
func (s *site) evict() {
	s.t.Helper()
	leave := kmsg.NewPtrLeaveGroupRequest()
	leave.Group = s.prefix + ".writers"
	for _, member := range s.candidates() {
		leave.Members = append(leave.Members, kmsg.LeaveGroupRequestMember{MemberID: member.MemberID})
	}
	left, err := leave.RequestWith(s.t.Context(), s.client)
	must(s.t, err)
	must(s.t, kerr.ErrorForCode(left.ErrorCode))
}

func (s *site) candidates() []kadm.DescribedGroupMember {
	s.t.Helper()
	groups, err := s.admin.DescribeGroups(s.t.Context(), s.prefix+".writers")
	must(s.t, err)
	return groups[s.prefix+".writers"].Members
}

// node returns the site with another data folder, and a configuration file of its own.
func (s *site) node(name, configuration string) *site {
	node := *s
	node.data, node.configPath = s.data+"-"+name, s.configPath+"-"+name
	node.configure(configuration)
	return &node
}

// standBy starts a daemon, and waits until it serves reads.
func (s *site) standBy(flags ...string) *daemon {
	s.t.Helper()
	d := s.launch(flags...)
	d.await(`msg="standing by"\n`)
	return d
}

func (d *daemon) awaitRecord(name string, status int) {
	d.t.Helper()
	d.until("the node has "+name+" as it now is", func() bool { return d.get("/v1/records/"+name).status == status })
}

// handOver stops a writer, and waits until the one standby writes.
func (d *daemon) handOver(to *daemon) {
	d.t.Helper()
	d.stop()
	to.awaitMetric(1, "onefold_writer")
}

// awaitAgreement is [history.equalsStore] for a node that may be behind, or between two roles.
func (d *daemon) awaitAgreement(h *history) {
	d.t.Helper()
	d.awaitMetric(len(h.profiles), "onefold_store_profiles")
	for id, published := range h.profiles {
		d.until("the node shows profile "+id.String()+" as it was published", func() bool {
			got, shown := d.get("/v1/profiles/"+id.String()), eventread.Profile{Header: published.Header}
			return got.status == http.StatusOK && json.Unmarshal([]byte(got.body), &shown) == nil && reflect.DeepEqual(&shown, published)
		})
	}
}

// awaitVerdict verifies a running node's store. An erasure or a rebuild may cut that short, which is no verdict.
func (d *daemon) awaitVerdict() {
	d.t.Helper()
	d.until("verify comes to an end", func() bool {
		verify := d.site.onefold("verify", "--data", d.site.data)
		if <-verify.ended; strings.Contains(verify.output(), "does not equal") {
			d.t.Fatal(verify.output())
		}
		return strings.Contains(verify.output(), "The store equals a rebuild")
	})
}

// stopAndVerify ends a test of these nodes. The writer comes last, so that nobody takes over.
func stopAndVerify(nodes ...*daemon) {
	for _, d := range nodes {
		d.t.Helper()
		d.stop()
		d.site.verify()
	}
}

// logged returns what compaction will leave of the changelog, and how many tombstones it has now.
func (s *site) logged() (values string, tombstones int) {
	s.t.Helper()
	latest := map[string][]byte{}
	for _, message := range s.consume(config.TopicChangelog)[config.TopicChangelog] {
		if latest[string(message.Key)] = message.Value; message.Value == nil {
			tombstones++
		}
	}
	var text strings.Builder
	for key, value := range latest {
		fmt.Fprintf(&text, "%q %q\n", key, value)
	}
	return text.String(), tombstones
}
