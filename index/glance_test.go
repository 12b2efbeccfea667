package index

import (
	"errors"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"onefold/config/configtest"
	"onefold/resolve"
	"onefold/resolve/record"
)

func TestAGlanceSeesTheLastDurableStateWhileTheDiskSyncs(t *testing.T) {
	var stalling atomic.Bool
	stalled, resume := make(chan struct{}), make(chan struct{})
	files := errorfs.Wrap(vfs.NewMem(), errorfs.InjectorFunc(func(op errorfs.Op) error {
		syncs := op.Kind == errorfs.OpFileSync || op.Kind == errorfs.OpFileSyncData
		if syncs && strings.HasSuffix(op.Path, ".log") && stalling.CompareAndSwap(true, false) {
			close(stalled)
			<-resume
		}
		return nil
	}))
	cfg := configtest.Parse(t, "feeds: [{name: crm, topic: crm, primary_key: [id], fields: {loyalty: {semantic: fk-loyalty}}}]")
	store, err := Open("store", Options{Config: cfg, FS: files})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = store.Close() }()
	engine, _ := resolve.New(cfg, store.EngineIdentity())
	key := func(pk string) record.Key { return record.Key{Datasource: "crm", PK: pk} }
	put := func(loyalties map[string]string) error {
		var changes []record.Change
		for pk, loyalty := range loyalties {
			changes = append(changes, record.Change{Row: record.Row{Key: key(pk), Columns: []record.Column{{Name: "loyalty", Value: record.Text(loyalty)}}}})
		}
		effects, err := engine.Step(store, changes)
		if err != nil {
			return err
		}
		return store.Commit(Commit{Writes: &effects.Writes})
	}
	if err := put(map[string]string{"joined": "L1", "moved": "L2"}); err != nil {
		t.Fatal(err)
	}
	_, movedFrom, _ := engine.Record(store, key("moved"))

	stalling.Store(true)
	committed := make(chan error)
	go func() { committed <- put(map[string]string{"moved": "L1", "new": "L3"}) }()
	<-stalled
	err = store.Glance(func(g *Glance) error {
		if _, cluster, err := g.Record(engine.Digest(key("joined"))); err != nil || len(cluster.Keys()) != 1 {
			t.Errorf("a record that is being joined has %v, %v", cluster, err)
		}
		if _, cluster, err := g.Record(engine.Digest(key("moved"))); !errors.Is(err, ErrUnsettled) && cluster.ID != movedFrom {
			t.Errorf("a record that is being moved has %v, %v", cluster, err)
		}
		if _, _, err := g.Record(engine.Digest(key("new"))); !errors.Is(err, ErrUnsettled) {
			t.Errorf("a record that is not durable gives %v", err)
		}
		cluster, err := g.Cluster(movedFrom)
		if cluster == nil {
			t.Error("a profile is retired before that is durable")
		}
		return err
	})
	close(resume)
	if err := errors.Join(err, <-committed); err != nil {
		t.Fatal(err)
	}
	if err := store.Glance(func(*Glance) error { return nil }); !errors.Is(err, ErrUnsettled) {
		t.Errorf("after the commit, a glance gives %v", err)
	}
}
