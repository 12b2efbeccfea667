package wire

import (
	"errors"
	"sync/atomic"

	"github.com/twmb/franz-go/pkg/kgo"
)

const allowanceBytes = 64 << 20

// ErrAllowanceSpent says that a batch was left for a later fetch.
var ErrAllowanceSpent = errors.New("this fetch has decompressed enough")

// Allowance is a decompressor that bounds a whole fetch. The client bounds only
// each batch, and a small fetch can hold thousands. It takes a refused batch
// for one that was cut short, and fetches it again.
type Allowance struct {
	inner kgo.Decompressor
	spent atomic.Int64
}

// NewAllowance returns one that has the client's bound on each batch.
func NewAllowance(client *kgo.Client) *Allowance {
	return &Allowance{inner: client.OptValue(kgo.WithDecompressor).(kgo.Decompressor)}
}

// Decompress implements [kgo.Decompressor].
func (a *Allowance) Decompress(batch []byte, codec kgo.CompressionCodecType) ([]byte, error) {
	if a.spent.Load() >= allowanceBytes {
		return nil, ErrAllowanceSpent
	}
	records, err := a.inner.Decompress(batch, codec)
	a.spent.Add(int64(len(records)))
	return records, err
}

// Renew starts the next fetch.
func (a *Allowance) Renew() { a.spent.Store(0) }
