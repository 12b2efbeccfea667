package file_test

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/armor"
	"github.com/ProtonMail/go-crypto/openpgp/packet"
	"github.com/klauspost/compress/zstd"

	"onefold/config"
	"onefold/stream/file"
)

// packed returns text as it comes out of the writer that wrap makes.
func packed(t testing.TB, text string, wrap func(io.Writer) (io.WriteCloser, error)) string {
	t.Helper()
	var out strings.Builder
	w := must(wrap(&out))(t)
	_, err := io.WriteString(w, text)
	must(0, errors.Join(err, w.Close()))(t)
	return out.String()
}

func gzipped(t testing.TB, text string) string {
	return packed(t, text, func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil })
}

func zstdPacked(t testing.TB, text string) string {
	return packed(t, text, func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w) })
}

// zipped and tarred take names and contents in turn.
func zipped(t testing.TB, files ...string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for f := range slices.Chunk(files, 2) {
		must(io.WriteString(must(w.Create(f[0]))(t), f[1]))(t)
	}
	must(0, w.Close())(t)
	return out.String()
}

func tarred(t testing.TB, files ...string) string {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for f := range slices.Chunk(files, 2) {
		header := &tar.Header{Name: f[0], Size: int64(len(f[1]))}
		if name, target, isLink := strings.Cut(f[0], " -> "); isLink {
			header = &tar.Header{Name: name, Linkname: target, Typeflag: tar.TypeSymlink}
		}
		must(0, w.WriteHeader(header))(t)
		must(io.WriteString(w, f[1]))(t)
	}
	must(0, w.Close())(t)
	return out.String()
}

// newKey returns a feed with a locked private key, and a function that encrypts for it.
func newKey(t testing.TB) (*config.Feed, func(testing.TB, string) string) {
	entity := must(openpgp.NewEntity("Una", "", "una@example.org", &packet.Config{Algorithm: packet.PubKeyAlgoEdDSA}))(t)
	must(0, entity.EncryptPrivateKeys([]byte("open sesame"), nil))(t)
	var key strings.Builder
	must(0, entity.SerializePrivateWithoutSigning(&key, nil))(t)
	feed := feedOf(t, "")
	feed.File.PGPKey, feed.File.PGPPassphrase = config.NewSecret(armored(t, openpgp.PrivateKeyType, key.String())), config.NewSecret("open sesame")
	return feed, func(t testing.TB, text string) string {
		return packed(t, text, func(w io.Writer) (io.WriteCloser, error) {
			return openpgp.Encrypt(w, []*openpgp.Entity{entity}, nil, &openpgp.FileHints{IsBinary: true}, nil)
		})
	}
}

func armored(t testing.TB, kind, text string) string {
	return packed(t, text, func(w io.Writer) (io.WriteCloser, error) { return armor.Encode(w, kind, nil) }) + "\n"
}

const twoRows = "id,name\n1,Una\n2,Tomo\n"

func TestLayersInAnyOrder(t *testing.T) {
	feed, encrypt := newKey(t)
	layers := map[string]func(testing.TB, string) string{
		"gzip": gzipped, "zstd": zstdPacked, "pgp": encrypt,
		"zip":   func(t testing.TB, text string) string { return zipped(t, "a", text) },
		"tar":   func(t testing.TB, text string) string { return tarred(t, "./a", text) },
		"armor": func(t testing.TB, text string) string { return armored(t, "PGP MESSAGE", encrypt(t, text)) },
	}
	for innerName, inner := range layers {
		for outerName, outer := range layers {
			t.Run(innerName+"."+outerName, func(t *testing.T) {
				t.Parallel()
				text := outer(t, inner(t, twoRows))
				in := open(t, text, feed)
				expect(t, rows(t, in), "id=1 name=Una", "id=2 name=Tomo")
				if in.BytesRead() != in.Size() {
					t.Errorf("read %d of %d bytes", in.BytesRead(), in.Size())
				}
				if outerName != "tar" { // whose second half is padding
					expectRefusal(t, write(t, text[:len(text)*3/4]), feed, "damaged or cut short")
				}
			})
		}
	}
}

