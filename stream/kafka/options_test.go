package kafka

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"onefold/config"
	"onefold/sinks/topic/wire"
	"onefold/stream/broker/brokertest"
)

const rightSecret, wrongSecret = "hush-right", "hush-wrong"

func ping(t *testing.T, addr string, cfg config.Kafka) error {
	t.Helper()
	cfg.Brokers = []string{addr}
	opts, err := Options(cfg, nil)
	if err != nil {
		t.Fatal(err)
	}
	client, err := kgo.NewClient(append(opts, kgo.RequestRetries(0))...)
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	return wire.Ping(t.Context(), client)
}

func mustRefuse(t *testing.T, err error, parts ...string) {
	t.Helper()
	mustMention(t, err, parts...)
	if err == nil || strings.Contains(err.Error(), "hush") {
		t.Errorf("error = %v, want one that holds no secret", err)
	}
}

// certificate returns a self-signed certificate for loopback, and a pool that trusts it.
func certificate(t *testing.T) ([]tls.Certificate, *x509.CertPool) {
	t.Helper()
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		t.Fatal(err)
	}
	parsed, err := x509.ParseCertificate(der)
	if err != nil {
		t.Fatal(err)
	}
	pool := x509.NewCertPool()
	pool.AddCert(parsed)
	return []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}}, pool
}

func TestOptionsRefuseWhatCannotWork(t *testing.T) {
	brokers := []string{"127.0.0.1:1"}
	for want, cfg := range map[string]config.Kafka{
		"no Kafka brokers":       {},
		"unknown SASL mechanism": {Brokers: brokers, SASL: config.SASL{Mechanism: "gssapi"}},
		"needs a token":          {Brokers: brokers, SASL: config.SASL{Mechanism: config.SASLOAuthBearer}},
	} {
		_, err := Options(cfg, nil)
		mustMention(t, err, want)
	}
}

func TestTLS(t *testing.T) {
	server, serverCA := certificate(t)
	_, addr := brokertest.Faulty(t, kfake.TLS(&tls.Config{Certificates: server}))
	if err := ping(t, addr, config.Kafka{TLS: &tls.Config{RootCAs: serverCA}}); err != nil {
		t.Error(err)
	}
	_, otherCA := certificate(t)
	mustRefuse(t, wire.Fatal(ping(t, addr, config.Kafka{TLS: &tls.Config{RootCAs: otherCA}})), "unknown authority", "kafka.tls")
	mustRefuse(t, ping(t, addr, config.Kafka{}), "TLS")
}

func TestMutualTLS(t *testing.T) {
	server, serverCA := certificate(t)
	client, clientCA := certificate(t)
	_, addr := brokertest.Faulty(t, kfake.TLS(&tls.Config{Certificates: server, ClientCAs: clientCA, ClientAuth: tls.RequireAndVerifyClientCert}))
	if err := ping(t, addr, config.Kafka{TLS: &tls.Config{RootCAs: serverCA, Certificates: client}}); err != nil {
		t.Error(err)
	}
	if err := ping(t, addr, config.Kafka{TLS: &tls.Config{RootCAs: serverCA}}); err == nil {
		t.Error("connected without a client certificate")
	}
}

func TestPasswords(t *testing.T) {
	for _, mechanism := range []config.Mechanism{config.SASLPlain, config.SASLScram256, config.SASLScram512} {
		t.Run(string(mechanism), func(t *testing.T) {
			_, addr := brokertest.Faulty(t, kfake.EnableSASL(), kfake.Superuser(strings.ToUpper(string(mechanism)), "onefold", rightSecret))
			login := func(password string) error {
				return ping(t, addr, config.Kafka{SASL: config.SASL{Mechanism: mechanism, Username: "onefold", Password: config.NewSecret(password)}})
			}
			if err := login(rightSecret); err != nil {
				t.Error(err)
			}
			mustRefuse(t, login(wrongSecret), "SASL")
		})
	}
}

