package stream

import (
	"net/http"

	"onefold/sinks/api"
)

// handler serves the daemon's HTTP routes.
func (d *daemon) handler() http.Handler {
	return api.New(api.Config{
		Metrics: d.metrics.Handler(),
		Phase: func() (string, bool) {
			status := d.status()
			return status.Phase, status.Ready
		},
		Reader: func() api.Reader {
			if state := d.state.Load(); state != nil {
				return state
			}
			return nil
		},
		Log: d.Log,
	})
}
