package main

import (
	"strings"
	"testing"

	"onefold/stream/broker/brokertest"
)

func TestSendListsBadRowsAndSendsTheRest(t *testing.T) {
	addr, topic := brokertest.Addr(t), brokertest.Prefix(t)+"crm"
	files := map[string]string{
		"c.yaml": "feeds: [{name: crm, topic: " + topic + ", primary_key: id, fields: {name: {semantic: full-name}}}]",
		"a.csv":  "id,name\n1,\"Ilse Varnholt\n2,Tomo Okabe\n",
	}
	for args, want := range map[string]string{
		"a.csv missing.csv": "open missing.csv",
		"--feed web a.csv":  `no feed is called "web"; use one of: crm`,
		"":                  "send needs --config and at least one file",
	} {
		_, err := runAmong(t, files, strings.Fields("send --config c.yaml --brokers "+addr+" "+args)...)
		if err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}

	out, err := runAmong(t, files, "send", "--config", "c.yaml", "--brokers", addr, "a.csv")
	want := "a.csv:2: a quote is not closed; close it, or double it and quote the whole cell\na.csv: sent 1 row to " + topic + "\n"
	if out != want || err == nil || err.Error() != "1 bad row not sent" {
		t.Errorf("got %q and %v", out, err)
	}
	messages := brokertest.ReadAll(t, addr, topic)
	if len(messages) != 1 || string(messages[0].Key) != "2" || string(messages[0].Value) != `{"id":"2","name":"Tomo Okabe"}` {
		t.Errorf("the topic holds %v", messages)
	}
}
