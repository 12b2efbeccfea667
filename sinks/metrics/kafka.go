package metrics

import (
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/plugin/kprom"
)

// KafkaHooks returns an option that counts a Kafka client's connections and
// bytes under the label client. Any number of clients may share a label, at once
// or in turn; their counts add up.
func (m *Metrics) KafkaHooks(client string) kgo.Opt {
	m.kafkaMutex.Lock()
	defer m.kafkaMutex.Unlock()
	if m.kafka[client] == nil {
		m.kafka[client] = &kafkaHooks{Metrics: kprom.NewMetrics(namespace,
			kprom.Subsystem("kafka"),
			kprom.WithStaticLabel(prometheus.Labels{"client": client}),
			kprom.Registerer(withoutGauges{m.registry}),
		)}
	}
	return kgo.WithHooks(m.kafka[client])
}

// kafkaHooks keeps kprom's counters beyond one client's life. Left alone, kprom
// would drop them when a client closes, and panic if two were open together.
type kafkaHooks struct {
	*kprom.Metrics
	register sync.Once
}

func (h *kafkaHooks) OnNewClient(client *kgo.Client) {
	h.register.Do(func() { h.Metrics.OnNewClient(client) })
}

func (*kafkaHooks) OnClientClosed(*kgo.Client) {}

// withoutGauges leaves out kprom's gauges, which would read the first client for ever.
type withoutGauges struct{ prometheus.Registerer }

func (r withoutGauges) MustRegister(collectors ...prometheus.Collector) {
	for _, collector := range collectors {
		if _, isGauge := collector.(prometheus.GaugeFunc); !isGauge {
			r.Registerer.MustRegister(collector)
		}
	}
}
