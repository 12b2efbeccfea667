package topic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"onefold/config"
	"onefold/sinks/topic/wire"
)

// ensureTimeout is how long a start waits for the cluster. Later outages are
// waited out, but here the likelier cause is a wrong address.
const ensureTimeout = time.Minute

// Ensure creates those of our topics that are missing, warns of settings that
// break a promise and of feed topics that do not exist, and returns the limits.
// It needs no right to create topics or to read settings if the topics exist.
func Ensure(ctx context.Context, opts []kgo.Opt, cfg *config.Config, log *slog.Logger) (Limits, error) {
	client, err := kgo.NewClient(opts...)
	if err != nil {
		return Limits{}, err
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(ctx, ensureTimeout)
	defer cancel()

	s := setup{client: client, output: cfg.Output, specs: specs(cfg), log: cmp.Or(log, slog.New(slog.DiscardHandler))}
	limits := Limits{batchBytes: map[config.Topic]int{}, tombstones: map[config.Topic]time.Duration{}}
	steps := []struct {
		task string
		run  func() error
	}{
		{"reach Kafka", func() error { return wire.Ping(ctx, client) }},
		// Creating comes before looking, since a look may create a topic with the broker's defaults.
		{"create our topics", func() error { return s.create(ctx) }},
		{"check our topics", func() error { return s.inspect(ctx, limits) }},
		{"find the feed topics", func() error { return s.findFeeds(ctx, cfg.Feeds) }},
	}
	for _, step := range steps {
		if err := wire.Retry(ctx, s.log, step.task, step.run); err != nil {
			return Limits{}, err
		}
	}
	return limits, nil
}

type setup struct {
	client *kgo.Client
	output config.Output
	specs  []spec
	log    *slog.Logger
}

func (s setup) create(ctx context.Context) error {
	request := kmsg.NewPtrCreateTopicsRequest()
	byName := map[string]spec{}
	for _, spec := range s.specs {
		topic := kmsg.NewCreateTopicsRequestTopic()
		topic.Topic, topic.NumPartitions, topic.ReplicationFactor = s.output.Name(spec.topic), s.output.Partitions, s.output.ReplicationFactor
		if spec.ordered {
			topic.NumPartitions = 1
		}
		for name, value := range spec.settings() {
			topic.Configs = append(topic.Configs, kmsg.CreateTopicsRequestTopicConfig{Name: name, Value: &value})
		}
		request.Topics = append(request.Topics, topic)
		byName[topic.Topic] = spec
	}
	response, err := request.RequestWith(ctx, s.client)
	if err != nil {
		return err
	}
	var faults []error
	for _, topic := range response.Topics {
		switch refusal := kerr.ErrorForCode(topic.ErrorCode); {
		case refusal == nil:
			s.log.Debug("created a topic", "topic", topic.Topic)
		case errors.Is(refusal, kerr.TopicAlreadyExists):
		case kerr.IsRetriable(refusal):
			return fmt.Errorf("topic %s: %w", topic.Topic, refusal)
		default:
			existing, err := wire.Describe(ctx, s.client, topic.Topic)
			if err != nil {
				return err
			}
			if topic.ErrorMessage != nil {
				refusal = fmt.Errorf("%w (%s)", refusal, *topic.ErrorMessage)
			}
			if len(existing) == 0 {
				faults = append(faults, wire.Fatalf("topic %s is missing, and the brokers refuse to create it: %w; create it with %s",
					topic.Topic, refusal, byName[topic.Topic].describe()))
			}
		}
	}
	return errors.Join(faults...)
}

func (s setup) inspect(ctx context.Context, limits Limits) error {
	var names []string
	for _, spec := range s.specs {
		names = append(names, s.output.Name(spec.topic))
	}
	partitions, err := wire.Describe(ctx, s.client, names...)
	if err != nil {
		return err
	}
	counts := map[string]int{}
	for _, p := range partitions {
		counts[p.Topic]++
	}
	if i := slices.IndexFunc(names, func(name string) bool { return counts[name] == 0 }); i >= 0 {
		// News of a topic takes a moment to reach every broker.
		return fmt.Errorf("topic %s: %w", names[i], kerr.UnknownTopicOrPartition)
	}
	for _, spec := range s.specs {
		name := s.output.Name(spec.topic)
		settings, err := s.settle(ctx, spec)
		if err != nil {
			return err
		}
		for _, h := range spec.hazards(counts[name], settings) {
			s.log.Warn("a topic has an unsafe setting", "topic", name, "setting", h.setting, "is", h.is, "want", h.want, "risk", h.risk)
		}
		if life, err := strconv.Atoi(settings["delete.retention.ms"]); err == nil {
			limits.tombstones[spec.topic] = time.Duration(min(max(life, 1), math.MaxInt32)) * time.Millisecond
		}
		if limit, err := strconv.Atoi(settings["max.message.bytes"]); err == nil {
			if limit < leastEventTopicBytes && written(spec.topic) && spec.topic != config.TopicControl {
				return wire.Fatalf("topic %s takes messages of up to %d bytes, which is too few for an event; raise its max.message.bytes to %d or more",
					name, limit, leastEventTopicBytes)
			}
			limits.batchBytes[spec.topic] = limit
		}
	}
	return nil
}

// settle returns a topic's settings, or none if they are hidden. A topic with
// neither messages nor settings of its own was created by an early client
// naming it, and gets ours.
func (s setup) settle(ctx context.Context, spec spec) (map[string]string, error) {
	name, admin := s.output.Name(spec.topic), kadm.NewClient(s.client)
	described, err := admin.DescribeTopicConfigs(ctx, name)
	var topic kadm.ResourceConfig
	if err == nil {
		topic, err = described.On(name, func(c *kadm.ResourceConfig) error { return c.Err })
	}
	if errors.Is(err, kerr.TopicAuthorizationFailed) || errors.Is(err, kerr.ClusterAuthorizationFailed) {
		s.log.Warn("not allowed to check a topic's settings", "topic", name, "want", spec.describe())
		return nil, nil
	}
	if err != nil {
		return nil, fmt.Errorf("topic %s: %w", name, err)
	}
	settings, untouched := map[string]string{}, true
	for _, setting := range topic.Configs {
		settings[setting.Key] = setting.MaybeValue()
		untouched = untouched && setting.Source != kmsg.ConfigSourceDynamicTopicConfig
	}
	if untouched && s.adopt(ctx, spec) {
		maps.Copy(settings, spec.settings())
	}
	return settings, nil
}

// adopt gives an empty topic our settings. If it cannot, the hazards are reported instead.
func (s setup) adopt(ctx context.Context, spec spec) bool {
	name := s.output.Name(spec.topic)
	partitions, err := wire.Survey(ctx, s.client, name)
	if err != nil || slices.ContainsFunc(partitions, func(p wire.Partition) bool { return p.End > 0 }) {
		return false
	}
	var changes []kadm.AlterConfig
	for setting, value := range spec.settings() {
		changes = append(changes, kadm.AlterConfig{Name: setting, Value: &value})
	}
	altered, err := kadm.NewClient(s.client).AlterTopicConfigs(ctx, changes, name)
	if err != nil || len(altered) != 1 || altered[0].Err != nil {
		return false
	}
	s.log.Info("gave an empty topic its settings", "topic", name, "settings", spec.describe())
	return true
}

func (s setup) findFeeds(ctx context.Context, feeds []*config.Feed) error {
	for _, feed := range feeds {
		if feed.Topic == "" {
			continue
		}
		partitions, err := wire.Describe(ctx, s.client, feed.Topic)
		if err != nil {
			return err
		}
		if len(partitions) == 0 {
			s.log.Warn("a feed's topic does not exist; it is read as soon as it does", "feed", feed.Name, "topic", feed.Topic)
		}
	}
	return nil
}
