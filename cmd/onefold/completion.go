package main

import (
	"strings"

	"onefold/cmd/internal/cli"
	"onefold/config"
	"onefold/stream/tail"
)

func completions() cli.Completions {
	return cli.Completions{
		"--feed":     cli.Names("feeds"),
		"--purge":    cli.Names("feeds"),
		"--database": cli.Names("databases"),
		"feeds":      cli.Names("feeds"),
		"segment":    cli.Names("segments"),
		"tail":       cli.Words(strings.Split(tail.Names(config.Default()), ", ")...),

		"--log-level":        cli.Words("debug", "info", "warn", "error"),
		"--log-format":       cli.Words("text", "json"),
		"--date-order":       cli.Words("day-first", "month-first"),
		"--decimal-mark":     cli.Words("point", "comma"),
		"--header":           cli.Words("yes", "no"),
		"--format":           cli.Words("csv", "tsv", "psv", "fixed", "json", "ndjson", "avro", "parquet", "xml", "cbor", "xlsx"),
		"replay --from":      cli.Words("start", "store"),
		"report --format":    cli.Words("json", "html", "csv"),
		"report --table":     cli.Words("overview", "records"),
		"request --type":     cli.Words("dsar", "delete", "delete_pii"),
		"request --strategy": cli.Words("exact", "connected_pii"),
	}
}
