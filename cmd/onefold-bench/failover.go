package main

import (
	"errors"
	"io"
	"time"

	"github.com/spf13/cobra"

	"onefold/stream/bench"
)

func failoverCommand() *cobra.Command {
	var flags rigFlags
	var records, rate int
	var session time.Duration
	command := &cobra.Command{
		Use:   "failover",
		Short: "Measure how soon a standby takes over",
		Long: `Run a writer and a warm standby, with new records coming at a steady rate. Stop
the writer, and time until a read-committed consumer sees the first profile
that the standby has made. Then do so again, with SIGKILL.`,
		Example: `  onefold-bench failover
  onefold-bench failover --records 1000000 --session-timeout 6s --brokers 127.0.0.1:9092 --json`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if records < 1 || rate < 1 {
				return errors.New("--records and --rate must be at least 1")
			}
			run := func(rig *bench.Rig) (*bench.Failover, error) {
				return rig.Failover(command.Context(), records, rate, session)
			}
			return measure(command, &flags, run, func(out io.Writer, f *bench.Failover) {
				line(out, "after a planned stop\t%.2f s", f.StopSeconds)
				line(out, "after SIGKILL\t%.2f s, the session timeout %+.2f s", f.KillSeconds, f.KillSeconds-f.SessionSeconds)
			})
		},
	}
	flags.addTo(command)
	command.Flags().IntVar(&records, "records", 100_000, "have the nodes hold `N` records first")
	command.Flags().IntVar(&rate, "rate", 1000, "then send `N` records a second")
	command.Flags().DurationVar(&session, "session-timeout", 10*time.Second, "set changelog.session_timeout to `TIME`")
	return command
}
