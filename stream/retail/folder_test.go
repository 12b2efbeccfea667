package retail

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func readFolder(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, entry := range entries {
		content, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			t.Fatal(err)
		}
		files[entry.Name()] = string(content)
	}
	return files
}

func TestFoldersHoldTheStream(t *testing.T) {
	csvDir, jsonDir := filepath.Join(t.TempDir(), "new"), t.TempDir()
	if err := errors.Join(WriteCSV(t.Context(), csvDir, 4, 300), WriteNDJSON(t.Context(), jsonDir, 4, 300)); err != nil {
		t.Fatal(err)
	}
	csvFiles := readFolder(t, csvDir)
	rows, err := csv.NewReader(strings.NewReader(csvFiles["records.csv"])).ReadAll()
	if err != nil || len(rows) != 301 {
		t.Fatalf("%d rows, %v", len(rows), err)
	}
	header, rows := rows[0], rows[1:]
	want := map[string]string{"onefold.yaml": ConfigYAML, "truth.csv": "id,entity\n"}
	for i, event := range slices.Collect(Generate(Options{Seed: 4, Records: 300, NoChanges: true})) {
		want["truth.csv"] += fmt.Sprintf("%s,%d\n", event.PK, event.Person)
		want[event.Topic+".ndjson"] += string(event.AppendJSON(nil)) + "\n"
		columns := event.Customer.Columns()
		for _, column := range append(columns[:], Column{"source", event.Feed}) {
			if got := rows[i][slices.Index(header, column.Name)]; got != column.Text {
				t.Fatalf("%s of %s is %q, want %q", column.Name, event.PK, got, column.Text)
			}
		}
	}
	if csvFiles["truth.csv"] != want["truth.csv"] {
		t.Error("the truth beside records.csv is wrong")
	}
	jsonFiles := readFolder(t, jsonDir)
	for name, content := range want {
		if jsonFiles[name] != content {
			t.Errorf("%s is wrong", name)
		}
	}
}

func TestExistingFileIsKept(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "onefold.yaml")
	if err := os.WriteFile(path, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	err := WriteNDJSON(t.Context(), dir, 1, 10)
	if want := path + " already exists; remove it or choose another folder"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
	if files := readFolder(t, dir); len(files) != 1 || files["onefold.yaml"] != "mine" {
		t.Errorf("the folder now holds %q", files)
	}
}

func TestInterruptionLeavesNoFile(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	dir := t.TempDir()
	if err := WriteCSV(ctx, dir, 1, 10); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want a cancellation", err)
	}
	if files := readFolder(t, dir); len(files) != 0 {
		t.Errorf("the folder holds %q", files)
	}
}
