// Package unpack finds the data files within a path: through folders,
// compression, archives and encryption, layered in any order.
//
// Nothing is extracted under a name that an archive gives, and what has to be
// kept on disk is encrypted with a key that only memory holds. A walk that ends
// without an error has verified every checksum of every layer that it entered.
package unpack

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/ProtonMail/go-crypto/openpgp"

	"onefold/config"
)

// Source is a file or a folder, which can be walked any number of times.
type Source struct {
	layout config.FileLayout
	// single is the file, or the copy of a pipe. It is nil for a folder.
	single interface {
		io.ReaderAt
		io.Closer
	}
	folder string
	files  []folderFile
	size   int64
	read   atomic.Int64
	keys   openpgp.EntityList
}

// folderFile is a file of a folder, as it was when the folder was opened.
type folderFile struct {
	name string
	info fs.FileInfo
}

// Open opens a file, a folder or a named pipe.
func Open(path string, layout config.FileLayout) (*Source, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		return &Source{layout: layout, single: file, size: info.Size()}, nil
	}
	defer func() { _ = file.Close() }() // it was only read
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		return OpenPipe(file, layout)
	}
	s := &Source{layout: layout, folder: path}
	if err := fs.WalkDir(os.DirFS(path), ".", s.list); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

// OpenPipe reads pipe to its end, and keeps a copy.
func OpenPipe(pipe io.Reader, layout config.FileLayout) (*Source, error) {
	kept, err := newSpool(pipe)
	if err != nil {
		return nil, fmt.Errorf("keep a copy of the input: %w", err)
	}
	return &Source{layout: layout, single: kept, size: kept.size}, nil
}

func (s *Source) list(name string, entry fs.DirEntry, err error) error {
	if err = cmp.Or(err, refuseTable(name)); err != nil || entry.IsDir() || s.choose(name, false) == skip {
		return err
	}
	info, err := os.Stat(filepath.Join(s.folder, name))
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return fmt.Errorf("%q is not a plain file; %s", name, ChooseMembers)
	}
	if s.files = append(s.files, folderFile{name, info}); len(s.files) > maxMembers {
		return errTooMany
	}
	s.size += info.Size()
	return nil
}

// Walk calls visit with each data file, in order. What visit leaves unread is
// read afterwards, for its checksums. An error from visit is returned wrapped,
// unless it is [ErrStop] or the file proves to have been tampered with.
func (s *Source) Walk(visit func(*Member) error) error {
	s.Rewind()
	w := &walk{Source: s, visit: visit, allowed: max(alwaysAllowed, s.size*int64(cmp.Or(s.layout.MaxExpansion, defaultExpansion)))}
	var err error
	if s.single != nil {
		err = w.open(w.stored(s.single, s.size))
	}
	for i := 0; i < len(s.files) && err == nil; i++ {
		err = w.folderFile(s.files[i])
	}
	switch {
	case err != nil:
		return err
	case w.visited > 0:
		s.read.Store(s.size)
		return nil
	case len(s.layout.Members) > 0:
		return fmt.Errorf("no file in it matches %q", s.layout.Members)
	}
	return errors.New("there is no data file in it")
}

func (w *walk) folderFile(f folderFile) error {
	file, err := os.Open(filepath.Join(w.folder, f.name))
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // it was only read
	if info, err := file.Stat(); err != nil || info.Size() != f.info.Size() || !info.ModTime().Equal(f.info.ModTime()) {
		return cmp.Or(err, fmt.Errorf("%s changed while it was being read; try again when it is complete", f.name))
	}
	m := w.stored(file, f.info.Size())
	m.Name, m.chosen = f.name, w.choose(f.name, false) == take
	return within(f.name, w.open(m))
}

func (w *walk) stored(file io.ReaderAt, size int64) *Member {
	whole := io.NewSectionReader(countingReader{file, &w.read}, 0, size)
	return &Member{Reader: buffered(whole), whole: whole, walk: w}
}

// Rewind sets [Source.BytesRead] back to the start.
func (s *Source) Rewind() { s.read.Store(0) }

// Size returns the bytes that the source takes on disk.
func (s *Source) Size() int64 { return s.size }

// BytesRead returns how far the walk has come. Any goroutine may call it.
func (s *Source) BytesRead() int64 { return min(s.read.Load(), s.size) }

// Close releases the source.
func (s *Source) Close() error {
	if s.single == nil {
		return nil
	}
	return s.single.Close()
}

type countingReader struct {
	io.ReaderAt
	count *atomic.Int64
}

func (r countingReader) ReadAt(p []byte, offset int64) (int, error) {
	n, err := r.ReaderAt.ReadAt(p, offset)
	r.count.Add(int64(n))
	return n, err
}
