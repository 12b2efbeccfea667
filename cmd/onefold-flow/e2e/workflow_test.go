package e2e

import (
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"syscall"
	"testing"

	"onefold/stream/broker/brokertest"
)

const (
	daemonLine    = "onefold run --listen 127.0.0.1:0"
	schedulerLine = "onefold-flow run --listen 127.0.0.1:0"

	dailyDumps = `
output: {prefix: PREFIX, partitions: 2}
feeds:
  - {name: crm, topic: PREFIX.crm, primary_key: id, fields: {name: {semantic: full-name}, email: {semantic: email}}}
couriers:
  - {name: crm, folder: drop, files: [{pattern: "'crm-'yyyy-MM-dd'.csv'", feed: crm, mode: truncate}]}
workflows:
`
	ilse = "id,name,email\n1,Ilse Varnholt,ilse@example.org\n"
	tomo = "2,Tomo Okabe,tomo@example.org\n"
)

func TestAWorkflowFromFileToDependentStep(t *testing.T) {
	t.Parallel()
	var posted brokertest.Log
	hook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { _, _ = io.Copy(&posted, r.Body) }))
	defer hook.Close()
	s := newSite(t, dailyDumps+`
  - name: nightly
    couriers: [crm]
    steps:
      - name: note
        when: changed
        command: [sh, -c, 'echo "$ONEFOLD_STEP_ID $ONEFOLD_TO $1" >> notes', sh, '$HOME; *']
    notify: {webhook: "`+hook.URL+`"}
  - name: publish
    after: nightly
    steps: [{webhook: "`+hook.URL+`"}]`)
	s.write("drop/crm-2024-03-01.csv", ilse+tomo)

	s.start("onefold-flow trigger nighlty").exits(1, "use one of: nightly, publish")
	s.start("onefold-flow trigger nightly --date 1.3.24").exits(1, "write it as 2026-03-01")
	s.start("onefold-flow trigger nightly --date 2024-03-02").exits(1, "run nightly/1 failed: courier crm: crm-2024-03-02.csv is missing")
	s.matches(posted.String(), `"event":"missing".*"missing":\["crm: crm-2024-03-02.csv"\].*"event":"failure"`)

	first := s.start("onefold-flow trigger nightly --date 2024-03-01")
	first.await("waiting for the daemon")
	s.start("onefold-flow trigger nightly").exits(1, "a run is under way")
	s.matches(s.read("notes"), "^$")
	daemon := s.start(daemonLine)
	first.exits(0, `nightly/2 +succeeded +hand .* changed`)
	s.matches(fetch(daemon.address()+"/v1/records/crm/2"), "Tomo Okabe")

	scheduler := s.start(schedulerLine)
	scheduler.await(`msg="run succeeded" run=publish/1`)
	s.matches(posted.String(), `"workflow":"publish","run":1,"step":"webhook#1".*"changed":true`)
	s.start("onefold-flow trigger nightly --date 2024-03-01").exits(0, `step note +skipped +nothing has changed`)

	s.write("drop/crm-2024-03-02.csv", ilse)
	s.start("onefold-flow trigger nightly --all").exits(0)
	s.matches(fetch(daemon.address()+"/v1/records/crm/2"), "^404")
	scheduler.await(`msg="run succeeded" run=publish/2`)
	s.matches(s.read("notes"), `^nightly/2/note 2024-03-01 \$HOME; \*\nnightly/4/note  \$HOME; \*\n$`)
	s.matches(fetch(scheduler.address()+"/healthz"), "^200")
	s.matches(fetch(scheduler.address()+"/metrics"), `onefold_flow_runs_total{status="succeeded",workflow="nightly"} 3`)
	s.must(scheduler.command.Process.Signal(syscall.SIGTERM))
	scheduler.exits(0)
	s.start("onefold-flow history --limit 2").exits(0, `^RUN.*\npublish/2 +succeeded +change.*\nnightly/4 +succeeded.*\n$`)
}

func TestAMissedRunIsMadeAndSurvivesAKill(t *testing.T) {
	t.Parallel()
	// The schedule is for leap days that are Sundays, which come every 28 years.
	s := newSite(t, dailyDumps+`
  - name: leap
    schedule: "0 0 29 2 */7"
    couriers: [{name: crm, on_missing: continue}]
    steps:
      - command: [sh, -c, 'echo first >> notes']
      - command: [sh, -c, 'echo holding; until [ -e go ]; do sleep 0.05; done; echo second >> notes']
        when: changed`)
	s.write("drop/crm-2004-02-29.csv", ilse)
	daemon, scheduler := s.start(daemonLine), s.start(schedulerLine)

	// Make it so that the scheduler has been down since 2000.
	const state = "data/flow/workflows/leap/state.json"
	brokertest.Eventually(t, "the scheduler has seen the workflow", func() bool { return s.read(state) != "" })
	scheduler.kill()
	s.write(state, regexp.MustCompile(`"through":"[^"]*"`).ReplaceAllString(s.read(state), `"through":"2000-01-01T00:00:00Z"`))

	scheduler = s.start(schedulerLine)
	scheduler.await("holding")
	s.matches(fetch(daemon.address()+"/v1/records/crm/1"), "Ilse Varnholt")
	scheduler.kill()
	s.start("onefold-flow history --tasks").exits(0, `leap/1 +interrupted +schedule`, `step command#1 +succeeded`)

	s.write("go", "")
	s.start(schedulerLine).await(`(?s)run resumed.*run succeeded`)
	s.matches(s.read("notes"), "^first\nsecond\n$")
	s.start("onefold-flow history --json").exits(0, `^\[{"workflow":"leap","number":1,.*"resumed":1,"status":"succeeded"`)
}
