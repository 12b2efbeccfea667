package config_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"onefold/config"
	"onefold/config/configtest"
)

func TestWorkflowDefaults(t *testing.T) {
	cfg := configtest.Parse(t, `
timezone: Asia/Tokyo
workflows:
  - {name: publish, after: nightly, steps: [{command: [./publish, ""]}, {webhook: "https://example.org/x?key=k", when: changed}]}
  - {name: nightly, schedule: "@daily", steps: {command: ./fetch}}`)
	w := cfg.Workflow("publish")
	got := fmt.Sprintln(w.Zone, w.CatchUp, w.After, w.ApplyTimeout, w.Notify.On, w.Steps)
	want := "Asia/Tokyo latest [nightly] 1h0m0s [missing failure late] " +
		"[{command#1 false 1h0m0s 0 {[./publish ] .}} {webhook#2 true 1h0m0s 0 {<secret> <secret>}}]\n"
	if got != want {
		t.Errorf("\n got %swant %s", got, want)
	}
	if next := cfg.Workflow("nightly").Schedule.Next(time.Unix(0, 0), w.Zone); next.Unix() != 15*3600 {
		t.Errorf("nightly first fires at %s", next)
	}
}

func TestWorkflowFaults(t *testing.T) {
	const (
		step = "steps: {command: x}"
		smtp = "smtp: {server: 'mail.example.org:587', from: a@example.org"
	)
	for text, want := range map[string]string{
		"{name: a}":                  `workflow "a" has nothing to do`,
		"{name: ../a, " + step + "}": `name cannot be "../a"`,
		"[{name: a, " + step + "}, {name: A, " + step + "}]":                                             `the name "A" is taken`,
		"{name: a, schedule: 0 25 * * *, " + step + "}":                                                  `schedule cannot be "0 25 * * *": the hour "25" is not within 0 to 23`,
		"{name: nightly, after: nighty, " + step + "}":                                                   `no workflow is called "nighty"; did you mean "nightly"?`,
		"{name: a, after: a, " + step + "}":                                                              `workflow "a" would start itself`,
		"[{name: a, after: b, steps: {workflow: b}}, {name: b, " + step + "}]":                           `workflow "a" would start itself, by way of "b"`,
		"{name: a, couriers: crm}":                                                                       `no courier is called "crm"; define it under "couriers:"`,
		"{name: a, steps: {command: x, webhook: 'http://h'}}":                                            "a step does one thing, and this does 2",
		"{name: a, steps: {comand: x}}":                                                                  `unknown key "comand" in steps; did you mean "command"?`,
		"{name: a, steps: {command: rm -r x}}":                                                           "command is one text, but no shell will split it",
		"{name: a, steps: {command: []}}":                                                                "command is empty",
		"{name: a, steps: {webhook: example.org/hunter2}}":                                               "webhook is not an HTTP address",
		"{name: a, notify: {on: failure}, " + step + "}":                                                 "notify names nobody",
		"{name: a, notify: {email: a@example.org}, " + step + "}":                                        "email needs a mail server",
		`{name: a, notify: {email: "a@example.org\r\nBcc: b@example.org"}, ` + step + "}\n" + smtp + "}": "write one address",
		"[]\n" + smtp + ", username: me, password: {env: PATH}, security: none}":                         "the password would be sent unencrypted",
	} {
		_, _, err := config.Parse("c.yaml", []byte("workflows: "+text))
		if got := fmt.Sprint(err); !strings.Contains(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("%s:\n got %v\nwant %s", text, err, want)
		}
	}
}
