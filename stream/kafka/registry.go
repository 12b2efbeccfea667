package kafka

import (
	"fmt"
	"net/http"

	"github.com/twmb/franz-go/pkg/sr"

	"onefold/config"
)

// Registry returns a client of the schema registry, or nil if cfg names none.
func Registry(cfg config.Registry) (*sr.Client, error) {
	if len(cfg.URLs) == 0 {
		return nil, nil
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.TLSClientConfig = cfg.TLS.Clone()
	opts := []sr.ClientOpt{
		sr.URLs(cfg.URLs...),
		sr.UserAgent("onefold"),
		sr.HTTPClient(&http.Client{Transport: transport, Timeout: httpTimeout}),
	}
	if tokens := TokenSource(cfg.OAuth); tokens != nil {
		opts = append(opts, sr.PreReq(func(request *http.Request) error {
			token, err := tokens.Token()
			if err == nil {
				token.SetAuthHeader(request)
			}
			return err
		}))
	} else if cfg.Username != "" {
		opts = append(opts, sr.BasicAuth(cfg.Username, cfg.Password.Reveal()))
	}
	client, err := sr.NewClient(opts...)
	if err != nil {
		return nil, fmt.Errorf("schema registry settings: %w", err)
	}
	return client, nil
}