func TestPGP(t *testing.T) {
	feed, encrypt := newKey(t)
	other, _ := newKey(t)
	message := encrypt(t, twoRows+strings.Repeat("3,Ilse\n", 20_000))
	for _, at := range []int{len(message) / 2, len(message) - 1} {
		altered := []byte(message)
		altered[at] ^= 1
		expectRefusal(t, write(t, string(altered)), feed, "the PGP data is damaged")
	}
	expectRefusal(t, write(t, message+message), feed, "data follows the end of the PGP message")
	expectRefusal(t, write(t, strings.Repeat(armored(t, "PGP MESSAGE", message), 2)), feed, "data follows the end of the PGP message")
	expectRefusal(t, write(t, message), other, "not the one that it was encrypted for")
	expectRefusal(t, write(t, message), nil, "it is encrypted with PGP; set file.pgp_key")
	feed.File.PGPPassphrase = config.NewSecret("open barley")
	expectRefusal(t, write(t, message), feed, "the PGP key is locked")

	symmetric := packed(t, twoRows, func(w io.Writer) (io.WriteCloser, error) {
		return openpgp.SymmetricallyEncrypt(w, []byte("open sesame"), nil, nil)
	})
	other.File.PGPKey = config.Secret{}
	expect(t, rows(t, open(t, symmetric, other)), "id=1 name=Una", "id=2 name=Tomo")
}

func TestMembers(t *testing.T) {
	archive := write(t, zipped(t,
		"out/People-1.csv", twoRows+",x\n", "__MACOSX/out/._People-1.csv", "\x00\x05\x00", "orders.csv", "id,total\n7,1\n",
		"more.tgz", gzipped(t, tarred(t, "people-2.csv.gz", gzipped(t, "name;id\nIlse;3\n")))))
	in := openPath(t, archive, feedOf(t, "file: {members: 'people*.csv'}"))
	expect(t, rows(t, in), "id=1 name=Una", "id=2 name=Tomo", `line 4: primary key column "id" is missing or blank`, "id=3 name=Ilse")
	var paths []string
	for row, err := range in.Changes() {
		if bad, ok := errors.AsType[*file.RowError](err); ok {
			row.Path = bad.Path
		}
		paths = append(paths, strings.TrimPrefix(row.Path, archive))
	}
	expect(t, slices.Compact(paths), "/out/People-1.csv", "/more.tgz/people-2.csv.gz")
	expectRefusal(t, archive, nil, `orders.csv: it has the column "total" and lacks "name", unlike out/People-1.csv; choose the files`)
	expectRefusal(t, archive, feedOf(t, "file: {members: 'in/*'}"), `no file in it matches ["in/*"]`)
}

func TestPartFolder(t *testing.T) {
	folder := t.TempDir()
	put := func(name, text string) {
		path := filepath.Join(folder, name)
		must(0, errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)))(t)
	}
	put("_SUCCESS", "")
	put("zone=a%2Fb/.part-0.parquet.crc", "crc")
	put("zone=a%2Fb/part-0.parquet", sample(t, "people.parquet"))
	put("zone=__HIVE_DEFAULT_PARTITION__/part-0.parquet", sample(t, "people-old.parquet"))
	in := openPath(t, folder, feedOf(t, ""))
	expect(t, rows(t, in), samplePeople[0], samplePeople[1], samplePeople[0]+" zone=a/b", samplePeople[1]+" zone=a/b")

	put("zone=a%2Fb/part-0.parquet", twoRows)
	var last error
	for _, last = range in.Changes() {
		continue
	}
	if last == nil || !strings.Contains(last.Error(), "changed while it was being read") {
		t.Error(last)
	}
	put("_delta_log/0.json", "{}")
	expectRefusal(t, folder, nil, "it is a versioned table")
}

func TestHarmfulArchives(t *testing.T) {
	deep := twoRows
	for range 9 {
		deep = gzipped(t, deep)
	}
	whole := tarred(t, "a.csv", twoRows, "b.csv", twoRows)
	bomb := gzipped(t, tarred(t, "a.csv", twoRows)) + strings.Repeat(gzipped(t, strings.Repeat("\x00", 1<<20)), 70)
	for text, want := range map[string]string{
		zipped(t, "../a.csv", twoRows):     "unsafe path",
		zipped(t, `C:\a.csv`, twoRows):     "unsafe path",
		tarred(t, "/a.csv", twoRows):       "unsafe path",
		tarred(t, "a\x1b[2J.csv", twoRows): "unsafe path",
		tarred(t, "a.csv -> b.csv", ""):    "is a link",
		whole[:1024]:                       "no closing block",
		whole + whole:                      "data follows the end of the tar archive",
		deep:                               "more than 8 layers deep",
		bomb:                               "unpacks to far more than its own size",
	} {
		expectRefusal(t, write(t, text), nil, want)
	}
	expect(t, rows(t, open(t, bomb, feedOf(t, "file: {max_expansion: 2000}"))), "id=1 name=Una", "id=2 name=Tomo")
}

func TestAWatcherCanStopTheOpening(t *testing.T) {
	stop := errors.New("stop")
	if _, err := file.OpenWith(write(t, twoRows), nil, config.FileLayout{}, func(_, _ int64) error { return stop }); !errors.Is(err, stop) {
		t.Error(err)
	}
}
