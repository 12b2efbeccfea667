package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"onefold/config"
	"onefold/stream/client"
)

// slowAnswer is how long a command waits for the daemon before it says so.
const slowAnswer = 5 * time.Second

// kafkaFlags are those of the commands that reach the daemon through its topics.
type kafkaFlags struct {
	config  string
	brokers []string
	timeout time.Duration
}

func (f *kafkaFlags) addTo(command *cobra.Command) {
	command.Flags().SortFlags = false
	command.Flags().StringVar(&f.config, "config", "", "read the daemon's settings from `FILE`")
	command.Flags().StringSliceVar(&f.brokers, "brokers", nil, "reach Kafka at `HOST:PORT,...` (default: kafka.brokers, else "+defaultBrokerListen+")")
}

func (f *kafkaFlags) addTimeoutTo(command *cobra.Command) {
	command.Flags().DurationVar(&f.timeout, "timeout", 0, "stop waiting for the daemon after `DURATION`, as in 30s (default: never)")
}

// load returns nil without --config.
func (f *kafkaFlags) load(command *cobra.Command) (*config.Config, error) {
	return optionalConfig(f.config, command.ErrOrStderr())
}

// connect calls use with a client of cfg's brokers. With a nil cfg a daemon must
// have run there, so that no topic is created with other settings than its own.
func (f *kafkaFlags) connect(ctx context.Context, cfg *config.Config, use func(*client.Client) error) error {
	settings := config.Default()
	if cfg != nil {
		settings = new(*cfg)
	}
	if len(f.brokers) > 0 {
		settings.Kafka.Brokers = f.brokers
	} else if len(settings.Kafka.Brokers) == 0 {
		settings.Kafka.Brokers = []string{defaultBrokerListen}
	}
	kafka, err := client.Dial(ctx, settings)
	if err != nil {
		return err
	}
	defer kafka.Close()
	if cfg == nil {
		switch ends, err := kafka.Ends(ctx, config.TopicControl); {
		case err != nil:
			return err
		case ends[0] == 0:
			return fmt.Errorf("no daemon has run on these brokers with the prefix %q; check --brokers, or give its --config", settings.Output.Prefix)
		}
	}
	return use(kafka)
}

// await calls wait, which waits for the daemon to act on what is named.
func (f *kafkaFlags) await(command *cobra.Command, name string, wait func(context.Context) error) error {
	ctx := command.Context()
	if f.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, f.timeout)
		defer cancel()
	}
	hint := time.AfterFunc(slowAnswer, func() { command.PrintErrf("waiting for the daemon to act on %s\n", name) })
	defer hint.Stop()
	err := wait(ctx)
	if err != nil && ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		return fmt.Errorf("stopped waiting for the daemon; if %s was sent, it will still be acted on", name)
	}
	return err
}
