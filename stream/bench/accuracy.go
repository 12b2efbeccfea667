package bench

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"onefold/config"
	"onefold/resolve/accuracy"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/stream/file"
	"onefold/stream/offline"
)

// quiet is an observer that keeps only the first bad row.
type quiet struct{ rejected error }

func (*quiet) Note(string)                   {}
func (*quiet) Progress(string, int64, int64) {}

func (q *quiet) Rejected(row *file.RowError) {
	if q.rejected == nil {
		q.rejected = row
	}
}

// resolveFile does what `onefold resolve` does with no configuration.
func resolveFile(ctx context.Context, path string, train bool) (_ *offline.Resolution, err error) {
	observer := &quiet{}
	files, err := offline.Opening{Infer: true}.Open(context.Background(), config.Default(), []string{path}, observer)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, observer.rejected, files.Close()) }()
	return files.Resolve(ctx, train)
}

// Accuracy resolves a folder's records.csv, and scores that against its
// truth.csv. Training never sees the truth.
func Accuracy(ctx context.Context, dir string, train bool) (accuracy.Report, error) {
	labels, err := offline.ReadLabels(filepath.Join(dir, "truth.csv"))
	if err != nil {
		return accuracy.Report{}, err
	}
	resolution, err := resolveFile(ctx, filepath.Join(dir, "records.csv"), train)
	if err != nil {
		return accuracy.Report{}, err
	}
	found := make(map[record.Key]profile.ID, len(resolution.Assignments))
	for _, assignment := range resolution.Assignments {
		found[assignment.Key] = assignment.Profile
	}
	return score(labels, found)
}

func score[Group comparable](labels *offline.Labels, found map[record.Key]Group) (accuracy.Report, error) {
	truth := make(map[record.Key]string, len(found))
	for key := range found {
		if entity := labels.Of(key); entity != "" {
			truth[key] = entity
		}
	}
	if len(truth) != len(found) || len(truth) != labels.Len() {
		return accuracy.Report{}, fmt.Errorf("of %d records and %d labels, only %d go together", len(found), labels.Len(), len(truth))
	}
	return accuracy.Compare(truth, found)
}
