package workflow

import (
	"testing"
	"time"
)

const daily = "- {name: w, schedule: 0 6 * * *, steps: {command: go, when: changed}, notify: {webhook: 'http://hook.invalid'}, "

func TestFilesThatComeWithinTheWait(t *testing.T) {
	simulate(t, "05-01 00:00", daily+"couriers: {name: crm, wait: 1h, offset: 1d}}", func(r *rig) {
		r.setClock("05-01 06:00")
		r.pass(5 * time.Minute)
		r.shows("running 1", "missing_files 1")
		r.drop("04-30")
		r.pass(time.Minute)
		r.saw("05-01 06:06 go")
		r.shows("running 0", "missing_files 0")
	})
}

func TestFilesThatStayMissing(t *testing.T) {
	simulate(t, "05-01 00:00", daily+"couriers: {name: crm, wait: 150s}}", func(r *rig) {
		r.drop("05-01")
		r.setClock("05-01 06:00")
		r.setClock("05-02 06:00")
		r.pass(5 * time.Minute)
		r.saw("05-01 06:00 go", "05-02 06:02 told missing[crm: 2026-05-02.csv]", "05-02 06:02 told failure[crm: 2026-05-02.csv]")
		r.latest("w", "2 failed courier crm: 2026-05-02.csv is missing")

		// The next run looks for that file too, but does not need it.
		r.drop("05-03")
		r.setClock("05-03 06:00")
		r.saw("05-03 06:00 go")
		r.ordered("05-01..05-01", "05-01..05-02", "05-01..05-03")
	})
	simulate(t, "05-01 00:00", daily+"couriers: {name: crm, on_missing: continue}}", func(r *rig) {
		r.drop("05-02")
		r.setClock("05-02 06:00")
		r.saw("05-02 06:00 told missing[crm: 2026-05-01.csv]", "05-02 06:00 go")
	})
}

func TestStepsWaitForTheDaemon(t *testing.T) {
	simulate(t, "05-01 00:00", daily+"couriers: crm, apply_timeout: 5m}", func(r *rig) {
		r.drop("05-01")
		r.with(func() { r.answer = errDaemonDown })
		r.setClock("05-01 06:00")
		r.pass(6 * time.Minute)
		r.saw("05-01 06:05 told failure[]")

		// The courier has nothing new, but the load is still not applied.
		r.trigger("w", Request{})
		r.latest("w", "2 failed the daemon has not applied the loads within 5m0s; check that it is running, or raise apply_timeout")
		r.with(func() { r.answer = nil })
		r.trigger("w", Request{})
		r.saw("05-01 06:11 told failure[]", "05-01 06:11 go")

		r.drop("05-02")
		r.with(func() { r.answer = &RefusedError{Detail: "no such feed"} })
		r.setClock("05-02 06:00")
		r.latest("w", "4 failed the daemon refused a load: no such feed")
	})
}

func TestALoadByAnotherWorkflowIsAChange(t *testing.T) {
	simulate(t, "05-01 00:00", daily+"couriers: {name: crm, on_missing: continue}}\n- {name: other, steps: {courier: crm}}", func(r *rig) {
		r.trigger("w", Request{Days: &Days{}})
		r.trigger("other", Request{})
		r.latest("other", "1 failed step courier#1: 2026-05-01.csv is missing")
		r.drop("05-01")
		r.trigger("other", Request{})
		r.setClock("05-01 06:00")
		r.saw("05-01 06:00 go")
	})
}

func TestSLA(t *testing.T) {
	simulate(t, "05-01 00:00", daily+"couriers: {name: crm, wait: 1h}, sla: 2m}", func(r *rig) {
		r.setClock("05-01 06:00")
		r.shows("sla_overdue_seconds 0")
		r.pass(3 * time.Minute)
		r.saw("05-01 06:02 told late[crm: 2026-05-01.csv]")
		r.shows("sla_overdue_seconds 70")

		r.stop()
		r.drop("05-01")
		r.start()
		r.saw("05-01 06:03 go")
		r.shows("sla_overdue_seconds 0", "late_runs_total 1")

		// A run that has not even begun is overdue too.
		r.stop()
		r.setClock("05-02 06:03")
		r.shows("sla_overdue_seconds 70")
	})
}

func TestANotificationThatFailsDoesNotFailTheRun(t *testing.T) {
	simulate(t, "05-01 00:00", "- {name: w, steps: {command: go}, notify: {on: success, webhook: 'http://down.invalid'}}", func(r *rig) {
		r.trigger("w", Request{})
		r.latest("w", "1 succeeded")
		r.shows("undelivered_notifications_total 1")
	})
}

func TestAStepTimesOut(t *testing.T) {
	simulate(t, "05-01 00:00", "- {name: w, steps: {name: s, command: [slow, 1h], timeout: 1m}}", func(r *rig) {
		r.trigger("w", Request{})
		r.latest("w", "1 failed step s: it did not end within its timeout of 1m0s")
	})
}
