package main

import (
	"os"
	"regexp"
	"testing"
)

func TestDeploymentsGiveFlagsThatRunHas(t *testing.T) {
	for _, file := range []string{"compose/compose.yaml", "kubernetes/statefulset.yaml", "systemd/onefold.service"} {
		text, err := os.ReadFile("../../deploy/" + file)
		if err != nil {
			t.Fatal(err)
		}
		run := runCommand()
		err = run.ParseFlags(regexp.MustCompile(`--[a-z-]+=[^\s,"]+`).FindAllString(string(text), -1))
		if err != nil || !run.Flags().Changed("config") || !run.Flags().Changed("data") {
			t.Errorf("%s must give --config, --data and only flags of run: %v", file, err)
		}
	}
}
