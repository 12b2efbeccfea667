package index

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"syscall"

	"github.com/cockroachdb/pebble/v2/vfs"
)

const (
	lockFile = "LOCK"
	// copiedFile marks a restored store. It is a file, so that restoring needs no hash key.
	copiedFile = "ONEFOLD-RESTORED"
)

// ErrInUse says that a store is open elsewhere.
var ErrInUse = errors.New("another onefold is using it; stop that one first")

// inDir says which store an error is about.
func inDir(dir string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.EAGAIN) || strings.Contains(err.Error(), "lock held by current process"):
		err = ErrInUse
	}
	return fmt.Errorf("store %s: %w", dir, err)
}

// Lock keeps everyone from opening the store in dir.
func Lock(dir string) (io.Closer, error) {
	if err := checkFormat(vfs.Default, dir, false); err != nil {
		return nil, inDir(dir, err)
	}
	lock, err := vfs.Default.Lock(vfs.Default.PathJoin(dir, lockFile))
	return lock, inDir(dir, err)
}

// Files lists those that make up the store in dir, which nobody may be writing to.
func Files(dir string) (names []string, err error) {
	all, err := vfs.Default.List(dir)
	for _, name := range all {
		if info, err := vfs.Default.Stat(vfs.Default.PathJoin(dir, name)); name != lockFile && (err != nil || !info.IsDir()) {
			names = append(names, name)
		}
	}
	return names, err
}

// Copy makes a store in the new folder to, from one that nobody is writing to.
// Tables never change, so they are linked where that is possible.
func Copy(from, to string) error {
	files := vfs.Default
	names, err := Files(from)
	if err = errors.Join(err, makeDir(files, to)); err != nil {
		return err
	}
	for _, name := range names {
		duplicate := vfs.Copy
		if strings.HasSuffix(name, ".sst") {
			duplicate = vfs.LinkOrCopy
		}
		if name == formatFile {
			continue // It comes last, so that half a copy is no store.
		}
		if err := duplicate(files, files.PathJoin(from, name), files.PathJoin(to, name)); err != nil {
			return err
		}
	}
	if err := syncDir(files, to); err != nil {
		return err
	}
	return errors.Join(vfs.Copy(files, files.PathJoin(from, formatFile), files.PathJoin(to, formatFile)), syncDir(files, to))
}

// MarkCopied has the store in dir take a new epoch before it publishes.
func MarkCopied(dir string) error {
	if err := checkFormat(vfs.Default, dir, false); err != nil {
		return err
	}
	file, err := vfs.Default.Create(vfs.Default.PathJoin(dir, copiedFile), vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	return errors.Join(file.Close(), syncDir(vfs.Default, dir))
}
