package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	_ "time/tzdata" // time zones must mean the same on a machine that has none

	"github.com/spf13/cobra"

	"onefold/config"
	"onefold/resolve/match"
	"onefold/stream/feed"
)

func checkCommand() *cobra.Command {
	var configPath string
	command := &cobra.Command{
		Use:   "check [--config] FILE",
		Short: "Check a configuration",
		Long: `Check a configuration and the files and secrets that it names, without
connecting to anything. Every fault is listed with its line and a fix, and the
exit code is then 1. Otherwise the feeds, segments, databases and topics are listed.`,
		Example: `  onefold check onefold.yaml
  onefold check --config deploy/examples/minimal.yaml`,
		RunE: func(command *cobra.Command, paths []string) error {
			if configPath != "" {
				paths = append(paths, configPath)
			}
			if len(paths) != 1 {
				return errors.New("check needs one file, as in 'onefold check onefold.yaml'")
			}
			cfg, err := loadConfig(paths[0], command.ErrOrStderr())
			if err != nil {
				return err
			}
			for _, f := range cfg.Feeds {
				if _, err := feed.New(f); err != nil {
					return fmt.Errorf("%s: %w", paths[0], err)
				}
			}
			if _, err := match.New(cfg); err != nil {
				return fmt.Errorf("%s: %w", paths[0], err)
			}
			return summarizeConfig(command.OutOrStdout(), paths[0], cfg)
		},
	}
	command.Flags().StringVar(&configPath, "config", "", "check `FILE`")
	return command
}

// loadConfig loads a configuration, and lists its warnings on stderr. The error
// lists the faults, each on a line of its own as editors expect.
func loadConfig(path string, stderr io.Writer) (*config.Config, error) {
	cfg, warnings, err := config.Load(path)
	for _, warning := range warnings {
		_, _ = fmt.Fprintln(stderr, warning)
	}
	if faults, ok := errors.AsType[config.Faults](err); ok {
		return nil, fmt.Errorf("the configuration has %s:\n%w", counted(len(faults), "fault"), err)
	}
	return cfg, err
}

func summarizeConfig(out io.Writer, path string, cfg *config.Config) error {
	var text strings.Builder
	fmt.Fprintf(&text, "%s is valid, with %s.\n\n", path, counted(len(cfg.Feeds), "feed"))
	if len(cfg.Feeds) > 0 {
		text.WriteString("FEED\tTOPIC\tFORMAT\tKEY\tLAST UPDATED\tTAGS\n")
		for _, f := range cfg.Feeds {
			fmt.Fprintf(&text, "%s\t%s\t%s\t%s\t%s\t%s\n",
				f.Name, f.Topic, f.Format, strings.Join(f.PrimaryKey, "+"), cmp.Or(f.LastUpdated, "-"), tagSummary(f))
		}
		text.WriteString("\n")
	}
	var topics []string
	for _, topic := range cfg.Topics() {
		if topic.Kind() == topic {
			topics = append(topics, string(topic))
		}
	}
	if len(cfg.Segments) > 0 {
		fmt.Fprintf(&text, "Segments:\t%s\n", strings.Join(segmentNames(cfg), ", "))
	}
	for _, database := range cfg.Databases {
		fmt.Fprintf(&text, "Database %s:\t%s and %s, for the key %s\n", database.Name, cfg.Output.Name(config.TopicProfiles.In(database.Name)),
			cfg.Output.Name(config.TopicSegments.In(database.Name)), strings.Join(database.Keys, " or "))
	}
	fmt.Fprintf(&text, "Brokers:\t%s\n", cmp.Or(strings.Join(cfg.Kafka.Brokers, ", "), "the embedded one, or those of --brokers"))
	fmt.Fprintf(&text, "Own topics:\t%s.{%s}, in %s\n", cfg.Output.Prefix, strings.Join(topics, ","), cfg.Output.Format)

	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	if _, err := io.WriteString(table, text.String()); err != nil {
		return err
	}
	return table.Flush()
}

func tagSummary(f *config.Feed) string {
	var tags []string
	for _, field := range f.Fields {
		for _, tag := range field.Tags {
			if !slices.Contains(tags, tag.String()) {
				tags = append(tags, tag.String())
			}
		}
	}
	if n := len(f.Transform.Generated); n > 0 {
		tags = append(tags, fmt.Sprintf("(%d generated)", n))
	}
	if f.Transform.Filter != nil {
		tags = append(tags, "(filtered)")
	}
	if f.Unmatched {
		tags = append(tags, "(not matched)")
	}
	return cmp.Or(strings.Join(tags, " "), "-")
}

// counted returns "1 row" or "2 rows".
func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
