package kafka

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"onefold/config"
)

// httpTimeout bounds one request to a registry or a token endpoint.
const httpTimeout = 15 * time.Second

// TokenSource returns the source of the bearer tokens that cfg describes, or
// nil if it describes none. It is safe for concurrent use.
func TokenSource(cfg config.OAuth) oauth2.TokenSource {
	switch {
	case cfg.Token.IsSet():
		return oauth2.StaticTokenSource(&oauth2.Token{AccessToken: cfg.Token.Reveal()})
	case cfg.TokenFile != "":
		return tokenFile(cfg.TokenFile)
	case cfg.TokenURL != "":
		credentials := clientcredentials.Config{
			TokenURL:     cfg.TokenURL,
			ClientID:     cfg.ClientID,
			ClientSecret: cfg.ClientSecret.Reveal(),
			Scopes:       cfg.Scopes,
		}
		ctx := context.WithValue(context.Background(), oauth2.HTTPClient, &http.Client{Timeout: httpTimeout})
		return tokenEndpoint{credentials.TokenSource(ctx)}
	}
	return nil
}

// tokenFile is read at each use, since another process renews it.
type tokenFile string

func (path tokenFile) Token() (*oauth2.Token, error) {
	content, err := os.ReadFile(string(path))
	if err != nil {
		return nil, fmt.Errorf("read the OAuth token: %w", err)
	}
	token := strings.TrimSpace(string(content))
	if token == "" {
		return nil, fmt.Errorf("the OAuth token file %s is empty", path)
	}
	return &oauth2.Token{AccessToken: token}, nil
}

// tokenEndpoint keeps a refusal's body out of errors: some servers echo the request in it.
type tokenEndpoint struct{ oauth2.TokenSource }

func (e tokenEndpoint) Token() (*oauth2.Token, error) {
	token, err := e.TokenSource.Token()
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		answer := strings.TrimSpace(refusal.Response.Status + " " + refusal.ErrorCode)
		return nil, fmt.Errorf("the OAuth token endpoint answered %s; check the client ID, secret and scopes", answer)
	}
	if err != nil {
		return nil, fmt.Errorf("fetch an OAuth token: %w", err)
	}
	return token, nil
}
