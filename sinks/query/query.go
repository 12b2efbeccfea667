// Package query answers questions about the daemon's state and passes on changes
// to it, for the API and the console alike.
//
// All goes through a [Session], which knows its caller: it checks the roles and,
// for a caller who is limited to one database, shows only that database's rows
// and facets. To such a caller, what is elsewhere looks like what is nowhere.
// Nothing here writes to the store: a change is a message on its topic.
package query

import (
	"context"
	"time"

	"onefold/config"
	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/privacy"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/sinks/api/access"
	"onefold/sinks/event/eventread"
	"onefold/sinks/metrics"
	"onefold/sinks/report"
)

// State is the daemon's. Its errors hold no personal data.
type State interface {
	// Read calls look with a state that no commit changes meanwhile, and returns
	// once that state may be shown. It holds up the writer, so look must be brief,
	// and must not call the store's methods that lock, such as Stats.
	Read(ctx context.Context, look func(*index.Store, *resolve.Engine) error) error
	// Glance is Read for [index.Store.Glance].
	Glance(ctx context.Context, look func(*index.Glance, *resolve.Engine) error) error
	Stats() (index.Stats, error)
	Status() metrics.Status
	// Lag counts the unread messages. It is nil on a standby.
	Lag() map[index.Partition]int64
}

// Decoder reads input as the daemon would. Its errors are of kind [Invalid].
type Decoder interface {
	// Row reads one JSON object as a row of a feed. Its primary key may be missing.
	Row(feed *config.Feed, text []byte) (record.Row, error)
	// Messages cuts a body, in the feed's format, into one message for each record.
	Messages(ctx context.Context, feed *config.Feed, body []byte) ([]Message, error)
	// Command and Request read one JSON object. They give it an ID if it has none,
	// and return the text to send.
	Command(text []byte) (resolve.Command, []byte, error)
	Request(text []byte) (privacy.Request, []byte, error)
}

// Message is one for a feed's topic.
type Message struct{ Key, Value []byte }

// Topics is the way to Kafka. Each Send returns once the brokers have its messages.
type Topics interface {
	SendRecords(ctx context.Context, feed *config.Feed, messages []Message) (Await[struct{}], error)
	SendCommand(ctx context.Context, id string, text []byte) (Await[*eventread.Receipt], error)
	// SendRequest's result is the reject, or nil if there was none.
	SendRequest(ctx context.Context, text []byte) (Await[*eventread.Reject], error)

	// Changes returns a profile's, newest first, from before an offset or, with 0,
	// from the end. It reads a bounded stretch; next is 0 if no more can follow.
	Changes(ctx context.Context, id profile.ID, before int64, most int) (changes []*eventread.Change, next int64, err error)
	// Answer returns nil if the compliance topic has nothing on the request.
	Answer(ctx context.Context, id string) (*report.Answer, error)
	// Answers returns all of them, oldest first, without the rows' content.
	Answers(ctx context.Context) ([]*report.Answer, error)
	// Rejects returns the latest ones, newest first.
	Rejects(ctx context.Context, most int) ([]*eventread.Reject, error)
}

// Await waits until this node's state shows what was sent, and returns its result.
type Await[Result any] func(context.Context) (Result, error)

// within waits for so long. If the time runs out, that is no error.
func (await Await[Result]) within(ctx context.Context, wait time.Duration) (result Result, done bool, err error) {
	if wait <= 0 {
		return result, false, nil
	}
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	if result, err = await(ctx); err != nil && (ctx.Err() != nil || KindOf(err) == Unavailable) {
		return result, false, nil // it was sent, and a caller must not be told to send it again
	}
	return result, err == nil, err
}

// Service is safe for concurrent use.
type Service struct {
	Config  *config.Config
	State   State
	Decoder Decoder
	Topics  Topics
}

// Session is the service as one caller may use it.
type Session struct {
	Caller  access.Caller
	service *Service
}

// For returns a caller's session. It costs nothing.
func (s *Service) For(caller access.Caller) Session { return Session{caller, s} }

// Need returns an error unless the caller has a role.
func (s Session) Need(role config.APIRole) error {
	switch {
	case !s.Caller.Known():
		return Errorf(Unauthorized, `a valid token is needed; send it as "Authorization: Bearer TOKEN"`)
	case !s.Caller.May(role):
		return Errorf(Forbidden, "this needs the %s role", role)
	default:
		return nil
	}
}

func (s Session) limited() bool { return s.Caller.Database != "" }

// needAll is Need for what cannot be limited to one database.
func (s Session) needAll(role config.APIRole) error {
	if err := s.Need(role); err != nil || !s.limited() {
		return err
	}
	return Errorf(Forbidden, "this spans all databases, and the token is limited to one")
}

func (s Session) read(ctx context.Context, look func(*index.Store, *resolve.Engine) error) error {
	if err := s.Need(config.MayRead); err != nil {
		return err
	}
	return s.service.State.Read(ctx, look)
}

func (s Session) seesRow(engine *resolve.Engine, stored *resolve.Record) bool {
	return stored != nil && !stored.Deleted && (!s.limited() || engine.Database(&stored.Row) == s.Caller.Database)
}

func (s Session) seesCluster(cluster *resolve.Cluster) bool {
	return cluster != nil && (!s.limited() || cluster.Facet(s.Caller.Database) != nil)
}

// owns reports whether all of a feed's rows are the caller's to see.
func (s Session) owns(feed *config.Feed) bool {
	return !s.limited() || feed != nil && feed.Database == s.Caller.Database
}

// Feeds returns those that can hold rows that the caller sees.
func (s Session) Feeds() (feeds []*config.Feed) {
	for _, feed := range s.service.Config.Feeds {
		if s.Caller.May(config.MayRead) && (s.owns(feed) || feed.DatabaseColumn() != "") {
			feeds = append(feeds, feed)
		}
	}
	return feeds
}

func (s Session) feed(name string) (*config.Feed, error) {
	for _, feed := range s.Feeds() {
		if feed.Name == name {
			return feed, nil
		}
	}
	return nil, Errorf(NotFound, "no feed has this name")
}
