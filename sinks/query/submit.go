package query

import (
	"cmp"
	"context"
	"time"

	"onefold/config"
	"onefold/index"
	"onefold/resolve"
)

// The statuses of what was submitted, besides those of a privacy request's answer.
const (
	// Accepted is on its topic, and was not waited for, or not for long enough.
	Accepted = "accepted"
	// Done shows in this node's look-ups.
	Done = "done"
)

// Loaded is the outcome of submitting records.
type Loaded struct {
	Status  string `json:"status"`
	Records int    `json:"records"`
}

// SubmitRecords sends all the records in a body to their feed's topic or, if
// one of them would be rejected, none. It waits at most so long for their effect.
func (s Session) SubmitRecords(ctx context.Context, datasource string, body []byte, wait time.Duration) (*Loaded, error) {
	if err := s.Need(config.MaySteward); err != nil {
		return nil, err
	}
	feed, err := s.feed(datasource)
	if err != nil {
		return nil, err
	}
	if !s.owns(feed) {
		return nil, Errorf(Forbidden, "this feed is shared by several databases, so a record could replace another's; the token is limited to one")
	}
	messages, err := s.service.Decoder.Messages(ctx, feed, body)
	if err != nil {
		return nil, err
	}
	await, err := s.service.Topics.SendRecords(ctx, feed, messages)
	if err != nil {
		return nil, err
	}
	loaded := &Loaded{Status: Accepted, Records: len(messages)}
	_, done, err := await.within(ctx, wait)
	if done {
		loaded.Status = Done
	}
	return loaded, err
}

// Commanded is the outcome of a command.
type Commanded struct {
	ID     string              `json:"id"`
	Type   resolve.CommandType `json:"type"`
	Status string              `json:"status"`
	// Deleted counts rows, and Spared those that were sent after the command.
	Deleted int `json:"deleted,omitempty"`
	Spared  int `json:"spared,omitempty"`
}

func roleFor(command resolve.CommandType) config.APIRole {
	switch {
	case command.Obeyed():
		return config.MaySteward
	case command == resolve.ConfirmRequest || command == resolve.CancelRequest:
		return config.MayPrivacy
	default:
		return config.MayAdmin
	}
}

// Command checks a command, in the JSON form of the commands topic, and sends
// it. It waits at most so long for the receipt; a refusal is of kind [Refused].
func (s Session) Command(ctx context.Context, text []byte, wait time.Duration) (*Commanded, error) {
	command, text, err := s.service.Decoder.Command(text)
	if err != nil {
		return nil, cmp.Or(s.Need(config.MayRead), err)
	}
	if err := s.Need(roleFor(command.Type)); err != nil {
		return nil, err
	}
	if err := s.read(ctx, func(store *index.Store, engine *resolve.Engine) error { return s.check(store, engine, command) }); err != nil {
		return nil, err
	}
	await, err := s.service.Topics.SendCommand(ctx, command.ID, text)
	if err != nil {
		return nil, err
	}
	outcome := &Commanded{ID: command.ID, Type: command.Type, Status: Accepted}
	switch receipt, done, err := await.within(ctx, wait); {
	case !done || receipt == nil:
		return outcome, err
	case receipt.Status != Done:
		return nil, Errorf(Refused, "the daemon refused the command: %s", receipt.Detail)
	default:
		outcome.Status, outcome.Deleted, outcome.Spared = Done, receipt.Rows, receipt.Spared
		return outcome, nil
	}
}

func (s Session) check(store *index.Store, engine *resolve.Engine, command resolve.Command) error {
	if roleFor(command.Type) == config.MayPrivacy {
		return checkHeld(store, engine, command.RequestID)
	}
	// This comes first, as validation would tell which feeds exist.
	if err := s.checkOwn(store, engine, command); err != nil || command.Type == resolve.Republish {
		return err
	}
	if err := engine.Validate(command); err != nil {
		return Errorf(Invalid, "%v", err)
	}
	return nil
}

// checkOwn keeps a limited caller's commands to its own rows.
func (s Session) checkOwn(store *index.Store, engine *resolve.Engine, command resolve.Command) error {
	lists := command.Type == resolve.BlockValue || command.Type == resolve.UnblockValue
	if lists && !s.owns(s.service.Config.Feed(command.Value.Datasource)) {
		return Errorf(Forbidden, `the token is limited to one database, so "datasource" must be a feed that is wholly in it`)
	}
	for i, key := range command.Records {
		if s.owns(s.service.Config.Feed(key.Datasource)) {
			continue
		}
		if stored, err := engine.Stored(store, key); !s.seesRow(engine, stored) {
			return cmp.Or(err, Errorf(NotFound, "no record has the datasource and primary key of record %d", i+1))
		}
	}
	return nil
}
