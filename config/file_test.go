package config_test

import (
	"reflect"
	"strings"
	"testing"

	"onefold/config"
	"onefold/config/configtest"
)

func TestFileLayout(t *testing.T) {
	t.Setenv("TEST_PASSPHRASE", "open sesame")
	layout := configtest.Parse(t, `feeds:
  - name: crm
    primary_key: id
    file: {format: psv, encoding: latin2, header: no, members: "*.csv", decimal_mark: comma, pgp_passphrase: {env: TEST_PASSPHRASE}}
`).Feeds[0].File
	flagged := config.FileLayout{Separator: "\t"}.Over(layout)
	if flagged.PGPPassphrase.Reveal() != "open sesame" {
		t.Error("the passphrase is lost")
	}
	flagged.PGPPassphrase = config.Secret{}
	want := config.FileLayout{
		Format: config.FileCSV, Separator: "\t", Encoding: "iso-8859-2", Header: new(false), Members: []string{"*.csv"}, DecimalMark: ",",
	}
	if layout.Separator != "|" || !reflect.DeepEqual(flagged, want) {
		t.Errorf("got %+v", flagged)
	}
}

func TestEveryFileOptionCanBeInherited(t *testing.T) {
	texts := map[string]string{"format": "xml", "encoding": "gbk", "header": "no", "decimal_mark": "comma"}
	for _, option := range config.FileOptions {
		var layout config.FileLayout
		text, ok := texts[option.Key]
		if !ok {
			text = "7"
		}
		err := option.Set(&layout, text)
		if inherited := (config.FileLayout{}).Over(layout); err != nil || reflect.ValueOf(layout).IsZero() || !reflect.DeepEqual(inherited, layout) {
			t.Errorf("%s: %+v, %v", option.Key, inherited, err)
		}
	}
}

func TestFileLayoutFaults(t *testing.T) {
	for settings, want := range map[string]string{
		"format: xls":                           `format cannot be "xls"; use one of: csv, tsv`,
		"format: fixed":                         "a fixed-width file needs widths",
		"widths: [2, 0]":                        `widths cannot be "0"`,
		"widths: [2, 3], column_names: [id]":    "there are 2 widths for 1 columns",
		`separator: "'", quote: "'"`:            "the separator holds the quote",
		"members: '[a'":                         "write a pattern such as",
		"pgp_passphrase: open sesame":           "pgp_passphrase is a secret",
		"delimiter: ';'":                        `unknown key "delimiter" in file`,
		"encoding: ebcdic":                      "write a name such as utf-8",
		"column_names: [id, ID], header: false": "give each column its own name",
	} {
		_, _, err := config.Parse("onefold.yaml", []byte("feeds: [{name: crm, primary_key: id, file: {"+settings+"}}]"))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", settings, err, want)
		}
	}
}
