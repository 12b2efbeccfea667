package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"onefold/resolve/accuracy"
	"onefold/stream/bench"
)

type scoredSet struct {
	Name string `json:"name"`
	accuracy.Report
}

func accuracyCommand() *cobra.Command {
	var train, asJSON bool
	command := &cobra.Command{
		Use:   "accuracy DIR...",
		Short: "Score onefold on labelled folders",
		Long: `Resolve each folder's records.csv as 'onefold resolve' does with no
configuration, and score the groups against its truth.csv, which has the columns
id and entity. Training never sees the labels.`,
		Example: `  onefold-bench generate --records 100000 --out retail
  onefold-bench accuracy retail --train`,
		RunE: func(command *cobra.Command, dirs []string) error {
			if len(dirs) == 0 {
				return errors.New("accuracy needs at least one folder; see 'onefold-bench accuracy --help'")
			}
			sets := make([]scoredSet, len(dirs))
			for i, dir := range dirs {
				report, err := bench.Accuracy(command.Context(), dir, train)
				if err != nil {
					return fmt.Errorf("%s: %w", dir, err)
				}
				sets[i] = scoredSet{filepath.Base(dir), report}
			}
			return printResult(command.OutOrStdout(), asJSON, sets, accuracyTable)
		},
	}
	command.Flags().BoolVar(&train, "train", false, "learn a model from each folder's records first")
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}

func accuracyTable(out io.Writer, sets []scoredSet) {
	line(out, "SET\tRECORDS\tPAIRWISE P\tR\tF1\tB-CUBED P\tR\tF1")
	var pairwise, bCubed float64
	for _, set := range sets {
		p, b := set.Pairwise, set.BCubed
		line(out, "%s\t%d\t%.4f\t%.4f\t%.4f\t%.4f\t%.4f\t%.4f", set.Name, set.Records, p.Precision, p.Recall, p.F1, b.Precision, b.Recall, b.F1)
		pairwise, bCubed = pairwise+p.F1, bCubed+b.F1
	}
	if n := float64(len(sets)); n > 1 {
		line(out, "mean\t\t\t\t%.4f\t\t\t%.4f", pairwise/n, bCubed/n)
	}
}
