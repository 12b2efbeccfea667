package index

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"sync"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// Pebble cannot go on after a failed write: depending on the file, it calls
// Fatalf, panics, or tries again for ever. So every such fault ends the process
// here, with its cause. To the store that is a crash, which it survives.

const diskFailed = "the store cannot go on; what was committed is safe: free some space or mend the disk, and start again"

type pebbleLogger struct{ log *slog.Logger }

func (l pebbleLogger) Infof(format string, args ...any) {
	l.log.Debug("store: " + fmt.Sprintf(format, args...))
}

func (l pebbleLogger) Errorf(format string, args ...any) {
	l.log.Error("store: " + fmt.Sprintf(format, args...))
}

func (l pebbleLogger) Fatalf(format string, args ...any) {
	l.halt("the store cannot go on", fmt.Errorf(format, args...))
}

func (l pebbleLogger) backgroundError(err error) {
	if !errors.Is(err, pebble.ErrCancelledCompaction) {
		l.halt(diskFailed, err)
	}
}

func (l pebbleLogger) damaged(info pebble.DataCorruptionInfo) {
	l.halt("the store is damaged; check the disk, and use an up-to-date copy of the data folder, or rebuild it", fmt.Errorf("%s: %w", info.Path, info.Details))
}

// halting is never unlocked, so that only the first cause is told.
var halting sync.Mutex

func (l pebbleLogger) halt(message string, err error) {
	halting.Lock()
	cause, _, _ := strings.Cut(err.Error(), "\n") // A stack trace may follow.
	if l.log.Enabled(context.Background(), slog.LevelError) {
		l.log.Error(message, "cause", cause)
	} else {
		fmt.Fprintf(os.Stderr, "onefold: %s: %s\n", cause, message)
	}
	os.Exit(1)
}

func (l pebbleLogger) haltOn(err error) error {
	if err != nil {
		l.halt(diskFailed, err)
	}
	return nil
}

// haltingFS ends the process when a file cannot be created, written or synced.
type haltingFS struct {
	vfs.FS
	log pebbleLogger
}

func (fs haltingFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	file, err := fs.FS.Create(name, category)
	return haltingFile{file, fs.log}, fs.log.haltOn(err)
}

// OpenDir is how a folder is synced.
func (fs haltingFS) OpenDir(name string) (vfs.File, error) {
	folder, err := fs.FS.OpenDir(name)
	if err != nil {
		return nil, err
	}
	return haltingFile{folder, fs.log}, nil
}

// GetDiskUsage only tunes compactions, so its failure must not be a background error.
func (fs haltingFS) GetDiskUsage(path string) (vfs.DiskUsage, error) {
	usage, err := fs.FS.GetDiskUsage(path)
	if err != nil {
		return usage, vfs.ErrUnsupported
	}
	return usage, nil
}

type haltingFile struct {
	vfs.File
	log pebbleLogger
}

func (f haltingFile) Write(p []byte) (int, error) {
	n, err := f.File.Write(p)
	return n, f.log.haltOn(err)
}

func (f haltingFile) SyncTo(length int64) (fullSync bool, err error) {
	fullSync, err = f.File.SyncTo(length)
	return fullSync, f.log.haltOn(err)
}

func (f haltingFile) Sync() error     { return f.log.haltOn(f.File.Sync()) }
func (f haltingFile) SyncData() error { return f.log.haltOn(f.File.SyncData()) }
func (f haltingFile) Close() error    { return f.log.haltOn(f.File.Close()) }
