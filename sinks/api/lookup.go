package api

import (
	"encoding/json"

	"onefold/resolve"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/sinks/event"
	"onefold/sinks/query"
)

// ofProfile answers with what look makes of the ID in the path.
func (c *call) ofProfile(look func(profile.ID) (any, error)) error {
	id, err := profile.ParseID(c.path[0])
	if err != nil {
		return query.Errorf(query.Invalid, "%v", err)
	}
	return c.answer(look(id))
}

func profileJSON(p *query.Profile) json.RawMessage { return event.AppendProfile(nil, p.Profile) }

func (c *call) profile() error {
	return c.ofProfile(func(id profile.ID) (any, error) {
		found, err := c.session.Profile(c.r.Context(), id)
		if err != nil {
			return nil, err
		}
		return profileJSON(found), nil
	})
}

func (c *call) profileSegments() error {
	return c.ofProfile(func(id profile.ID) (any, error) {
		found, err := c.session.Profile(c.r.Context(), id)
		if err != nil {
			return nil, err
		}
		return map[string]any{"segments": append([]string{}, found.Segments...)}, nil
	})
}

func (c *call) history() error {
	return c.ofProfile(func(id profile.ID) (any, error) { return c.session.History(c.r.Context(), id, c.page) })
}

func (c *call) orders() error {
	return c.ofProfile(func(id profile.ID) (any, error) {
		orders, err := c.session.Orders(c.r.Context(), id)
		return map[string]any{"orders": orders}, err
	})
}

func (c *call) explainProfile() error {
	return c.ofProfile(func(id profile.ID) (any, error) { return c.session.ExplainProfile(c.r.Context(), id) })
}

const keyShape = `{"datasource": "…", "pk": "…"}`

func (c *call) explainPair() error {
	var body struct {
		Records [2]record.Key `json:"records"`
	}
	if err := c.decode(&body, `{"records": [A, B]}, each of them `+keyShape); err != nil {
		return err
	}
	return c.answer(c.session.ExplainPair(c.r.Context(), body.Records[0], body.Records[1]))
}

func (c *call) pathKey() (record.Key, error) {
	if c.path[0] == "" || c.path[1] == "" {
		return record.Key{}, query.Errorf(query.Invalid, "expected %s, each percent-encoded", c.route.pattern)
	}
	return record.Key{Datasource: c.path[0], PK: c.path[1]}, nil
}

func (c *call) record() error {
	key, err := c.pathKey()
	if err != nil {
		return err
	}
	return c.answerRecord(key)
}

func (c *call) recordByBody() error {
	var key record.Key
	if err := c.decode(&key, keyShape); err != nil {
		return err
	}
	if key.Datasource == "" || key.PK == "" {
		return query.Errorf(query.Invalid, "the body must be %s", keyShape)
	}
	return c.answerRecord(key)
}

func (c *call) answerRecord(key record.Key) error {
	found, err := c.session.Record(c.r.Context(), key)
	if err != nil {
		return err
	}
	return c.answer(json.RawMessage(event.AppendRecord(nil, &found.Row, found.Profile)), nil)
}

func (c *call) searchByQuery() error {
	return c.search(resolve.Sought{Email: c.parameters.Get("email"), Phone: c.parameters.Get("phone"), Key: c.parameters.Get("key")})
}

func (c *call) searchByBody() error {
	var body struct {
		Email string `json:"email"`
		Phone string `json:"phone"`
		Key   string `json:"key"`
	}
	if err := c.decode(&body, `an object with any of the strings "email", "phone" and "key"`); err != nil {
		return err
	}
	return c.search(resolve.Sought(body))
}

func (c *call) search(sought resolve.Sought) error {
	found, err := c.session.Search(c.r.Context(), sought)
	if err != nil {
		return err
	}
	profiles := make([]json.RawMessage, len(found.Profiles))
	for i, p := range found.Profiles {
		profiles[i] = profileJSON(p)
	}
	return c.answer(map[string]any{"records": found.Hits, "profiles": profiles, "truncated": found.Truncated}, nil)
}

func (c *call) match() error {
	body, err := c.body(jsonType)
	if err != nil {
		return err
	}
	return c.answer(c.session.Match(c.r.Context(), c.path[0], body))
}

func (c *call) segments() error {
	names, err := c.session.Segments()
	return c.answer(map[string]any{"segments": names}, err)
}

func (c *call) members() error { return c.answer(c.session.Members(c.r.Context(), c.path[0], c.page)) }
