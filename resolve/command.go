package resolve

import (
	"errors"
	"fmt"

	"onefold/config"
	"onefold/resolve/record"
)

// CommandType says what a command does.
type CommandType string

// The command types.
const (
	// AlwaysMatch and NeverMatch override all other evidence about two records,
	// which need not exist yet. WithdrawOverride takes either back.
	AlwaysMatch      CommandType = "always_match"
	NeverMatch       CommandType = "never_match"
	WithdrawOverride CommandType = "withdraw_override"
	// BlockValue has matching ignore a value, until UnblockValue.
	BlockValue   CommandType = "block_value"
	UnblockValue CommandType = "unblock_value"
	// DeleteRecords deletes records as a tombstone would.
	DeleteRecords CommandType = "delete_records"
)

// Command is an instruction from the people who look after the data.
type Command struct {
	Type    CommandType
	Records []record.Key
	Value   config.BadValue
}

// Obey returns what commands, taken in order, do to the state. For each it also
// returns why it was refused, or nil. A refusal names no record and no value.
func (e *Engine) Obey(view View, commands []Command) (*Effects, []error, error) {
	s := e.begin(view)
	refusals := make([]error, len(commands))
	for i, command := range commands {
		if refusals[i] = e.validate(command); refusals[i] != nil {
			continue
		}
		var err error
		switch command.Type {
		case AlwaysMatch, NeverMatch, WithdrawOverride:
			if refusals[i] = s.override(command); refusals[i] == nil {
				err = s.eachStored(command.Records, func(r *Record) { s.redraft(r).needsNewNode = true })
			}
		case BlockValue, UnblockValue:
			refusals[i] = s.list(command.Value, command.Type == BlockValue)
		case DeleteRecords:
			err = s.eachStored(command.Records, s.delete)
		}
		if err != nil {
			return nil, nil, err
		}
	}
	if err := s.draftListed(); err != nil {
		return nil, nil, err
	}
	effects, err := s.finish()
	return effects, refusals, err
}

func (e *Engine) validate(command Command) error {
	for i, key := range command.Records {
		if e.feeds[key.Datasource] == nil {
			return fmt.Errorf(`the "datasource" of record %d is not a configured feed`, i+1)
		}
		if key.PK == "" {
			return fmt.Errorf(`record %d has no "pk"`, i+1)
		}
	}
	switch command.Type {
	case AlwaysMatch, NeverMatch, WithdrawOverride:
		if len(command.Records) != 2 || command.Records[0] == command.Records[1] {
			return errors.New(`an override takes two different "records"`)
		}
	case BlockValue, UnblockValue:
		if source := command.Value.Datasource; source != config.AnyDatasource && e.feeds[source] == nil {
			return errors.New(`"datasource" is neither a configured feed nor "*"`)
		}
		if !e.tagged(command.Value.Tag) {
			return errors.New(`"semantic" is not a tag of any feed`)
		}
		if e.standardText(command.Value) == "" {
			return errors.New(`the command has no "value"`)
		}
	case DeleteRecords:
		if len(command.Records) == 0 {
			return errors.New(`the command has no "records"`)
		}
	default:
		return errors.New(`unknown "type"; use one of: always_match, never_match, withdraw_override, ` +
			`block_value, unblock_value, delete_records`)
	}
	return nil
}

// eachStored calls do for those of the records that the view holds a row of.
func (s *step) eachStored(keys []record.Key, do func(*Record)) error {
	for _, key := range keys {
		stored, err := s.stored(s.hasher.digest(key))
		if err != nil {
			return err
		}
		if stored != nil && !stored.Deleted {
			do(stored)
		}
	}
	return nil
}

// delete removes a stored row. Its marker keeps the row's version.
func (s *step) delete(stored *Record) {
	if d := s.draftOf(stored); !d.after.Deleted {
		d.remove()
		outcomes, _ := s.outcomes(stored.Row.Key.Datasource) // a stored row's feed is configured
		outcomes.Deleted++
	}
}
