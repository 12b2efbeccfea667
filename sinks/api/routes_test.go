package api

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"onefold/resolve"
	"onefold/sinks/api/apitest"
)

func TestTheDocumentHasEveryRouteAndNoOther(t *testing.T) {
	text, err := documentJSON()
	if err != nil {
		t.Fatal(err)
	}
	operations := apitest.New(t, text).Operations()
	for _, r := range routes {
		name := r.method + " " + r.pattern
		operation := operations[name]
		if delete(operations, name); operation == nil {
			t.Errorf("the document lacks %s", name)
			continue
		}
		if role, _ := operation["x-role"].(string); role != string(r.role) || (operation["security"] != nil) != (r.role == "") {
			t.Errorf("%s needs the role %q; the document says %q, with security %v", name, r.role, role, operation["security"])
		}
		var got, want []string
		parameters, _ := operation["parameters"].([]any)
		for _, p := range parameters {
			got = append(got, fmt.Sprint(p.(map[string]any)["in"], " ", p.(map[string]any)["name"]))
		}
		for _, found := range regexp.MustCompile(`\{(\w+)\}`).FindAllStringSubmatch(r.pattern, -1) {
			want = append(want, "path "+found[1])
		}
		for _, name := range r.parameters {
			want = append(want, "query "+name)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s takes %q; the document says %q", name, want, got)
		}
	}
	if len(operations) > 0 {
		t.Errorf("no route serves %q", slices.Sorted(maps.Keys(operations)))
	}
	for _, command := range resolve.CommandTypes {
		if !strings.Contains(string(text), `"`+string(command)+`"`) {
			t.Errorf("the document lacks the command %s", command)
		}
	}
}

func TestTheLimiterAllowsASecondsBurstAndThenTheRate(t *testing.T) {
	l, now := newLimiter(4), time.Unix(1, 0)
	allowed := func(caller string, after time.Duration) (n int) {
		for now = now.Add(after); n < 100 && l.allow(caller, now); {
			n++
		}
		return n
	}
	got := []int{allowed("a", 0), allowed("b", 0), allowed("a", 500*time.Millisecond), allowed("a", time.Hour)}
	if want := []int{4, 4, 2, 4}; !slices.Equal(got, want) {
		t.Errorf("allowed %v, want %v", got, want)
	}
}

func FuzzRouteMatch(f *testing.F) {
	for _, path := range []string{"/v1/records/crm/a//..", "/v1/records/crm", "/v1/profiles//history", "/v1/requests/a%2Fb/report", "/%"} {
		f.Add(path)
	}
	f.Fuzz(func(t *testing.T, path string) {
		var methods []string
		for _, r := range routes {
			values, matches := r.match(path)
			if !matches {
				continue
			}
			if len(values) != strings.Count(r.pattern, "{") || slices.Contains(methods, r.method) {
				t.Errorf("%s %s gives %q, or is the second to match", r.method, r.pattern, values)
			}
			methods = append(methods, r.method)
		}
	})
}
