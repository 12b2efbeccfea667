package file

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// source is a file's bytes, which can be read any number of times.
type source struct {
	file *os.File
	size int64
	// temporary says that file is a copy which is still to be removed.
	temporary bool
}

func openSource(path string) (*source, error) {
	if path == Stdin {
		return spool(os.Stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		return &source{file: file, size: info.Size()}, nil
	}
	defer func() { _ = file.Close() }() // it was only read
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, fmt.Errorf("%s is a folder; name the files in it", path)
	}
	return spool(file)
}

// spool copies a pipe to a temporary file.
func spool(pipe io.Reader) (*source, error) {
	file, err := os.CreateTemp("", "onefold-*")
	if err != nil {
		return nil, fmt.Errorf("keep a copy of the input: %w", err)
	}
	// Where an open file can be removed, not even a crash leaves the rows behind.
	s := &source{file: file, temporary: os.Remove(file.Name()) != nil}
	if s.size, err = io.Copy(file, pipe); err != nil {
		return nil, errors.Join(fmt.Errorf("keep a copy of the input: %w", err), s.close())
	}
	return s, nil
}

func (s *source) close() error {
	err := s.file.Close()
	if s.temporary {
		err = errors.Join(err, os.Remove(s.file.Name()))
	}
	return err
}

const bufferBytes = 64 << 10

// text reads the source from its start, decompressed and with any UTF-16 or
// UTF-32 converted. It counts the source's own bytes in progress.
func (s *source) text(progress *atomic.Int64) (io.Reader, error) {
	progress.Store(0)
	raw := bufio.NewReaderSize(countingReader{io.NewSectionReader(s.file, 0, s.size), progress}, bufferBytes)
	if bytes.HasPrefix(head(raw), []byte("\x1f\x8b")) {
		unzipped, err := gzip.NewReader(raw)
		if err != nil {
			return nil, err
		}
		raw = bufio.NewReaderSize(unzipped, bufferBytes)
	}
	return narrow(raw)
}

// head returns the first bytes of r without consuming them. A failure to read
// them is met again by the next read.
func head(r *bufio.Reader) []byte {
	start, _ := r.Peek(1024)
	return start
}

type countingReader struct {
	io.Reader
	count *atomic.Int64
}

func (r countingReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	r.count.Add(int64(n))
	return n, err
}
