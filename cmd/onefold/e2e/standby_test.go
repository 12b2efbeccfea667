package e2e

import (
	"net/http"
	"strings"
	"testing"
)

const changelogConfig = crmConfig + "changelog: {enabled: true, session_timeout: 6s}\n"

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

func TestAPlannedStopHandsOverWithTheSameIDs(t *testing.T) {
	t.Parallel()
	a := newSite(t, changelogConfig)
	b := a.node("b", changelogConfig)
	writer := a.run()
	writer.apply("crm", raviByEmail, ilse)
	standby := b.standBy()
	writer.apply("crm", raviByPhone, raviBridge, tomo)
	standby.awaitRecord("crm/t", http.StatusOK)
	before := writer.row("crm/a").ProfileID
	equal(t, "the standby's ID", standby.row("crm/b").ProfileID, before)

	writer.stop()
	standby.await(`msg=running\n`)
	returned := a.standBy()
	h := standby.apply("crm", strangers(3)...)
	equal(t, "the new writer's ID", standby.row("crm/c").ProfileID, before)
	h.equalsStore(standby)
	returned.awaitRecord("crm/s2", http.StatusOK)
	h.equalsStore(returned)
	if strings.Contains(returned.output(), "rebuilding") {
		t.Error("a node that stopped cleanly was rebuilt")
	}
	returned.stop()
	standby.stop()
	a.verify()
	b.verify()
}
