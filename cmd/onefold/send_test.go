package main

import (
	"strings"
	"testing"

	"onefold/stream/broker/brokertest"
)

func TestSendListsBadRowsAndSendsTheRest(t *testing.T) {
	addr, topic := brokertest.Addr(t), brokertest.Prefix(t)+"crm"
	files := map[string]string{
		"c.yaml": "output: {prefix: " + topic + "-own}\nfeeds: [{name: crm, topic: " + topic + ", primary_key: id, fields: {name: {semantic: full-name}}}]",
		"a.csv":  "id,name\n1,\"Ilse Varnholt\n2,Tomo Okabe\n",
	}
	for args, want := range map[string]string{
		"a.csv missing.csv":            "open missing.csv",
		"--feed web a.csv":             `no feed is called "web"; use one of: crm`,
		"":                             "send needs --config and at least one file",
		"a.csv":                        "1 of 2 rows (50%) cannot be read, which is over the limit of 1%, so nothing was sent; correct them, or raise --error-threshold",
		"--error-threshold 5 a.csv":    `invalid argument "5" for "--error-threshold" flag: write the percent sign, as in 5%`,
		"--error-threshold NaN% a.csv": `invalid argument "NaN%" for "--error-threshold" flag: write a percentage from 0% to 100%`,
		"--as-of 1/3/26 a.csv":         `invalid argument "1/3/26" for "--as-of" flag: write now, or a time`,
		"--sweep-bad a.csv":            "--sweep-bad and --allow-empty have no use without --truncate",
		"--report a.csv a.csv":         "a.csv exists and is not a report",
	} {
		_, err := runAmong(t, files, strings.Fields("send --config c.yaml --brokers "+addr+" "+args)...)
		if err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}

	out, err := runAmong(t, files, "send", "--config", "c.yaml", "--brokers", addr, "--error-threshold", "50%", "--id", "x", "--as-of", "2024-03-01", "a.csv")
	want := "a.csv:2: a quote is not closed; close it, or double it and quote the whole cell\na.csv: sent 1 row to " + topic + "\n" +
		"x is closed, as of 2024-03-01T00:00:00Z\n"
	if out != want || err != nil {
		t.Errorf("got %q and %v", out, err)
	}
	messages := brokertest.ReadAll(t, addr, topic)
	if len(messages) != 1 || string(messages[0].Key) != "2" || string(messages[0].Value) != `{"id":"2","name":"Tomo Okabe"}` {
		t.Errorf("the topic holds %v", messages)
	}
}
