package config_test

import (
	"strings"
	"testing"

	"onefold/config"
)

func TestAPIFaults(t *testing.T) {
	const token = "tokens: [{name: a, secret: {env: A}, "
	for settings, want := range map[string]string{
		token + "roles: reader}]":                        `unknown role "reader"; use one of: read, steward, privacy, admin`,
		token + "roles: []}]":                            "the token has no role",
		token + "roles: read, database: bolt}]":          `there is no database "bolt"`,
		token + "roles: read, database: }]":              "the token's database is empty",
		token + "roles: privacy, database: acme}]":       "cannot be limited to a database",
		token + "roles: read}, {name: a, roles: read}]":  `there is already a token "a"`,
		"tokens: [{name: a, roles: read, secret: hush}]": "secret is a secret, so it cannot stand in this file",
		"hosts: ['example.org:8480']":                    "no scheme, port or wildcard",
		"tls: {cert_file: a.pem}":                        "tls has no key_file",
	} {
		_, _, err := config.Parse("onefold.yaml", []byte("databases: [acme]\napi: {"+settings+"}"))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", settings, err, want)
		}
	}
}
