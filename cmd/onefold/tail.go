package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"onefold/config"
	"onefold/stream/client"
	"onefold/stream/tail"
)

func tailCommand() *cobra.Command {
	var flags kafkaFlags
	var options tail.Options
	command := &cobra.Command{
		Use:   "tail TOPIC...",
		Short: "Show the messages of onefold's topics",
		Long: `Show the last committed messages of each topic, whether they are JSON or Avro.
The topics, with or without their prefix, are:

  ` + tail.Names(config.Default()),
		Example: `  onefold tail rejects
  onefold tail --follow profiles changes
  onefold tail --config onefold.yaml --from-start --key crm/7 --json assignments`,
		RunE: func(command *cobra.Command, names []string) error {
			if len(names) == 0 {
				return fmt.Errorf("tail needs a topic; use one of: %s", tail.Names(config.Default()))
			}
			if options.Last < 0 {
				return errors.New("--last must not be negative")
			}
			cfg, err := flags.load(command)
			if err == nil {
				options.Topics, err = tail.Topics(cmp.Or(cfg, config.Default()), names)
			}
			if err != nil {
				return err
			}
			return flags.connect(command.Context(), cfg, func(kafka *client.Client) error {
				return tail.Run(command.Context(), kafka, options, command.OutOrStdout())
			})
		},
	}
	flags.addTo(command)
	f := command.Flags()
	f.IntVarP(&options.Last, "last", "n", 10, "show the last `N` messages of each topic")
	f.BoolVar(&options.FromStart, "from-start", false, "show all messages, partition by partition")
	f.BoolVarP(&options.Follow, "follow", "f", false, "go on with new messages, until an interrupt")
	f.StringVar(&options.Key, "key", "", "show only the messages with this `KEY`")
	f.BoolVar(&options.JSON, "json", false, "print a JSON object a line")
	command.MarkFlagsMutuallyExclusive("last", "from-start")
	return command
}
