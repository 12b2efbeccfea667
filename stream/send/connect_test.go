package send

import (
	"crypto/tls"
	"crypto/x509"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"

	"onefold/config"
)

func TestTLSAndSASL(t *testing.T) {
	certified := httptest.NewTLSServer(nil) // for its certificate
	certified.Close()
	roots := x509.NewCertPool()
	roots.AddCert(certified.Certificate())
	for _, mechanism := range []config.Mechanism{config.SASLPlain, config.SASLScram256, config.SASLScram512} {
		t.Run(string(mechanism), func(t *testing.T) {
			cluster, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.EnableSASL(),
				kfake.TLS(&tls.Config{Certificates: certified.TLS.Certificates, MinVersion: tls.VersionTLS12}),
				kfake.Superuser(strings.ToUpper(string(mechanism)), "me", "right"))
			if err != nil {
				t.Fatal(err)
			}
			defer cluster.Close()
			cfg := config.Default()
			cfg.Kafka.Brokers, cfg.Kafka.TLS = cluster.ListenAddrs(), &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}
			connect := func(password string) error {
				cfg.Kafka.SASL = config.SASL{Mechanism: mechanism, Username: "me", Password: config.NewSecret(password)}
				out, err := dial(t.Context(), cfg, "crm")
				if err == nil {
					out.close()
				}
				return err
			}
			if err := connect("right"); err != nil {
				t.Error(err)
			}
			for _, password := range []string{"hunter2", "hunter2\a"} {
				if err := connect(password); err == nil || strings.Contains(err.Error(), "hunter2") {
					t.Errorf("with a wrong password: %v", err)
				}
			}
		})
	}
}

func TestOAuthBearerExchange(t *testing.T) {
	mechanism, err := saslMechanism(config.SASL{Mechanism: config.SASLOAuthBearer, OAuth: config.OAuth{
		Token: config.NewSecret("abc"), Extensions: map[string]string{"pool": "p", "cluster": "c"},
	}})
	if err != nil {
		t.Fatal(err)
	}
	exchange, first, err := mechanism.Start(t.Context())
	if want := "n,,\x01auth=Bearer abc\x01cluster=c\x01pool=p\x01\x01"; err != nil || string(first) != want {
		t.Fatalf("got %q, %v; want %q", first, err, want)
	}
	if done, _, err := exchange.Next(t.Context(), nil); !done || err != nil {
		t.Errorf("an accepted token: %v, %v", done, err)
	}
	if _, _, err := exchange.Next(t.Context(), []byte(`{"status":"invalid_token"}`)); err == nil {
		t.Error("a refused token gave no error")
	}
}
