package retail_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"onefold/config/configtest"
	"onefold/stream/retail"
)

func TestOrdersRepeatAndHaveEveryKindOfItem(t *testing.T) {
	configtest.Parse(t, retail.ConfigYAML+retail.OrdersYAML)
	options := retail.OrderOptions{Seed: 1, Orders: 500, Customers: []string{"a", "b", "c"}, Until: time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)}
	items := slices.Collect(retail.GenerateOrders(options))
	if !slices.Equal(items, slices.Collect(retail.GenerateOrders(options))) {
		t.Error("equal options gave other items")
	}
	seen, kinds := map[string]bool{}, map[string]int{}
	for _, item := range items {
		undone := item.IsReturn || item.IsCancellation
		switch {
		case item.Delete && seen[item.ID]:
			kinds["delete"]++
		case item.Delete || undone != (item.Quantity < 0) || undone != strings.HasPrefix(item.Revenue, "-"):
			t.Errorf("%+v deletes nothing, or has the wrong sign", item)
		case item.IsReturn:
			kinds["return"]++
		case item.IsCancellation:
			kinds["cancellation"]++
		case seen[item.ID]:
			kinds["update"]++
		}
		seen[item.ID] = true
	}
	if len(kinds) != 4 {
		t.Errorf("besides purchases there are %v", kinds)
	}
}
