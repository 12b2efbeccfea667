package e2e

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

var builtBinary string

func TestMain(m *testing.M) {
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) error {
	dir, err := os.MkdirTemp("", "onefold-e2e-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	builtBinary = filepath.Join(dir, "onefold")
	build := exec.Command("go", "build", "-o", builtBinary, "onefold/cmd/onefold")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("build onefold: %w\n%s", err, output)
	}
	m.Run()
	return nil
}

// binary returns the path of onefold. The go command keeps a test's result until
// a file or folder that the test opened changes, and it does not see the build.
// So this opens the sources' folders.
var binary = sync.OnceValue(func() string {
	const root = "../../.."
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && path != root && entry.IsDir() && strings.HasPrefix(entry.Name(), ".") {
			return filepath.SkipDir
		}
		return nil
	})
	return builtBinary
})
