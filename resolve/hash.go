package resolve

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"sync"

	"github.com/zeebo/xxh3"

	"onefold/config"
	"onefold/resolve/record"
	"onefold/resolve/standardize"
)

// Prefix returns the key under which a view files the record.
func (d Digest) Prefix() uint64 { return binary.BigEndian.Uint64(d[:]) }

// Compare orders digests bytewise.
func (d Digest) Compare(other Digest) int { return bytes.Compare(d[:], other[:]) }

// hasher makes the keyed hashes. A digest outlives its row and is published,
// so it is an HMAC. A value's hash goes when its holders do, so it can be fast.
type hasher struct {
	macs sync.Pool
	seed uint64
}

type mac struct {
	hash.Hash
	buffer []byte
}

func newHasher(key []byte) *hasher {
	h := &hasher{}
	h.macs.New = func() any { return &mac{Hash: hmac.New(sha256.New, key)} }
	h.seed = h.digest(record.Key{PK: "value seed"}).Prefix() // no datasource is empty
	return h
}

func (h *hasher) digest(key record.Key) Digest {
	m := h.macs.Get().(*mac)
	defer h.macs.Put(m)
	m.Reset()
	m.buffer = append(append(append(m.buffer[:0], key.Datasource...), '/'), key.PK...)
	m.Write(m.buffer)
	m.buffer = m.Sum(m.buffer[:0])
	return Digest(m.buffer)
}

// texts hashes a list of texts about one semantic.
func (h *hasher) texts(semantic config.Semantic, texts ...string) uint64 {
	sum := h.seed + uint64(semantic)
	for _, text := range texts {
		sum = xxh3.HashStringSeed(text, sum)
	}
	return sum
}

// value hashes a fact. Contacts are equal across their variants, keys only
// within their namespace.
func (h *hasher) value(fact *standardize.Fact) uint64 {
	switch semantic := fact.Tag.Semantic; semantic {
	case config.Address:
		return h.texts(semantic, fact.Text, fact.Place)
	case config.ForeignKey, config.SeparationKey, config.BlockingKey, config.Custom:
		return h.texts(semantic, fact.Tag.Name, fact.Text)
	default:
		return h.texts(semantic, fact.Text)
	}
}

// badValue hashes an entry of the blocklist, given its standardized text.
func (h *hasher) badValue(datasource string, tag config.Tag, text string) uint64 {
	return h.texts(tag.Semantic, datasource, tag.Name, text)
}
