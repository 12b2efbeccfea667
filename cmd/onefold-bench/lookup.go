package main

import (
	"errors"
	"io"
	"time"

	"github.com/spf13/cobra"

	"onefold/stream/bench"
)

func lookUpCommand() *cobra.Command {
	var flags rigFlags
	var records, probes int
	var duration time.Duration
	command := &cobra.Command{
		Use:   "lookup",
		Short: "Measure look-ups against /healthz while the daemon ingests",
		Long: `Load records to find the daemon's top rate. Then send new ones at half that rate,
and meanwhile time look-ups by profile ID and by record, and /healthz.`,
		Example: `  onefold-bench lookup
  onefold-bench lookup --records 1000000 --duration 1m --json`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if records < 1 || probes < 1 || duration < time.Second {
				return errors.New("--records and --probes must be at least 1, and --duration at least 1s")
			}
			run := func(rig *bench.Rig) (*bench.LookUp, error) {
				return rig.LookUp(command.Context(), records, probes, duration)
			}
			return measure(command, &flags, run, func(out io.Writer, l *bench.LookUp) {
				line(out, "ingested\t%.0f records/s\tof %d asked; the top rate is %.0f", l.Ingested, l.Asked, l.TopRate)
				line(out, "/healthz\tp50 %.2f ms\tp99 %.2f ms", l.Health.P50, l.Health.P99)
				line(out, "by profile ID\tp50 %.2f ms\tp99 %.2f ms, %.1f times /healthz", l.Profile.P50, l.Profile.P99, l.Profile.P99/l.Health.P99)
				line(out, "by record\tp50 %.2f ms\tp99 %.2f ms, %.1f times /healthz", l.Record.P50, l.Record.P99, l.Record.P99/l.Health.P99)
			})
		},
	}
	flags.addTo(command)
	command.Flags().IntVar(&records, "records", 200_000, "first load `N` records")
	command.Flags().IntVar(&probes, "probes", 200, "send `N` requests of each kind a second")
	command.Flags().DurationVar(&duration, "duration", 20*time.Second, "measure for `TIME`, after a warm-up")
	return command
}
