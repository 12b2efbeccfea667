package main

import (
	"io"

	"github.com/spf13/cobra"

	"onefold/stream/bench"
)

func skewCommand() *cobra.Command {
	var flags rigFlags
	var records int
	command := &cobra.Command{
		Use:   "skew",
		Short: "Measure the daemon on pathological input",
		Long: `Run the daemon on ordinary customers, then on identical rows, one email on
everyone, a chain of matches, and one profile updated without pause. Compare the
rates, and check the groups.`,
		Example: `  onefold-bench skew --records 100000`,
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if records < 1 {
				return errNoRecords
			}
			run := func(rig *bench.Rig) ([]bench.Skew, error) { return rig.Skew(command.Context(), records) }
			return measure(command, &flags, run, func(out io.Writer, results []bench.Skew) {
				line(out, "INPUT\tRECORDS/S\tRATIO\tMEMORY\tPROFILES\tSUPERSIZED\tLARGEST\tGROUPS RIGHT")
				for _, s := range results {
					line(out, "%s\t%.0f\t%.2f\t%s\t%d\t%d\t%d\t%t",
						s.Name, s.RecordsPerSecond, s.Ratio, megabytes(s.PeakBytes), s.Profiles, s.Supersized, s.Largest, s.Right)
				}
			})
		},
	}
	flags.addTo(command)
	command.Flags().IntVar(&records, "records", 100_000, "send `N` messages of each kind")
	return command
}
