package record

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
)

// Digest is a keyed hash. It stands for a record's key, its content or a
// request's ID where those, which may be personal, must not be kept.
type Digest [16]byte

// Prefix returns the key under which a view files the record.
func (d Digest) Prefix() uint64 { return binary.BigEndian.Uint64(d[:]) }

// Compare orders digests bytewise.
func (d Digest) Compare(other Digest) int { return bytes.Compare(d[:], other[:]) }

func (d Digest) String() string { return hex.EncodeToString(d[:]) }

// MarshalText implements [encoding.TextMarshaler].
func (d Digest) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, d[:]), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Digest) UnmarshalText(text []byte) error {
	if len(text) != hex.EncodedLen(len(d)) {
		return errors.New("a digest has 32 hexadecimal digits")
	}
	_, err := hex.Decode(d[:], text)
	return err
}
