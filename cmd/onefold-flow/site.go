package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"onefold/config"
)

// embeddedBroker is where the daemon's own broker listens by default.
const embeddedBroker = "127.0.0.1:9092"

// site holds the flags that say which deployment a command is about.
type site struct {
	config, data string
	brokers      []string
}

func (s *site) addFlags(command *cobra.Command) {
	f := command.Flags()
	f.StringVar(&s.config, "config", "", "read the configuration from `FILE`")
	f.StringVar(&s.data, "data", "", "keep the state in `DIR`/flow")
	f.StringSliceVar(&s.brokers, "brokers", nil, "reach Kafka at `HOST:PORT,...` (default: kafka.brokers, else "+embeddedBroker+")")
}

// stateDir is the folder of all that onefold-flow keeps.
func (s *site) stateDir() string { return filepath.Join(s.data, "flow") }

// load returns the configuration, with the brokers filled in, and prints its warnings.
func (s *site) load(command *cobra.Command) (*config.Config, error) {
	if s.config == "" || s.data == "" {
		return nil, fmt.Errorf("%s needs --config and --data; see '%s --help'", command.Name(), command.CommandPath())
	}
	cfg, warnings, err := config.Load(s.config)
	for _, warning := range warnings {
		command.PrintErrln(warning)
	}
	if err != nil {
		return nil, err
	}
	if len(s.brokers) > 0 {
		cfg.Kafka.Brokers = s.brokers
	} else if len(cfg.Kafka.Brokers) == 0 {
		cfg.Kafka.Brokers = []string{embeddedBroker}
	}
	return cfg, nil
}
