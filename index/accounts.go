package index

import (
	"encoding/binary"

	"onefold/resolve"
)

// Accounts returns those that were tallied for an edition of the segments, by their keys.
func (s *Store) Accounts(edition uint64) (map[uint64]*resolve.Account, error) {
	accounts := map[uint64]*resolve.Account{}
	return accounts, scan(s.db, accountSpace.bounds(), func(key, value []byte) error {
		account, err := decodeAccount(value)
		if err == nil && account.Edition == edition {
			accounts[binary.BigEndian.Uint64(key)] = account
		}
		return err
	})
}
