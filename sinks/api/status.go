package api

import (
	_ "embed"
	"encoding/json"
	"slices"
	"sync"

	"go.yaml.in/yaml/v3"

	"onefold/sinks/query"
)

func (c *call) health() error { return c.answer(map[string]bool{"alive": true}, nil) }

func (c *call) readiness() error {
	status := c.Service.State.Status()
	if !status.Ready {
		return query.ErrNotReady
	}
	body := map[string]any{"ready": true, "phase": status.Phase, "role": "writer"}
	if !status.Writer {
		body["role"], body["behind_seconds"] = "standby", status.Behind.Seconds()
	}
	return c.answer(body, nil)
}

func (c *call) metrics() error {
	c.Metrics.ServeHTTP(c.w, c.r)
	return nil
}

func (c *call) stats() error { return c.answer(c.session.Stats()) }

//go:embed openapi.yaml
var documentYAML []byte

// documentJSON has the anchors of the YAML written out.
var documentJSON = sync.OnceValues(func() (json.RawMessage, error) {
	var document map[string]any
	if err := yaml.Unmarshal(documentYAML, &document); err != nil {
		return nil, err
	}
	delete(document, "x-shared")
	text, err := json.Marshal(document)
	return slices.Clip(text), err
})

func (c *call) document() error { return c.answer(documentJSON()) }
