//go:build unix

package remote_test

import (
	"crypto/ed25519"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"

	"onefold/stream/courier/servertest"
)

func newHostKey() ssh.Signer {
	_, key, _ := ed25519.GenerateKey(nil)
	return must(ssh.NewSignerFromKey(key))
}

func TestOpenSSH(t *testing.T) {
	t.Parallel()
	server := servertest.StartSSH(t)
	fingerprint := func(kind string) string {
		key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(server.HostKeys[kind]))
		check(t, err)
		return ssh.FingerprintSHA256(key)
	}
	knownHosts := func(marker, key string) string {
		path := filepath.Join(t.TempDir(), "known_hosts")
		check(t, os.WriteFile(path, fmt.Appendf(nil, "%s[127.0.0.1]:%s %s\n", marker, server.Port, key), 0o600))
		return fmt.Sprintf("known_hosts: %q", path)
	}
	setting := func(trust string) string { return "sftp: {" + server.Login + ", " + trust + "}" }
	testLocation(t, setting("host_key: "+server.HostKeys["ed25519"]))

	// Whichever of the server's keys we know, it is made to show that one.
	for kind, key := range server.HostKeys {
		for _, trust := range []string{"host_key: " + key, "host_key: '" + fingerprint(kind) + "'", knownHosts("", key)} {
			if _, err := open(t, setting(trust)); err != nil {
				t.Errorf("%s: %v", trust, err)
			}
		}
	}

	stranger := strings.TrimSpace(string(ssh.MarshalAuthorizedKey(newHostKey().PublicKey())))
	for trust, want := range map[string]string{
		"host_key: " + stranger:                         fingerprint("ed25519"),
		knownHosts("", stranger):                        fingerprint("rsa"),
		knownHosts("@revoked ", server.HostKeys["rsa"]): "revoked",
		"host_key: any":                                 "host_key is no public key or fingerprint",
	} {
		if _, err := open(t, setting(trust)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", trust, err, want)
		}
	}
}

// OpenSSH takes only the passwords of the machine's accounts, so this server is Go's.
func TestSFTPPassword(t *testing.T) {
	var offered atomic.Int32
	settings := &ssh.ServerConfig{PasswordCallback: func(_ ssh.ConnMetadata, password []byte) (*ssh.Permissions, error) {
		if offered.Add(1); string(password) != "right" {
			return nil, errors.New("wrong password")
		}
		return nil, nil
	}}
	hostKey := newHostKey()
	settings.AddHostKey(hostKey)
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer func() { check(t, listener.Close()) }()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go serveSFTP(conn, settings)
		}
	}()

	login := func(password string, trusted ssh.Signer) error {
		_, err := open(t, fmt.Sprintf("sftp: {host: 127.0.0.1, port: %d, user: una, password: %s, host_key: '%s'}",
			listener.Addr().(*net.TCPAddr).Port, servertest.Secret(t, password), ssh.FingerprintSHA256(trusted.PublicKey())))
		return err
	}
	if err := login("right", newHostKey()); err == nil || offered.Load() > 0 {
		t.Errorf("an unknown server was offered %d passwords: %v", offered.Load(), err)
	}
	if err := login("hunter2", hostKey); err == nil || !strings.Contains(err.Error(), "unable to authenticate") {
		t.Errorf("with a wrong password: %v", err)
	}
	check(t, login("right", hostKey))
}

func serveSFTP(conn net.Conn, settings *ssh.ServerConfig) {
	_, channels, requests, err := ssh.NewServerConn(conn, settings)
	if err != nil {
		return
	}
	go ssh.DiscardRequests(requests)
	for offer := range channels {
		if channel, requests, err := offer.Accept(); err == nil {
			_ = (<-requests).Reply(true, nil) // for the subsystem
			_ = sftp.NewRequestServer(channel, sftp.InMemHandler()).Serve()
			_ = channel.Close()
		}
	}
}
