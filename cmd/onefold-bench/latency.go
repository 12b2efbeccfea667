package main

import (
	"errors"
	"io"
	"time"

	"github.com/spf13/cobra"

	"onefold/stream/bench"
)

func latencyCommand() *cobra.Command {
	var flags rigFlags
	var rate int
	var duration time.Duration
	command := &cobra.Command{
		Use:   "latency",
		Short: "Measure the time from a produced record to its committed profile",
		Long: `Produce new records at a steady rate, and time each until a read-committed
consumer sees it: first as a pass-through's copy, then in a profile.`,
		Example: `  onefold-bench latency --rate 100
  onefold-bench latency --rate 10000 --duration 1m --json`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if rate < 1 || duration < time.Second {
				return errors.New("--rate must be at least 1, and --duration at least 1s")
			}
			run := func(rig *bench.Rig) (*bench.Latency, error) { return rig.Latency(command.Context(), rate, duration) }
			return measure(command, &flags, run, func(out io.Writer, l *bench.Latency) {
				line(out, "onefold\tp50 %.1f ms\tp99 %.1f ms, %.1f times pass-through", l.Daemon.P50, l.Daemon.P99, l.Ratio)
				line(out, "pass-through\tp50 %.1f ms\tp99 %.1f ms", l.PassThrough.P50, l.PassThrough.P99)
			})
		},
	}
	flags.addTo(command)
	command.Flags().IntVar(&rate, "rate", 100, "send `N` records a second")
	command.Flags().DurationVar(&duration, "duration", 20*time.Second, "measure each side for `TIME`, after a warm-up")
	return command
}
