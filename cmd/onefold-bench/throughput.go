package main

import (
	"errors"
	"io"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"onefold/stream/bench"
)

var errNoRecords = errors.New("--records must be at least 1")

func throughputCommand() *cobra.Command {
	var flags rigFlags
	var records int
	var extras bench.Extras
	command := &cobra.Command{
		Use:   "throughput",
		Short: "Measure records a second, Kafka to Kafka, against a pass-through",
		Long: `Fill the feeds' topics with generated customers. Then time a pass-through, which
only decodes, encodes and produces in transactions, and the daemon, each until
it has committed the last message. Also measure the daemon's CPU time, memory,
disk and restart. With --changelog, a second daemon takes the same records with
a changelog. With --orders, another takes them and then about as many items of
orders, and keeps three segments current.`,
		Example: `  onefold-bench throughput --records 1000000 --json
  onefold-bench throughput --changelog --volumes
  onefold-bench throughput --format avro --brokers 127.0.0.1:9092`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if records < 1 {
				return errNoRecords
			}
			run := func(rig *bench.Rig) (*bench.Throughput, error) {
				return rig.Throughput(command.Context(), records, extras)
			}
			return measure(command, &flags, run, func(out io.Writer, t *bench.Throughput) {
				line(out, "onefold\t%.0f records a second, %.2f of pass-through", t.RecordsPerSecond, t.Ratio)
				line(out, "pass-through\t%.0f records a second", t.PassThroughPerSecond)
				line(out, "CPU\t%.1f µs a record", t.CPUMicrosPerRecord)
				line(out, "peak memory\t%s", megabytes(t.PeakBytes))
				line(out, "disk\t%.0f bytes a record", t.DiskBytesPerRecord)
				line(out, "restart\t%.2f s, %.3f of the load's %.1f s", t.RestartSeconds, t.RestartSeconds/t.LoadSeconds, t.LoadSeconds)
				if c := t.Changelog; c != nil {
					line(out, "with a changelog\t%.0f records a second, %.0f%% fewer; %.1f µs of CPU a record", c.RecordsPerSecond, 100*c.Cost, c.CPUMicrosPerRecord)
				}
				if o := t.Orders; o != nil {
					line(out, "with orders\t%.0f records a second, then %.0f items a second; peak memory %s", o.RecordsPerSecond, o.ItemsPerSecond, megabytes(o.PeakBytes))
				}
				if v := t.Volumes; v != nil {
					line(out, "comparisons\t%.2f a record", v.Comparisons)
					for _, name := range slices.Sorted(maps.Keys(v.Topics)) {
						line(out, "%s\t%.3f messages and %.0f bytes a record", name, v.Topics[name].Messages, v.Topics[name].Bytes)
					}
				}
			})
		},
	}
	flags.addTo(command)
	command.Flags().IntVar(&records, "records", 1_000_000, "send `N` messages, updates and deletes included")
	command.Flags().BoolVar(&extras.Changelog, "changelog", false, "also measure what a changelog costs")
	command.Flags().BoolVar(&extras.Orders, "orders", false, "also measure items of orders, with segments")
	command.Flags().BoolVar(&extras.Volumes, "volumes", false, "also count the comparisons, and each topic's messages and bytes, for one record")
	return command
}
