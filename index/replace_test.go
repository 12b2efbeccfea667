package index

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"onefold/config/configtest"
	"onefold/resolve"
	"onefold/resolve/ledger"
)

func TestReplacingSurvivesACrash(t *testing.T) {
	options := Options{Config: configtest.Parse(t, feeds)}
	for name, c := range map[string]struct {
		replace func(dir, from string) error
		batches uint64
	}{
		"none":            {Replace, 1},
		"while it copies": {func(dir, _ string) error { return os.Mkdir(dir+incomingSuffix, 0o700) }, 0},
		"between the renames": {func(dir, from string) error {
			must(t, Copy(from, dir+incomingSuffix))
			return os.Rename(dir, dir+formerSuffix)
		}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			dir, from := filepath.Join(t.TempDir(), "store"), t.TempDir()
			must(t, work(t, dir, options).Close())
			next := work(t, from, options)
			must(t, next.add("news"))
			must(t, next.Close())
			must(t, c.replace(dir, from))

			lock, err := Lock(dir)
			must(t, err)
			must(t, lock.Close())
			w := work(t, dir, options)
			defer func() { must(t, w.Close()) }()
			must(t, w.RemoveFormer())
			if beside, _ := filepath.Glob(dir + "*"); w.LastBatch() != c.batches || !slices.Equal(beside, []string{dir}) {
				t.Errorf("the store is at batch %d, in %v", w.LastBatch(), beside)
			}
		})
	}
}

func TestAShorterLogReplacesTheStoresOwn(t *testing.T) {
	w := work(t, t.TempDir(), Options{Config: configtest.Parse(t, feeds)})
	defer func() { must(t, w.Close()) }()
	key := w.EngineIdentity().HashKey
	own, published := ledger.Head{}.Append(key, ledger.Entry{Rows: 1}), ledger.Head{}.Append(key, ledger.Entry{Rows: 2})
	for _, log := range [][]ledger.Entry{{own, own.Head().Append(key, ledger.Entry{})}, {published}} {
		must(t, w.Commit(Commit{Writes: &resolve.Writes{Log: log}}))
	}
	if head, err := ledger.Check(key, w.Log(0)); err != nil || head != published.Head() {
		t.Errorf("the log ends at %v, with %v", head, err)
	}
}