// oauthBroker takes the right token, with the extension cluster=a, and refuses others as Kafka does.
func oauthBroker(t *testing.T) string {
	cluster, addr := brokertest.Faulty(t)
	cluster.Control(func(request kmsg.Request) (kmsg.Response, error, bool) {
		cluster.KeepControl()
		switch request := request.(type) {
		case *kmsg.SASLHandshakeRequest:
			response := request.ResponseKind().(*kmsg.SASLHandshakeResponse)
			if request.Mechanism != "OAUTHBEARER" {
				response.ErrorCode = kerr.UnsupportedSaslMechanism.Code
			}
			return response, nil, true
		case *kmsg.SASLAuthenticateRequest:
			response := request.ResponseKind().(*kmsg.SASLAuthenticateResponse)
			switch string(request.SASLAuthBytes) {
			case "n,,\x01auth=Bearer " + rightSecret + "\x01cluster=a\x01\x01":
			case "\x01":
				response.ErrorCode = kerr.SaslAuthenticationFailed.Code
			default:
				response.SASLAuthBytes = []byte(`{"status":"invalid_token"}`)
			}
			return response, nil, true
		}
		return nil, nil, false
	})
	return addr
}

// tokenServer gives the right token for the right secret, and echoes a wrong one.
func tokenServer(t *testing.T) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		id, secret, _ := r.BasicAuth()
		if id != "onefold" || secret != rightSecret || r.FormValue("scope") != "kafka" {
			w.WriteHeader(http.StatusUnauthorized)
			_, _ = fmt.Fprintf(w, `{"error":"invalid_client","error_description":"not %s"}`, wrongSecret)
			return
		}
		_, _ = fmt.Fprintf(w, `{"access_token":%q,"token_type":"bearer","expires_in":600}`, rightSecret)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestOAuthBearer(t *testing.T) {
	addr, tokenURL := oauthBroker(t), tokenServer(t)
	login := func(cfg config.OAuth) error {
		cfg.Extensions = map[string]string{"cluster": "a"}
		return ping(t, addr, config.Kafka{SASL: config.SASL{Mechanism: config.SASLOAuthBearer, OAuth: cfg}})
	}
	credentials := func(secret string) config.OAuth {
		return config.OAuth{TokenURL: tokenURL, ClientID: "onefold", ClientSecret: config.NewSecret(secret), Scopes: []string{"kafka"}}
	}
	for _, cfg := range []config.OAuth{{Token: config.NewSecret(rightSecret)}, credentials(rightSecret)} {
		if err := login(cfg); err != nil {
			t.Error(err)
		}
	}
	mustRefuse(t, wire.Fatal(login(config.OAuth{Token: config.NewSecret(wrongSecret)})), "SASL_AUTHENTICATION_FAILED", "kafka.sasl")
	mustRefuse(t, login(credentials(wrongSecret)), "401 Unauthorized invalid_client")
}

func TestTokenFileIsReadAtEachUse(t *testing.T) {
	path := filepath.Join(t.TempDir(), "token")
	tokens := TokenSource(config.OAuth{TokenFile: path})
	_, err := tokens.Token()
	mustMention(t, err, path)
	for _, want := range []string{"first", "second", ""} {
		if err := os.WriteFile(path, []byte(want+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		token, err := tokens.Token()
		if want == "" {
			mustMention(t, err, "is empty")
		} else if err != nil || token.AccessToken != want {
			t.Errorf("token = %v, %v; want %s", token, err, want)
		}
	}
}

func TestRegistry(t *testing.T) {
	if client, err := Registry(config.Registry{}); client != nil || err != nil {
		t.Errorf("without URLs: %v, %v", client, err)
	}
	certificates, trusted := certificate(t)
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		user, password, _ := r.BasicAuth()
		if (user != "onefold" || password != rightSecret) && r.Header.Get("Authorization") != "Bearer "+rightSecret {
			http.Error(w, `{"error_code":401,"message":"Unauthorized"}`, http.StatusUnauthorized)
			return
		}
		_, _ = fmt.Fprint(w, `["people-value"]`)
	}))
	server.TLS = &tls.Config{Certificates: certificates}
	server.StartTLS()
	defer server.Close()

	list := func(cfg config.Registry) error {
		cfg.URLs, cfg.TLS = []string{server.URL}, &tls.Config{RootCAs: trusted}
		client, err := Registry(cfg)
		if err == nil {
			_, err = client.Subjects(t.Context())
		}
		return err
	}
	for _, with := range []func(config.Secret) config.Registry{
		func(s config.Secret) config.Registry { return config.Registry{Username: "onefold", Password: s} },
		func(s config.Secret) config.Registry { return config.Registry{OAuth: config.OAuth{Token: s}} },
	} {
		if err := list(with(config.NewSecret(rightSecret))); err != nil {
			t.Error(err)
		}
		mustRefuse(t, list(with(config.NewSecret(wrongSecret))), "Unauthorized")
	}
}
