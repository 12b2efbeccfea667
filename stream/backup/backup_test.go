package backup

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/klauspost/compress/zstd"

	"onefold/config"
	"onefold/index"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newData(t testing.TB) (string, index.Identity) {
	data := t.TempDir()
	store, err := index.Open(filepath.Join(data, "store"), index.Options{Config: config.Default()})
	must(t, err)
	must(t, store.Close())
	return data, store.Identity()
}

func TestARestoredStoreNeedsAnEpoch(t *testing.T) {
	data, identity := newData(t)
	var backup bytes.Buffer
	must(t, Write(t.Context(), data, &backup))
	dir := t.TempDir()
	must(t, Restore(t.Context(), &backup, dir))
	store, err := index.Open(dir, index.Options{Config: config.Default()})
	if must(t, err); store.Identity() != identity || !store.Recovery().Copied {
		t.Errorf("the store is %+v, with %+v", store.Identity(), store.Recovery())
	}
	must(t, store.Close())
}

func TestAnInterruptedBackupIsNone(t *testing.T) {
	data, _ := newData(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var backup bytes.Buffer
	if err := Write(ctx, data, &backup); !errors.Is(err, context.Canceled) {
		t.Errorf("the backup ends with %v", err)
	}
	if Restore(t.Context(), &backup, t.TempDir()) == nil {
		t.Error("it is restored all the same")
	}
}

func TestOnlyPlainFilesAreRestored(t *testing.T) {
	for _, header := range []tar.Header{
		{Name: "../beside"}, {Name: "within/folder"}, {Name: ".."}, {Name: "link", Typeflag: tar.TypeSymlink, Linkname: "other"}, {Name: "notes.txt"},
	} {
		var plain bytes.Buffer
		archive := tar.NewWriter(&plain)
		must(t, errors.Join(archive.WriteHeader(&header), archive.Close()))
		data := t.TempDir()
		err := Restore(t.Context(), bytes.NewReader(zstd.EncodeTo(nil, plain.Bytes())), filepath.Join(data, "store"))
		if left, _ := os.ReadDir(data); !errors.Is(err, errNoBackup) || len(left) > 0 {
			t.Errorf("%s: got %v, and %v is left", header.Name, err, left)
		}
	}
}

func FuzzRestore(f *testing.F) {
	data, _ := newData(f)
	var backup bytes.Buffer
	must(f, Write(f.Context(), data, &backup))
	f.Add(backup.Bytes())
	f.Add(backup.Bytes()[:backup.Len()/2])
	f.Fuzz(func(t *testing.T, in []byte) {
		data := t.TempDir()
		err := Restore(t.Context(), bytes.NewReader(in), filepath.Join(data, "store"))
		if left, _ := os.ReadDir(data); (err == nil) != (len(left) > 0) || len(left) > 1 {
			t.Errorf("got %v, and %v is left", err, left)
		}
	})
}
