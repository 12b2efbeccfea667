package deploy_test

import (
	"io"
	"maps"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"onefold/config"
	"onefold/config/configtest"
	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/ledger"
	"onefold/sinks/metrics"
)

const (
	rulesFile     = "prometheus/alerts.yaml"
	ruleTestsFile = "prometheus/alerts_test.yaml"
)

// pages are those that list metrics, and explain alerts.
var pages = []string{"../docs/operations.md", "../docs/privacy.md", "../docs/deleting.md"}

func TestPromtool(t *testing.T) {
	if _, err := exec.LookPath("promtool"); err != nil {
		configtest.Missing(t, "needs promtool, which comes with Prometheus")
	}
	for _, args := range [][]string{{"check", "rules", rulesFile}, {"test", "rules", ruleTestsFile}, {"check", "metrics"}} {
		promtool := exec.CommandContext(t.Context(), "promtool", args...)
		promtool.Stdin = strings.NewReader(scrapeEverything(t))
		if output, err := promtool.CombinedOutput(); err != nil {
			t.Errorf("%s: %v\n%s", promtool, err, output)
		}
	}
}

func TestEveryAlertHasATestAndARunbookEntry(t *testing.T) {
	rules := readText(t, rulesFile)
	tested := findAll(t, `alertname: (\w+)`, readText(t, ruleTestsFile))
	linked := findAll(t, `runbook: (docs/\w+\.md#\w+)`, rules)
	for alert := range findAll(t, `alert: (\w+)`, rules) {
		explained := slices.ContainsFunc(pages, func(page string) bool {
			link := strings.TrimPrefix(page, "../") + "#" + strings.ToLower(alert)
			return linked[link] && strings.Contains(readText(t, page), "\n### "+alert+"\n")
		})
		if !tested[alert] || !explained {
			t.Errorf("%s: tested %t, linked to its entry in a runbook %t", alert, tested[alert], explained)
		}
	}
}

func TestRulesAndDocsNameTheExportedMetrics(t *testing.T) {
	const name = `\b(onefold_\w+)`
	page := scrapeEverything(t)
	exported := findAll(t, name, page)
	for _, path := range append([]string{rulesFile, ruleTestsFile}, pages...) {
		for metric := range findAll(t, name, readText(t, path)) {
			if !exported[metric] {
				t.Errorf("%s names %s, which is not exported", path, metric)
			}
		}
	}
	documented := map[string]bool{}
	for _, path := range pages {
		maps.Copy(documented, findAll(t, name, readText(t, path)))
	}
	for metric := range findAll(t, "# TYPE "+name, page) {
		if !documented[metric] {
			t.Errorf("the docs leave out %s", metric)
		}
	}
}

// scrapeEverything returns the metrics of a daemon to which everything has
// happened, since some appear only with their first event.
func scrapeEverything(t *testing.T) string {
	t.Helper()
	cfg := config.Default()
	cfg.Feeds = []*config.Feed{{Name: "crm", Topic: "crm"}}
	m := metrics.New(cfg, "other")
	m.Step(&resolve.Effects{Counts: resolve.Counts{
		Flagged: map[resolve.Flagged]int{{}: 1, {Ignored: true}: 1},
		Capped:  []resolve.CappedBlock{{}},
	}})
	m.Watch(metrics.Gauges{
		Lag:       func() map[index.Partition]int64 { return map[index.Partition]int64{{}: 0} },
		Store:     func() index.Stats { return index.Stats{} },
		OpenCases: func() []ledger.Case { return nil },
	})

	// The client is asked nothing, so it never connects; its hooks are called by hand.
	client, err := kgo.NewClient(m.KafkaHooks("test"))
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	hooks, broker := client.OptValue(kgo.WithHooks).([]kgo.Hook)[0], kgo.BrokerMetadata{}
	for _, err := range []error{nil, io.EOF} {
		hooks.(kgo.HookBrokerConnect).OnBrokerConnect(broker, 0, nil, err)
		hooks.(kgo.HookBrokerE2E).OnBrokerE2E(broker, 0, kgo.BrokerE2E{WriteErr: err})
		hooks.(kgo.HookBrokerE2E).OnBrokerE2E(broker, 0, kgo.BrokerE2E{ReadErr: err})
	}
	hooks.(kgo.HookBrokerDisconnect).OnBrokerDisconnect(broker, nil)
	hooks.(kgo.HookProduceBatchWritten).OnProduceBatchWritten(broker, "crm", 0, kgo.ProduceBatchMetrics{})
	hooks.(kgo.HookFetchBatchRead).OnFetchBatchRead(broker, "crm", 0, kgo.FetchBatchMetrics{})

	w := httptest.NewRecorder()
	m.Handler().ServeHTTP(w, httptest.NewRequest("GET", "/metrics", nil))
	return w.Body.String()
}

// findAll returns what the pattern's group matches in text, which must be something.
func findAll(t *testing.T, pattern, text string) map[string]bool {
	t.Helper()
	found := map[string]bool{}
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found[match[1]] = true
	}
	if len(found) == 0 {
		t.Fatalf("nothing matches %s", pattern)
	}
	return found
}

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}
