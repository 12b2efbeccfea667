package rest

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"time"

	"onefold/config"
)

// Read emits an endpoint's records, page by page. If the endpoint can be asked
// for changes, since is when the last read began; zero asks for everything.
func (c *Client) Read(ctx context.Context, endpoint *config.CourierEndpoint, since time.Time, emit func(record []byte) error) error {
	p := pager{Paging: endpoint.Paging, first: c.firstPage(endpoint, since), count: endpoint.Paging.First, seen: map[[sha256.Size]byte]bool{}}
	address := p.start()
	for number := 1; address != nil; number++ {
		page, err := c.get(ctx, address)
		var records []json.RawMessage
		if err == nil {
			records, err = recordsAt(page.body, endpoint.Records)
		}
		for i := 0; err == nil && i < len(records); i++ {
			err = emit(records[i])
		}
		if err == nil {
			address, err = p.next(page, records)
		}
		if err != nil {
			return fmt.Errorf("page %d: %w", number, err)
		}
		// A slip in the path looks just like a list that fits on one page.
		if number == 1 && len(records) > 0 && p.Next != "" && p.More == "" && valueAt(page.body, p.Next) == nil {
			if other := cursorPath(page.body); other != "" {
				return fmt.Errorf("page 1: the answer has nothing at %s, but has %s; correct paging.next", p.Next, other)
			}
			c.log.Warn("only one page was read, since it has nothing at paging.next", "source", endpoint.Path, "next", p.Next)
		}
	}
	return nil
}

var cursorName = regexp.MustCompile(`(?i)next|continuation`)

// cursorPath returns where an answer has text that is named like a cursor, outside its lists.
func cursorPath(body []byte) string {
	var members map[string]json.RawMessage
	_ = json.Unmarshal(body, &members) // Anything but an object has no members.
	for _, name := range slices.Sorted(maps.Keys(members)) {
		var text string
		if cursorName.MatchString(name) && json.Unmarshal(members[name], &text) == nil && text != "" {
			return name
		}
		if below := cursorPath(members[name]); below != "" {
			return name + "." + below
		}
	}
	return ""
}

func (c *Client) firstPage(endpoint *config.CourierEndpoint, since time.Time) *url.URL {
	query := url.Values{}
	for name, value := range endpoint.Query {
		query.Set(name, value)
	}
	if endpoint.Since.Param != "" && !since.IsZero() {
		query.Set(endpoint.Since.Param, spellTime(since.Add(-endpoint.Since.Overlap).UTC(), endpoint.Since.Format))
	}
	address := c.base.JoinPath(endpoint.Path)
	address.RawQuery = query.Encode()
	return address
}

func spellTime(t time.Time, format string) string {
	switch format {
	case "date":
		return t.Format(time.DateOnly)
	case "epoch-seconds":
		return strconv.FormatInt(t.Unix(), 10)
	case "epoch-millis":
		return strconv.FormatInt(t.UnixMilli(), 10)
	}
	return t.Format(time.RFC3339)
}

// pager finds each page from the one before.
type pager struct {
	config.Paging
	first *url.URL
	// count is the page number or offset.
	count int
	// seen has a hash of each step so far, so that a circle is noticed.
	seen map[[sha256.Size]byte]bool
}

func (p *pager) counts() bool { return p.Kind == config.PagingPage || p.Kind == config.PagingOffset }

func (p *pager) start() *url.URL {
	if p.counts() {
		return p.with(strconv.Itoa(p.count))
	}
	return p.first
}

func (p *pager) with(value string) *url.URL {
	address, query := *p.first, p.first.Query()
	query.Set(p.Param, value)
	address.RawQuery = query.Encode()
	return &address
}

// next returns the address of the page after page, or nil.
func (p *pager) next(page answer, records []json.RawMessage) (*url.URL, error) {
	if p.More != "" {
		more, err := textAt(page.body, p.More)
		if err != nil || more == "false" {
			return nil, err
		} else if more != "true" {
			return nil, fmt.Errorf("the answer has no true or false at %s; correct paging.more", p.More)
		}
	}
	if p.counts() {
		return p.nextByCount(records)
	}
	address, err := p.nextByAnswer(page)
	switch {
	case err != nil:
		return nil, err
	case address == nil && p.More != "":
		return nil, errors.New("the answer says that there is more, but not where; correct paging.next")
	case address == nil:
		return nil, nil
	case !p.repeats([]byte(address.String())):
		return address, nil
	case len(records) == 0: // some APIs end by handing back the last cursor
		return nil, nil
	}
	return nil, errors.New("the next page is one that was read before")
}

// nextByCount goes on until a page is empty, since a server may give fewer records than were asked for.
func (p *pager) nextByCount(records []json.RawMessage) (*url.URL, error) {
	if len(records) == 0 {
		return nil, nil
	}
	if p.repeats(fmt.Appendf(nil, "%s", records)) {
		return nil, fmt.Errorf("it repeats an earlier page, so the server ignores %q; correct paging.param, or set paging.more", p.Param)
	}
	if p.Kind == config.PagingPage {
		p.count++
	} else {
		p.count += len(records)
	}
	return p.with(strconv.Itoa(p.count)), nil
}

func (p *pager) nextByAnswer(page answer) (address *url.URL, err error) {
	next := nextLink(page.header.Values("Link"))
	if p.Next != "" {
		next, err = textAt(page.body, p.Next)
	}
	switch {
	case err != nil || next == "" || next == "false":
		return nil, err
	case p.Kind == config.PagingCursor:
		return p.with(next), nil
	}
	if address, err = page.url.Parse(next); err != nil {
		return nil, errors.New("the link to the next page is not a URL")
	}
	address.User = nil
	return address, checkOrigin("link", address, p.first)
}

func (p *pager) repeats(step []byte) bool {
	hash := sha256.Sum256(step)
	repeated := p.seen[hash]
	p.seen[hash] = true
	return repeated
}
