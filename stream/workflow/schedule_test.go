package workflow

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"testing"
	"time"
)

func TestClockChanges(t *testing.T) {
	const w = "- {name: w, schedule: '30 1 * * *', timezone: Europe/London, couriers: {name: crm, offset: 26h, on_missing: continue}, steps: {command: go}}"
	simulate(t, "03-29 00:00", w, func(r *rig) {
		for _, now := range []string{"03-29 00:59", "03-29 01:00", "03-29 01:30", "03-30 00:30"} {
			r.setClock(now)
		}
		r.saw("03-29 01:00 go", "03-30 00:30 go")
	})
	simulate(t, "10-25 00:00", w, func(r *rig) {
		for _, now := range []string{"10-25 00:30", "10-25 01:30", "10-25 00:30", "10-26 00:30", "10-26 01:30"} {
			r.setClock(now)
		}
		r.saw("10-25 00:30 go", "10-26 01:30 go")
		// 26 elapsed hours before the second run it was already the 25th.
		r.ordered("10-23..10-23", "10-24..10-24")
	})
}

func TestCatchingUp(t *testing.T) {
	for way, want := range map[string]struct {
		orders       []string
		last, missed string
	}{
		"latest": {[]string{"05-01..05-03"}, "1 succeeded", "2"},
		"all":    {[]string{"05-01..05-01", "05-01..05-02", "05-02..05-03"}, "3 succeeded", "0"},
		"none":   {nil, "1 skipped its time was missed", "3"},
	} {
		simulate(t, "05-01 00:00", "- {name: w, schedule: 0 6 * * *, couriers: crm, catch_up: "+way+"}", func(r *rig) {
			r.stop()
			r.drop("05-01", "05-02", "05-03")
			r.setClock("05-03 12:00")
			r.start()
			r.pass(time.Minute)
			r.ordered(want.orders...)
			r.latest("w", want.last)
			r.shows("missed_runs_total " + want.missed)
		})
	}
}

func TestTimesDuringAPauseAreNotMissed(t *testing.T) {
	const w = "- {name: w, schedule: 0 6 * * *, steps: {command: go}, paused: %t}"
	simulate(t, "05-01 00:00", fmt.Sprintf(w, false), func(r *rig) {
		for _, paused := range []bool{true, false} {
			r.stop()
			r.configure(fmt.Sprintf(w, paused))
			r.start()
			r.setClock("05-03 12:00")
		}
		r.setClock("05-04 06:00")
		r.saw("05-04 06:00 go")
	})
}

func TestRunsDoNotOverlap(t *testing.T) {
	simulate(t, "05-01 00:00", "- {name: w, schedule: '* * * * *', steps: {command: [slow, 200s]}}", func(r *rig) {
		r.pass(2 * time.Minute)
		_, err := r.engine.Trigger(r.Context(), "w", Request{})
		equal(r.T, errors.Is(err, ErrBusy), true)
		r.pass(3 * time.Minute)
		r.saw("05-01 00:01 slow", "05-01 00:04 slow")
		equal(r.T, r.latest("w", "2 running").Missed, 2)
	})
}

const chain = `
- {name: up, schedule: 0 6 * * *, couriers: {name: crm, on_missing: continue}, steps: [{command: [flaky, 2m]}]}
- {name: always, schedule: 10 6 * * *, steps: {command: always}}
- {name: scheduled, schedule: 0 6 * * *, after: [up, changed], steps: {command: scheduled}}
- {name: changed, after: up, steps: {command: [changed, 1m]}}`

func TestDependentWorkflows(t *testing.T) {
	simulate(t, "05-01 00:00", chain, func(r *rig) {
		r.drop("05-01")
		r.setClock("05-01 06:00")
		r.pass(11 * time.Minute)
		r.saw("05-01 06:00 flaky", "05-01 06:02 changed", "05-01 06:03 scheduled", "05-01 06:10 always")

		r.setClock("05-02 06:00")
		r.pass(11 * time.Minute)
		r.saw("05-02 06:00 flaky", "05-02 06:10 always")
		r.latest("scheduled", "2 skipped nothing has changed")

		r.drop("04-01")
		r.trigger("up", Request{Days: &Days{}, NoSteps: true})
		r.saw()
		r.trigger("up", Request{})
		r.pass(2 * time.Minute)
		r.saw("05-02 06:11 flaky", "05-02 06:13 changed")
	})
}

