package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"onefold/resolve/profile"
	"onefold/stream"
)

const shownDifferences = 20

func verifyCommand() *cobra.Command {
	var flags storeFlags
	command := &cobra.Command{
		Use:   "verify --data DIR",
		Short: "Check that a store equals a rebuild from its rows",
		Long: `Resolve a store's rows again from nothing, in memory, and compare the
groups, the merged values and every stored match. The exit code is 0 if they are
equal. The store is not changed, and its daemon may be running.`,
		Example: `  onefold verify --config onefold.yaml --data data`,
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			return flags.examine(command, func(state *stream.State) error {
				verdict, err := state.Engine.Verify(state.Store, state.Store.Clusters(profile.ID{}))
				if err != nil {
					return err
				}
				if n := len(verdict.Differences); n > 0 {
					for _, difference := range verdict.Differences[:min(n, shownDifferences)] {
						command.PrintErrln(difference)
					}
					return fmt.Errorf("the store does not equal a rebuild: %s", counted(n, "difference"))
				}
				_, err = fmt.Fprintf(command.OutOrStdout(), "The store equals a rebuild: %s in %s.\n",
					counted(verdict.Records, "record"), counted(verdict.Profiles, "profile"))
				return err
			})
		},
	}
	flags.addTo(command)
	return command
}
