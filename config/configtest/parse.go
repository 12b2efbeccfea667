package configtest

import (
	"testing"

	"onefold/config"
)

// Parse returns the configuration in text, and ends the test if it has faults.
// Relative paths start at the test's folder.
func Parse(t testing.TB, text string) *config.Config {
	t.Helper()
	cfg, _, err := config.Parse("onefold.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}
