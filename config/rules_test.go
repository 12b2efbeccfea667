package config_test

import (
	"encoding/json"
	"reflect"
	"testing"

	"onefold/config"
	"onefold/config/configtest"
)

func TestRulesSurviveBeingStored(t *testing.T) {
	cfg := configtest.Parse(t, `
timezone: America/Los_Angeles
matching: {trivial_duplicates: {exclude: [email-work]}}
feeds: [{name: crm, primary_key: [id], fields: {mail: {semantic: email-work}, born: {type: datetime, semantic: birthdate}}}]
`)
	text, err := json.Marshal(cfg.Rules())
	if err != nil {
		t.Fatal(err)
	}
	var stored config.Rules
	if err := json.Unmarshal(text, &stored); err != nil {
		t.Fatal(err)
	}
	restored := config.Default().With(stored)
	if !reflect.DeepEqual(restored.Rules(), cfg.Rules()) || restored.Feeds[0].Zone.String() != "America/Los_Angeles" {
		t.Errorf("%s came back as %+v", text, restored.Rules())
	}
}
