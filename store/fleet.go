package store

import (
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/codec"
)

// fleetSize is the number of identities from which an account is kept as a fleet.
const fleetSize = 32

// fleet is an account with so many identities that decoding and encoding them
// would be most of a request's work. A batch does each once, and its decisions
// work on the rest of the record.
type fleet struct {
	identities []ocs.Identity
	// slim is the record without them.
	slim string
	// latest is the account as the last decision left it, until its row has it.
	latest *ocs.Account
}

// encodeSlim encodes an account without its identities.
func encodeSlim(tx *Tx, a *ocs.Account) []byte {
	slim := *a
	slim.Identities = nil
	return encode(tx, &slim, codec.Account)
}

// noteFleet makes an account that has just been read a fleet, if it is one.
func (tx *Tx) noteFleet(a *ocs.Account) *fleet {
	if len(a.Identities) < fleetSize {
		return nil
	}
	b, f := tx.batch, &fleet{identities: a.Identities, slim: string(encodeSlim(tx, a))}
	if b.fleets == nil {
		b.fleets = map[ocs.AccountID]*fleet{}
	}
	b.fleets[a.ID] = f
	return f
}

// sealFleets gives each changed fleet's row its whole record, so that
// the backend and the next round can read it.
func (b *batch) sealFleets() {
	for id, f := range b.fleets {
		if f.latest != nil {
			b.changes.Rows[b.rows[backend.Accounts][string(id)]].Data = encode(&b.tx, f.latest, codec.Account)
			f.latest = nil
		}
	}
}
