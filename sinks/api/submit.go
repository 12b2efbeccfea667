package api

import (
	"encoding/json"
	"net/http"
	"net/url"
	"slices"

	"onefold/config"
	"onefold/resolve"
	"onefold/resolve/record"
	"onefold/sinks/query"
)

// submitted answers 202 for what is only on its topic, and 200 for what has had its effect.
func (c *call) submitted(status string, body any) {
	if status == query.Accepted {
		c.write(http.StatusAccepted, jsonType, body)
	} else {
		c.write(http.StatusOK, jsonType, body)
	}
}

func (c *call) submitRecords() error {
	types := []string{jsonType, ndjsonType}
	if slices.ContainsFunc(c.session.Feeds(), func(f *config.Feed) bool { return f.Name == c.path[0] && f.Format == config.FormatAvro }) {
		types = []string{avroType}
	}
	body, err := c.body(types...)
	if err != nil {
		return err
	}
	loaded, err := c.session.SubmitRecords(c.r.Context(), c.path[0], body, c.wait)
	if err == nil {
		c.submitted(loaded.Status, loaded)
	}
	return err
}

func (c *call) deleteRecord() error {
	key, err := c.pathKey()
	if err != nil {
		return err
	}
	text, _ := json.Marshal(map[string]any{"type": resolve.DeleteRecords, "records": []record.Key{key}}) // plain data always encodes
	return c.sendCommand(text)
}

func (c *call) command() error {
	body, err := c.body(jsonType)
	if err != nil {
		return err
	}
	return c.sendCommand(body)
}

func (c *call) sendCommand(text []byte) error {
	outcome, err := c.session.Command(c.r.Context(), text, c.wait)
	if err == nil {
		c.submitted(outcome.Status, outcome)
	}
	return err
}

func (c *call) submitRequest() error {
	body, err := c.body(jsonType)
	if err != nil {
		return err
	}
	return c.answerRequest(c.session.SubmitRequest(c.r.Context(), body, c.wait))
}

func decide(decision resolve.CommandType) func(*call) error {
	return func(c *call) error {
		return c.answerRequest(c.session.Decide(c.r.Context(), decision, c.path[0], c.wait))
	}
}

func (c *call) answerRequest(request *query.Request, err error) error {
	if err == nil {
		c.w.Header().Set("Location", "/v1/requests/"+url.PathEscape(request.ID))
		c.submitted(request.Status, request)
	}
	return err
}

func (c *call) requests() error {
	requests, err := c.session.Requests(c.r.Context())
	return c.answer(map[string]any{"requests": requests}, err)
}

func (c *call) request() error { return c.answer(c.session.Request(c.r.Context(), c.path[0])) }

func (c *call) report() error { return c.answer(c.session.Report(c.r.Context(), c.path[0])) }
