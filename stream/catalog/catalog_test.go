package catalog_test

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"onefold/config/configtest"
	"onefold/resolve/record"
	"onefold/sinks/table"
	"onefold/stream/catalog"
	"onefold/stream/offline"
	"onefold/stream/snapshot"
)

// The tables' content is tested through onefold-flow, which has an engine.

func emptyStore(t *testing.T, engine table.Engine) catalog.Source {
	source := catalog.Source{Config: configtest.Parse(t, "feeds: [{name: crm, primary_key: id}]"), Data: t.TempDir(), Engine: engine}
	state, err := offline.OpenStore(source.Data, source.Config, false)
	if err == nil {
		err = state.Close()
	}
	if err != nil {
		t.Fatal(err)
	}
	return source
}

func TestARevocationTakesAQuerysFilesAndRestartsIt(t *testing.T) {
	var spill string
	var source catalog.Source
	source = emptyStore(t, func(ctx context.Context, query table.Query, use func(table.Rows) error) error {
		if spill != "" {
			return use(table.Rows{})
		}
		spill = query.Spill
		keeper, err := snapshot.NewKeeper(source.Data, nil, slog.New(slog.DiscardHandler))
		if err == nil {
			err = os.Mkdir(spill, 0o700)
		}
		if err != nil {
			t.Fatal(err)
		}
		if err := keeper.Revoke(func() error { _, err := os.Stat(spill); return err }); !errors.Is(err, os.ErrNotExist) {
			t.Errorf("the spill folder outlives the snapshot: %v", err)
		}
		<-ctx.Done()
		return ctx.Err()
	})
	answered := false
	err := source.Query(t.Context(), "", "", func(context.Context, table.Rows) error {
		answered = true
		return nil
	})
	if err != nil || !answered {
		t.Errorf("answered: %t, with %v", answered, err)
	}
}

func TestOnlyTablesInKafkaNeedBrokers(t *testing.T) {
	var needy []string
	source := emptyStore(t, func(_ context.Context, query table.Query, _ func(table.Rows) error) error {
		for _, each := range query.Tables {
			rows, err := each.Open()
			if err != nil {
				return err
			}
			if err := rows.Scan(func(...record.Value) error { return nil }); err != nil && strings.Contains(err.Error(), "needs the brokers") {
				needy = append(needy, each.Name)
			} else if err != nil {
				return err
			}
		}
		return nil
	})
	err := source.Query(t.Context(), "", "", nil)
	if got := strings.Join(needy, " "); err != nil || got != "cluster_changes key_changes compliance_overview compliance_detail" {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestAFolderWithNoStoreIsLeftAlone(t *testing.T) {
	source := emptyStore(t, nil)
	source.Data = filepath.Join(source.Data, "typo")
	if err := source.Query(t.Context(), "", "", nil); err == nil || !strings.Contains(err.Error(), "--data") {
		t.Errorf("got %v", err)
	}
	if _, err := os.Stat(source.Data); err == nil {
		t.Error("the folder was made")
	}
}
