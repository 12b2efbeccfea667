package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"onefold/config"
	"onefold/stream/file"
	"onefold/stream/send"
)

func sendCommand() *cobra.Command {
	var configPath, feedName string
	var brokers []string
	command := &cobra.Command{
		Use:   "send --config FILE [--feed NAME] FILE...",
		Short: "Send the rows of CSV or JSON files to a feed's topic",
		Long: `Send each row as one message, in the feed's format and keyed by its primary
key. The topic is created if it is missing. "-" stands for standard input.

Bad rows are listed with their lines, the others are sent, and the exit code
is then 1. Sending a file again is safe: a row replaces the one with its key.`,
		Example: `  onefold send --config onefold.yaml --brokers 127.0.0.1:9092 --feed crm:customers customers.csv
  echo '{"id": 1, "email": "ilse@example.org"}' | onefold send --config onefold.yaml -`,
		RunE: func(command *cobra.Command, paths []string) error {
			if configPath == "" || len(paths) == 0 {
				return errors.New("send needs --config and at least one file; see 'onefold send --help'")
			}
			cfg, err := loadConfig(configPath, command.ErrOrStderr())
			if err != nil {
				return err
			}
			feed, err := feedToSend(cfg, feedName)
			if err != nil {
				return err
			}
			if len(brokers) > 0 {
				cfg.Kafka.Brokers = brokers
			} else if len(cfg.Kafka.Brokers) == 0 {
				cfg.Kafka.Brokers = []string{defaultBrokerListen}
			}
			return sendFiles(command.Context(), cfg, feed, paths, command.ErrOrStderr())
		},
	}
	command.Flags().StringVar(&configPath, "config", "", "read the feeds from `FILE`")
	command.Flags().StringVar(&feedName, "feed", "", "send to the feed called `NAME` (default: the only one)")
	command.Flags().StringSliceVar(&brokers, "brokers", nil, "reach Kafka at `HOST:PORT,...` (default: kafka.brokers, else "+defaultBrokerListen+")")
	return command
}

func feedToSend(cfg *config.Config, name string) (*config.Feed, error) {
	if name == "" && len(cfg.Feeds) == 1 {
		return cfg.Feeds[0], nil
	}
	if feed := cfg.Feed(name); feed != nil {
		return feed, nil
	}
	names := cfg.FeedNames()
	switch {
	case len(names) == 0:
		return nil, errors.New(`the configuration has no feeds; add one under "feeds:"`)
	case name == "":
		return nil, fmt.Errorf("choose a feed with --feed: %s", strings.Join(names, ", "))
	}
	return nil, fmt.Errorf("no feed is called %q; use one of: %s", name, strings.Join(names, ", "))
}

// sendFiles opens every file first, so that a wrong name is found before anything is sent.
func sendFiles(ctx context.Context, cfg *config.Config, feed *config.Feed, paths []string, stderr io.Writer) (err error) {
	var inputs []*file.Input
	defer func() {
		for _, in := range inputs {
			err = errors.Join(err, in.Close())
		}
	}()
	for _, path := range paths {
		in, err := file.Open(path, feed)
		if err != nil {
			return err
		}
		inputs = append(inputs, in)
	}
	sender, err := send.New(ctx, cfg, feed)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, sender.Close()) }()

	rejected := 0
	for _, in := range inputs {
		bar := newProgress(stderr, in.Name(), in.Size())
		say := func(line string) {
			bar.Close()
			_, _ = fmt.Fprintln(stderr, line)
		}
		note := func(text string) { say(in.Name() + ": " + text) }
		for _, text := range in.Notes {
			note(text)
		}
		sent, err := sender.File(ctx, in, send.Report{
			Note:     note,
			Rejected: func(row *file.RowError) { rejected++; say(row.Error()) },
			Sent:     func(int) { bar.Set(in.BytesRead()) },
		})
		note(fmt.Sprintf("sent %s to %s", counted(sent, "row"), feed.Topic))
		if err != nil {
			return err
		}
	}
	if rejected > 0 {
		return fmt.Errorf("%s not sent", counted(rejected, "bad row"))
	}
	return nil
}