func TestChangesOutlastAFailure(t *testing.T) {
	simulate(t, "05-01 00:00", `
- {name: w, couriers: crm, steps: [{command: flaky, when: changed, retries: 1}, {command: last}]}
- {name: down, schedule: 0 6 * * *, after: w, steps: {command: down}}`, func(r *rig) {
		r.drop("05-01")
		r.with(func() { r.broken = true })
		r.trigger("w", Request{})
		r.latest("w", "1 failed step command#1: broken")
		r.setClock("05-01 06:00")
		r.latest("down", "1 skipped the last run of w failed")
		r.saw("05-01 00:00 flaky", "05-01 00:00 flaky")
		r.shows("failing 1", `runs_total{status="failed"} 1`)

		r.with(func() { r.broken = false })
		r.trigger("w", Request{})
		r.trigger("w", Request{})
		r.setClock("05-02 06:00")
		r.saw("05-01 06:00 flaky", "05-01 06:00 last", "05-01 06:00 last", "05-02 06:00 down")
		r.shows("failing 0")
	})
}

func TestAnInterruptedRunResumes(t *testing.T) {
	simulate(t, "05-01 00:00", `
- {name: w, schedule: 0 6 * * *, couriers: crm, steps: [{command: first}, {workflow: inner}, {command: last, when: changed}]}
- {name: inner, steps: [{command: [slow, 1m], when: changed}]}`, func(r *rig) {
		r.drop("05-01")
		r.setClock("05-01 06:00")
		r.stop()
		r.latest("w", "1 interrupted")
		r.setClock("05-01 07:00")
		r.start()
		r.pass(2 * time.Minute)
		r.saw("05-01 06:00 first", "05-01 06:00 slow", "05-01 07:00 slow", "05-01 07:01 last")
		equal(r.T, r.latest("w", "1 succeeded").Couriers[0].Attempts, 1)
		r.latest("inner", "1 succeeded")
	})
}

func TestAStoppedRunByHandIsNotResumed(t *testing.T) {
	simulate(t, "05-01 00:00", "- {name: w, steps: {command: [slow, 1m]}}", func(r *rig) {
		ctx, cancel := context.WithTimeout(r.Context(), time.Second)
		defer cancel()
		_, err := r.engine.Trigger(ctx, "w", Request{})
		equal(r.T, err, nil)
		r.pass(time.Minute)
		r.latest("w", "1 failed it was stopped")
	})
}

func TestDamagedStateIsReported(t *testing.T) {
	simulate(t, "05-01 00:00", "- {name: w, schedule: 0 6 * * *, steps: {command: go}}", func(r *rig) {
		path := r.engine.folder("w").path("state.json")
		equal(r.T, os.WriteFile(path, []byte("{"), 0o600), nil)
		r.setClock("05-01 06:00")
		equal(r.T, r.get("/healthz").Code, http.StatusServiceUnavailable)
		r.shows("state_fault 1")

		equal(r.T, os.Remove(path), nil)
		r.pass(time.Minute)
		equal(r.T, r.get("/healthz").Code, http.StatusOK)
		r.saw()
	})
}

func TestHistoryIsBounded(t *testing.T) {
	f := folder(t.TempDir())
	for _, number := range []int{1, 2, runsKept - 1, runsKept} {
		equal(t, f.archive(&Run{Number: number}), nil)
	}
	_, first := os.Stat(f.runPath(1))
	_, second := os.Stat(f.runPath(2))
	equal(t, []bool{first == nil, second == nil}, []bool{false, true})
}
