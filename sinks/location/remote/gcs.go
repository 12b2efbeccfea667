package remote

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/jwt"

	"onefold/config"
	"onefold/sinks/location"
)

const gcsScope = "https://www.googleapis.com/auth/devstorage.read_write"

// gcsBucket makes the three calls of the JSON API that it needs itself, since
// Google's client brings gRPC and several hundred packages with it.
type gcsBucket struct {
	connections
	http *http.Client
	// objects and uploads are the URLs of the bucket's objects.
	objects, uploads string
}

func openGCS(ctx context.Context, where *config.GCSLocation) (location.Location, error) {
	text, err := where.ServiceAccountKey.Reveal()
	if err != nil {
		return nil, err
	}
	var key struct {
		Email        string `json:"client_email"`
		PrivateKey   string `json:"private_key"`
		PrivateKeyID string `json:"private_key_id"`
		TokenURI     string `json:"token_uri"`
	}
	if json.Unmarshal([]byte(text), &key) != nil || key.Email == "" || key.PrivateKey == "" || key.TokenURI == "" {
		return nil, errors.New("service_account_key is not the JSON key of a service account")
	}
	account := jwt.Config{
		Email: key.Email, PrivateKey: []byte(key.PrivateKey), PrivateKeyID: key.PrivateKeyID,
		TokenURL: key.TokenURI, Scopes: []string{gcsScope},
	}

	path := "/storage/v1/b/" + url.PathEscape(where.Name) + "/o"
	b := &gcsBucket{connections: newConnections(), objects: where.Endpoint + path, uploads: where.Endpoint + "/upload" + path}
	tokens := account.TokenSource(context.WithValue(ctx, oauth2.HTTPClient, b.client()))
	b.http = b.client()
	b.http.Transport = &oauth2.Transport{Source: tokens, Base: b.transport}
	return b, nil
}

type gcsPage struct {
	Items []struct {
		Name       string    `json:"name"`
		Size       int64     `json:"size,string"`
		Created    time.Time `json:"timeCreated"`
		Generation string    `json:"generation"`
	} `json:"items"`
	Prefixes []string `json:"prefixes"`
	Next     string   `json:"nextPageToken"`
}

func (b *gcsBucket) List(ctx context.Context, prefix string) (entries []location.Entry, err error) {
	query := url.Values{"prefix": {prefix}, "delimiter": {"/"}}
	for {
		body, err := b.get(ctx, b.objects+"?"+query.Encode())
		if err != nil {
			return nil, err
		}
		var page gcsPage
		if err := errors.Join(json.NewDecoder(body).Decode(&page), body.Close()); err != nil {
			return nil, err
		}
		for _, folder := range page.Prefixes {
			entries = append(entries, location.Entry{Name: folder})
		}
		for _, object := range page.Items {
			// Each generation is created anew, while "updated" moves with the metadata too.
			entries = append(entries, location.Entry{Name: object.Name, Size: object.Size, Modified: object.Created, Version: object.Generation})
		}
		if page.Next == "" {
			return entries, nil
		}
		query.Set("pageToken", page.Next)
	}
}

func (b *gcsBucket) Open(ctx context.Context, name string) (io.ReadCloser, error) {
	return b.get(ctx, b.objects+"/"+url.PathEscape(name)+"?alt=media")
}

// Write is one request, and so is not tried again: content can be read only once.
func (b *gcsBucket) Write(ctx context.Context, name string, content io.Reader) error {
	query := url.Values{"uploadType": {"media"}, "name": {name}}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, b.uploads+"?"+query.Encode(), content)
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/octet-stream")
	body, err := b.do(request)
	if err != nil {
		return err
	}
	return body.Close()
}

func (b *gcsBucket) get(ctx context.Context, address string) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	if request.URL.Query().Has("alt") {
		// Otherwise an object that is stored compressed is served unpacked.
		request.Header.Set("Accept-Encoding", "gzip")
	}
	for attempt := 1; ; attempt++ {
		body, err := b.do(request)
		refusal, refused := errors.AsType[serviceError](err)
		if err == nil || attempt == attempts || refused && refusal.status < 500 && refusal.status != http.StatusTooManyRequests {
			return body, err
		}
		select {
		case <-time.After(200 * time.Millisecond << attempt):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (b *gcsBucket) do(request *http.Request) (io.ReadCloser, error) {
	response, err := b.http.Do(request)
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return nil, fmt.Errorf("log in with service_account_key: %w", serviceError{refusal.Response.StatusCode, refusal.ErrorCode})
	} else if err != nil {
		return nil, err
	}
	if response.StatusCode == http.StatusOK {
		return response.Body, nil
	}
	defer func() { _ = response.Body.Close() }() // it was only read
	var refusal struct{ Error struct{ Message string } }
	_ = json.NewDecoder(io.LimitReader(response.Body, 64<<10)).Decode(&refusal) // the status says enough
	return nil, serviceError{response.StatusCode, cmp.Or(refusal.Error.Message, http.StatusText(response.StatusCode))}
}
