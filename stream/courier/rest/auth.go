package rest

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"onefold/config"
)

// authenticator puts an API's credentials on requests.
type authenticator struct {
	config.RESTAuth
	secret config.Secret
	http   *http.Client
	token  *oauth2.Token
}

func newAuthenticator(auth config.RESTAuth, client *http.Client) (*authenticator, error) {
	secret, err := auth.Secret.Reveal()
	if strings.ContainsAny(secret, "\r\n") {
		err = errors.New("the secret under auth has a line break in it")
	}
	return &authenticator{RESTAuth: auth, secret: config.NewSecret(secret), http: client}, err
}

func (a *authenticator) authorize(request *http.Request, now time.Time) error {
	switch a.Kind {
	case config.RESTBearer:
		request.Header.Set("Authorization", "Bearer "+a.secret.Reveal())
	case config.RESTBasic:
		request.SetBasicAuth(a.Name, a.secret.Reveal())
	case config.RESTHeader:
		request.Header.Set(a.Name, a.secret.Reveal())
	case config.RESTOAuth:
		if !a.token.Valid() {
			if err := a.fetchToken(request.Context(), now); err != nil {
				return fmt.Errorf("fetch an OAuth token: %w", err)
			}
		}
		a.token.SetAuthHeader(request)
	}
	return nil
}

func (a *authenticator) fetchToken(ctx context.Context, now time.Time) (err error) {
	credentials := clientcredentials.Config{TokenURL: a.TokenURL, ClientID: a.Name, ClientSecret: a.secret.Reveal(), Scopes: a.Scopes}
	a.token, err = credentials.Token(context.WithValue(ctx, oauth2.HTTPClient, a.http))
	// Some servers echo the request in their refusal.
	if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return refusal(refused.Response, now)
	}
	return withoutURL(err)
}

// dropToken forgets a token that the server no longer takes, and reports whether there was one.
func (a *authenticator) dropToken() bool {
	had := a.token != nil
	a.token = nil
	return had
}
