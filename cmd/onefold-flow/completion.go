package main

import "onefold/cmd/internal/cli"

func completions() cli.Completions {
	return cli.Completions{
		"--feed":      cli.Names("feeds"),
		"--database":  cli.Names("databases"),
		"courier run": cli.Names("couriers"),
		"export":      cli.Names("exports"),
		"history":     cli.Names("workflows"),
		"refresh":     cli.Names("custom_tables"),
		"trigger":     cli.Names("workflows"),

		"--date":   cli.Words("today", "yesterday"),
		"--format": cli.Words("csv", "table", "json", "ndjson"),
	}
}
