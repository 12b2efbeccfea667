// Command onefold resolves customer records into profiles, from Kafka or from files.
package main

import (
	"github.com/spf13/cobra"

	"onefold/cmd/internal/cli"
)

func main() { cli.Main(rootCommand()) }

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "onefold",
		Short: "Streaming identity resolution",
		Long: `onefold finds the people behind customer records. For each it keeps a profile,
made from all their records, with an ID that lasts.`,
		Example: `  onefold demo
  onefold resolve customers.csv
  onefold run --config onefold.yaml --data data --brokers kafka:9092`,
		Version:       cli.Version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(cli.PointToHelp)
	root.AddCommand(
		demoCommand(),
		initCommand(),
		runCommand(),
		resolveCommand(),
		verifyCommand(),
		segmentCommand(),
		replayCommand(),
		backupCommand(),
		restoreCommand(),
		trainCommand(),
		explainCommand(),
		badValuesCommand(),
		brokerCommand(),
		checkCommand(),
		schemaCommand(),
		sendCommand(),
		standardizeCommand(),
		requestCommand(),
		reportCommand(),
		auditCommand(),
		deleteCommand(),
		feedsCommand(),
		republishCommand(),
		tailCommand(),
		redriveCommand(),
	)
	completions().AddTo(root)
	return root
}
