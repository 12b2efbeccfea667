package broker_test

import (
	"bufio"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"testing"
	"time"

	"onefold/config"
	"onefold/index"
	"onefold/sinks/topic"
	"onefold/stream/broker/brokertest"
)

const keysPerBatch = 12

// endless is a store that always has one more batch, and forgets at a kill what it dropped.
type endless struct{ published uint64 }

func (*endless) Identity() index.Identity   { return index.Identity{Lineage: 1} }
func (*endless) LastBatch() uint64          { return math.MaxUint64 }
func (*endless) Committed() <-chan struct{} { return nil }
func (e *endless) PublishedBatch() uint64   { return e.published }

func (e *endless) DropBatches(through uint64) error {
	e.published = through
	return nil
}

func (e *endless) PendingBatches(int) []index.Batch {
	batch := index.Batch{Number: e.published + 1}
	for key := range keysPerBatch {
		batch.Messages = append(batch.Messages, index.Message{Topic: config.TopicChanges, Key: fmt.Append(nil, key), Value: fmt.Append(nil, batch.Number)})
	}
	return []index.Batch{batch}
}

// publishUntilKilled prints a line for each batch.
func publishUntilKilled(t *testing.T, dir string) {
	cfg := topic.Config{
		Options:   brokertest.Options(start(t, dir).Addr()),
		Config:    config.Default(),
		Outbox:    new(endless),
		Published: func(batches []index.Batch) { fmt.Println(batches[0].Number) },
	}
	// Longer than the test may take, so that waiting for it shows.
	cfg.Config.Kafka.TransactionTimeout = 15 * time.Minute
	_, err := topic.Ensure(t.Context(), cfg.Options, cfg.Config, nil)
	must(t, err)
	publisher, err := topic.Open(t.Context(), cfg)
	must(t, err)
	must(t, publisher.Run(t.Context()))
}

func TestKilledWithItsPublisher(t *testing.T) {
	if dir := os.Getenv("ONEFOLD_TEST_BROKER_DIR"); dir != "" {
		publishUntilKilled(t, dir)
		return
	}
	dir, random := t.TempDir(), rand.New(rand.NewPCG(1, 2))
	var confirmed int
	for run := range 20 {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestKilledWithItsPublisher$", "-test.timeout=1m")
		child.Env = append(os.Environ(), "ONEFOLD_TEST_BROKER_DIR="+dir)
		child.Stderr = t.Output()
		output, err := child.StdoutPipe()
		must(t, err)
		must(t, child.Start())
		lines := bufio.NewScanner(output)
		lines.Scan()
		if _, err := fmt.Sscan(lines.Text(), &confirmed); err != nil {
			t.Fatalf("run %d printed %q", run, lines.Text())
		}
		time.Sleep(time.Duration(random.IntN(5000)) * time.Microsecond) // Picks the moment of the kill.
		must(t, child.Process.Kill())
		_ = child.Wait()
	}

	last := map[string]int{}
	for _, event := range brokertest.ReadAll(t, start(t, dir).Addr(), "onefold.changes") {
		key := string(event.Key)
		if last[key]++; string(event.Value) != fmt.Sprint(last[key]) {
			t.Fatalf("key %s has batch %s where %d is due", key, event.Value, last[key])
		}
	}
	for key := range keysPerBatch {
		if got := last[fmt.Sprint(key)]; got != last["0"] || got < confirmed {
			t.Errorf("key %d ends at batch %d and key 0 at %d; %d were confirmed", key, got, last["0"], confirmed)
		}
	}
}
