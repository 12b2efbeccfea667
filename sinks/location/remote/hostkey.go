package remote

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"onefold/config"
)

// unknownHostKey ends a handshake, before any credential is sent.
type unknownHostKey struct{ key ssh.PublicKey }

func (unknownHostKey) Error() string { return "the host key is unknown" }

// checkHostKey returns a check that passes only the configured keys.
func checkHostKey(where *config.SFTPLocation) (ssh.HostKeyCallback, error) {
	if where.KnownHosts != "" {
		return checkKnownHosts(where.KnownHosts)
	}
	var fingerprints []string
	for _, text := range where.HostKeys {
		if !strings.HasPrefix(text, "SHA256:") {
			key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(text))
			if err != nil {
				return nil, errors.New(`host_key is no public key or fingerprint; write "ssh-ed25519 AAAA..." or "SHA256:..."`)
			}
			text = ssh.FingerprintSHA256(key)
		}
		fingerprints = append(fingerprints, strings.TrimRight(text, "="))
	}
	return func(_ string, _ net.Addr, key ssh.PublicKey) error {
		if !slices.Contains(fingerprints, ssh.FingerprintSHA256(key)) {
			return unknownHostKey{key}
		}
		return nil
	}, nil
}

func checkKnownHosts(path string) (ssh.HostKeyCallback, error) {
	check, err := knownhosts.New(path)
	if err != nil {
		return nil, fmt.Errorf("read known_hosts: %w", err)
	}
	return func(host string, address net.Addr, key ssh.PublicKey) error {
		err := check(host, address, key)
		if _, revoked := errors.AsType[*knownhosts.RevokedError](err); err != nil && !revoked {
			return unknownHostKey{key}
		}
		return err
	}, nil
}

// withoutKeyType returns the algorithms that make a server show a key of another type.
func withoutKeyType(algorithms []string, keyType string) []string {
	return slices.DeleteFunc(slices.Clone(algorithms), func(algorithm string) bool {
		// An RSA key signs by several algorithms.
		return keyType == strings.NewReplacer("rsa-sha2-256", "ssh-rsa", "rsa-sha2-512", "ssh-rsa").Replace(algorithm)
	})
}

func refuseHostKeys(address string, shown []ssh.PublicKey) error {
	var names []string
	for _, key := range shown {
		names = append(names, key.Type()+" "+ssh.FingerprintSHA256(key))
	}
	return fmt.Errorf("%s shows no host key that is known, only %s; if its owner confirms one, give that as host_key",
		address, strings.Join(names, ", "))
}
