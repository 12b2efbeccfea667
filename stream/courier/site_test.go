package courier_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"onefold/config"
	"onefold/config/configtest"
	"onefold/sinks/location"
	"onefold/stream/broker/brokertest"
	"onefold/stream/courier"
)

// site is a courier called "c", with a drop folder and a broker.
type site struct {
	*testing.T
	drop, data string
	cfg        *config.Config
	open       location.Opener
	// onLog hears each log line, at the moment that it is written.
	onLog func(line string)
}

// newSite takes the courier's settings, in which DROP stands for the folder.
func newSite(t *testing.T, settings string) *site {
	s := &site{T: t, drop: t.TempDir(), data: t.TempDir(), open: location.OpenLocal, onLog: func(string) {}}
	s.cfg = configtest.Parse(t, fmt.Sprintf(`
kafka: {brokers: %q}
output: {prefix: %s, partitions: 1}
feeds: [{name: crm, topic: %[2]s.crm, primary_key: id, fields: {id: {type: integer}}}]
couriers: [{name: c, feed: crm, %s}]`,
		brokertest.Addr(t), brokertest.Prefix(t), strings.ReplaceAll(settings, "DROP", strconv.Quote(s.drop))))
	return s
}

func (s *site) Write(line []byte) (int, error) {
	s.onLog(string(line))
	return len(line), nil
}

// runner returns a new one each time, as a new process would.
func (s *site) runner() *courier.Runner {
	return courier.NewRunner(s.cfg, s.data, s.open, slog.New(slog.NewTextHandler(s, nil)))
}

func (s *site) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func at(text string) time.Time {
	t, err := time.Parse("2006-01-02 15:04", text)
	if err != nil {
		panic(err)
	}
	return t
}

func march(day int) courier.Days { return courier.Day(time.Date(2020, 3, day, 0, 0, 0, 0, time.UTC)) }

var allDays courier.Days

// put writes a file with a row for each ID.
func (s *site) put(name, written string, ids ...string) {
	s.Helper()
	text := "id,email\n"
	for _, id := range ids {
		text += id + ",una@example.org\n"
	}
	s.must(location.Folder(s.drop).Write(s.Context(), name, strings.NewReader(text)))
	s.must(os.Chtimes(filepath.Join(s.drop, name), time.Time{}, at(written)))
}

func (s *site) try(ctx context.Context, days courier.Days, mode courier.Mode) (courier.Result, error) {
	return s.runner().Run(ctx, "c", days, mode)
}

// run expects a run to load these sources, in this order.
func (s *site) run(days courier.Days, mode courier.Mode, sources ...string) courier.Result {
	s.Helper()
	result, err := s.try(s.Context(), days, mode)
	s.must(err)
	var got []string
	for _, load := range result.Loads {
		got = append(got, load.Source)
	}
	if !slices.Equal(got, sources) {
		s.Fatalf("loaded %q, want %q", got, sources)
	}
	return result
}

// expectSent checks the keys on the feed's topic, and returns their as-of times.
func (s *site) expectSent(keys string) (asOf []string) {
	s.Helper()
	var got []string
	for _, message := range brokertest.ReadAll(s, s.cfg.Kafka.Brokers[0], s.cfg.Feeds[0].Topic) {
		millis, err := strconv.ParseInt(string(message.Headers[0].Value), 10, 64)
		s.must(err)
		got, asOf = append(got, string(message.Key)), append(asOf, time.UnixMilli(millis).UTC().Format("01-02 15:04:05.999"))
	}
	if strings.Join(got, " ") != keys {
		s.Fatalf("the topic has %q, want %s", got, keys)
	}
	return asOf
}

// truncations counts the closing commands that sweep.
func (s *site) truncations() (n int) {
	for _, message := range brokertest.ReadAll(s, s.cfg.Kafka.Brokers[0], s.cfg.Output.Name(config.TopicCommands)) {
		var command struct{ Truncate bool }
		if s.must(json.Unmarshal(message.Value, &command)); command.Truncate {
			n++
		}
	}
	return n
}

// expectCopies counts the files with personal data, and checks that all is private.
func (s *site) expectCopies(want int) {
	s.Helper()
	got := 0
	s.must(filepath.Walk(filepath.Join(s.data, "flow"), func(path string, info fs.FileInfo, err error) error {
		s.must(err)
		if info.Mode().Perm()&0o077 != 0 {
			s.Errorf("%s has mode %v", path, info.Mode())
		}
		if text, _ := os.ReadFile(path); strings.Contains(string(text), "una@") {
			got++
		}
		return nil
	}))
	if got != want {
		s.Fatalf("%d files hold personal data, want %d", got, want)
	}
}
