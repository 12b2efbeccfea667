// Command onefold-bench generates labelled customers and measures onefold on them.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// After the first signal, a second one ends the process at once.
	context.AfterFunc(ctx, stop)
	err := rootCommand().ExecuteContext(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "onefold-bench:", err)
		os.Exit(1)
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "onefold-bench",
		Short: "Test data and measurements for onefold",
		Long: `onefold-bench generates customer records whose true identities are known, for
measuring how well and how fast onefold resolves them.`,
		Example:       `  onefold-bench generate --records 100000 --out retail`,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(command *cobra.Command, err error) error {
		return fmt.Errorf("%w; see '%s --help'", err, command.CommandPath())
	})
	root.AddCommand(
		generateCommand(),
		accuracyCommand(),
		throughputCommand(),
		latencyCommand(),
		lookUpCommand(),
		failoverCommand(),
		skewCommand(),
		peerCommand(),
		workerCommand(),
	)
	return root
}
