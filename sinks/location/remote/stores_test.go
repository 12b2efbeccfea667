//go:build unix

package remote_test

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/container"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/sas"
	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"onefold/stream/courier/servertest"
)

// A store has a bucket called "drop". Its settings name the endpoint on
// loopback and static credentials, so no default address is ever tried.
type store struct{ good, wrongSecret string }

// startS3 starts Moto, which checks signatures from its fourth request on.
func startS3(t *testing.T) store {
	moto := servertest.Program(t, "moto_server")
	address := servertest.Serve(t, "Running on", os.Kill, func(port string) *exec.Cmd {
		command := exec.Command(moto, "--host", "127.0.0.1", "--port", port)
		command.Env = append(os.Environ(), "INITIAL_NO_AUTH_ACTION_COUNT=3", "AWS_EC2_METADATA_DISABLED=true")
		return command
	})
	var key struct {
		ID     string `xml:"CreateAccessKeyResult>AccessKey>AccessKeyId"`
		Secret string `xml:"CreateAccessKeyResult>AccessKey>SecretAccessKey"`
	}
	for _, action := range []string{"CreateUser", "PutUserPolicy", "CreateAccessKey"} {
		form := url.Values{"Action": {action}, "Version": {"2010-05-08"}, "UserName": {"courier"}}
		if action == "PutUserPolicy" {
			form.Set("PolicyName", "all")
			form.Set("PolicyDocument", `{"Version":"2012-10-17","Statement":[{"Effect":"Allow","Action":"s3:*","Resource":"*"}]}`)
		}
		request := must(http.NewRequest(http.MethodPost, "http://"+address, strings.NewReader(form.Encode())))
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		request.Header.Set("Authorization", "AWS4-HMAC-SHA256 Credential=setup/20260101/us-east-1/iam/aws4_request")
		response := must(http.DefaultClient.Do(request))
		check(t, xml.NewDecoder(response.Body).Decode(&key), response.Body.Close())
	}
	api := must(minio.New(address, &minio.Options{Creds: credentials.NewStaticV4(key.ID, key.Secret, ""), Region: "us-east-1"}))
	check(t, api.MakeBucket(t.Context(), "drop", minio.MakeBucketOptions{}))

	settings := func(secret string) string {
		return fmt.Sprintf("s3: {endpoint: 'http://%s', region: us-east-1, bucket: drop, prefix: /our/, access_key_id: %s, secret_access_key: %s}",
			address, servertest.Secret(t, key.ID), servertest.Secret(t, secret))
	}
	return store{settings(key.Secret), settings("hunter2")}
}

// startAzure starts Azurite, and returns it as seen with a key and with a SAS token.
func startAzure(t *testing.T) (byKey, byToken store) {
	azurite := servertest.Program(t, "azurite-blob")
	key := base64.StdEncoding.EncodeToString([]byte(rand.Text()))
	endpoint := "http://" + servertest.Serve(t, "successfully listens", os.Kill, func(port string) *exec.Cmd {
		command := exec.Command(azurite, "--blobHost", "127.0.0.1", "--blobPort", port,
			"--disableTelemetry", "--inMemoryPersistence", "--skipApiVersionCheck", "--silent")
		command.Dir, command.Env = t.TempDir(), append(os.Environ(), "AZURITE_ACCOUNTS=shop:"+key)
		return command
	}) + "/shop"
	credential := must(container.NewSharedKeyCredential("shop", key))
	must(must(container.NewClientWithSharedKeyCredential(endpoint+"/drop", credential, nil)).Create(t.Context(), nil))
	token := must(sas.BlobSignatureValues{
		ContainerName: "drop", Permissions: "rcwl", ExpiryTime: time.Now().Add(time.Hour).UTC(),
	}.SignWithSharedKey(credential))

	settings := func(kind, secret string) string {
		return fmt.Sprintf("azure: {endpoint: '%s', account: shop, container: drop, prefix: %s, %[2]s: %s}", endpoint, kind, servertest.Secret(t, secret))
	}
	return store{settings("account_key", key), settings("account_key", "hunter2+")},
		store{settings("sas_token", "?"+token.Encode()), settings("sas_token", strings.Replace(token.Encode(), "sig=", "sig=hunter2", 1))}
}

// startGCS starts an emulator, behind a gate that does what it leaves out: it
// gives a token for a signed assertion, and asks every request for that token.
func startGCS(t *testing.T) store {
	emulator := servertest.Program(t, "gcp-storage-emulator")
	address := servertest.Serve(t, "All services started", os.Kill, func(port string) *exec.Cmd {
		command := exec.Command(emulator, "start", "--host", "127.0.0.1", "--port", port, "--in-memory", "--default-bucket", "drop")
		command.Dir = t.TempDir()
		return command
	})
	account, token := newAccount(), rand.Text()
	objects := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: address})
	gate := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path == "/token" && isSignedBy(r.FormValue("assertion"), &account.PublicKey):
			_, _ = fmt.Fprintf(w, `{"access_token": %q, "token_type": "Bearer", "expires_in": 3600}`, token)
		case r.Header.Get("Authorization") != "Bearer "+token:
			w.WriteHeader(http.StatusUnauthorized)
		default:
			// Google drops an upload that is cut short; the emulator would keep it.
			if body, err := io.ReadAll(r.Body); err == nil {
				r.Body, r.ContentLength, r.TransferEncoding = io.NopCloser(bytes.NewReader(body)), int64(len(body)), nil
				objects.ServeHTTP(w, r)
			}
		}
	}))
	t.Cleanup(gate.Close)
	return store{gcsSettings(t, gate.URL, account), gcsSettings(t, gate.URL, newAccount())}
}

func newAccount() *rsa.PrivateKey { return must(rsa.GenerateKey(rand.Reader, 2048)) }

func gcsSettings(t *testing.T, endpoint string, account *rsa.PrivateKey) string {
	key := must(json.Marshal(map[string]string{
		"client_email": "courier@example.org", "token_uri": endpoint + "/token",
		"private_key": string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(account))})),
	}))
	return fmt.Sprintf("gcs: {endpoint: '%s', bucket: drop, prefix: our, service_account_key: %s}", endpoint, servertest.Secret(t, string(key)))
}

func isSignedBy(assertion string, key *rsa.PublicKey) bool {
	end := max(strings.LastIndex(assertion, "."), 0)
	signature, err := base64.RawURLEncoding.DecodeString(strings.TrimPrefix(assertion[end:], "."))
	hash := sha256.Sum256([]byte(assertion[:end]))
	return err == nil && rsa.VerifyPKCS1v15(key, crypto.SHA256, hash[:], signature) == nil
}
