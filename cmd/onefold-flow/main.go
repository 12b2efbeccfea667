// Command onefold-flow brings data to the onefold daemon, and runs what depends on it.
package main

import (
	_ "time/tzdata" // Schedules must work in an image that has no zone files.

	"github.com/spf13/cobra"

	"onefold/cmd/internal/cli"
)

func main() { cli.Main(rootCommand()) }

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "onefold-flow",
		Short: "Couriers, workflows and SQL for onefold",
		Long: `onefold-flow fetches data from where it is kept, loads it into the daemon's
feeds, and runs what depends on it. It reads the daemon's configuration file.`,
		Example: `  onefold-flow run --config onefold.yaml --data data
  onefold-flow trigger nightly --config onefold.yaml --data data --date 2026-03-01
  onefold-flow history --data data`,
		Version:       cli.Version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(cli.PointToHelp)
	root.AddCommand(
		runCommand(),
		triggerCommand(),
		historyCommand(),
		courierCommand(),
		sqlCommand(),
		ingestCommand(),
		refreshCommand(),
		exportCommand(),
	)
	completions().AddTo(root)
	return root
}
