package store

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/codec"
)

// Recent is what refunds and late records need to know of a subscriber's last
// days. It is kept apart from the account, which every request reads and writes.
type Recent struct {
	Debits    []ocs.Debit
	Reporters []Reporter
	// Former lists an account's earlier plans, or an identity's earlier accounts, oldest first.
	Former []Former
	// Due is when all of it may be forgotten.
	Due time.Time
}

// Former is a name that held until some time.
type Former struct {
	Name  string
	Until time.Time
}

// Reporter is a session that has reported a bearer's traffic, which another may report too.
type Reporter struct {
	// Session is a hash of the session's key, and Node names who reports.
	Session uint64
	Node    string
	// Rank is higher for a reporter that knows better what the traffic was.
	Rank  uint8
	Group crf.Optional

	// What is known of the bearer. To is zero while the session is open.
	IMSI       ocs.Identity
	ChargingID uint32
	APN        string
	IPv4       netip.Addr
	IPv6       netip.Prefix
	From, To   time.Time

	// Charged is the usage that this reporter has had paid for, and Skipped what another had.
	Charged, Skipped quota.Amounts
}

func recentFields(c *codec.Codec, r *Recent) {
	codec.Slice(c, &r.Debits, codec.Debit)
	codec.Slice(c, &r.Reporters, reporterFields)
	codec.Slice(c, &r.Former, formerFields)
}

func formerFields(c *codec.Codec, f *Former) {
	codec.String(c, &f.Name)
	codec.Time(c, &f.Until)
}

func reporterFields(c *codec.Codec, r *Reporter) {
	codec.Uint(c, &r.Session)
	codec.String(c, &r.Node)
	codec.Uint(c, &r.Rank)
	codec.Uint(c, &r.Group.Value)
	codec.Flags(c, &r.Group.Set)
	codec.String(c, &r.IMSI)
	codec.Uint(c, &r.ChargingID)
	codec.String(c, &r.APN)
	codec.Addr(c, &r.IPv4)
	codec.Prefix(c, &r.IPv6)
	codec.Time(c, &r.From)
	codec.Time(c, &r.To)
	codec.Amounts(c, &r.Charged)
	codec.Amounts(c, &r.Skipped)
}

type recentState struct {
	*Recent
	stored string
}

// Recent gives the record with a key, or an empty one. Whoever changes it sets its Due.
func (tx *Tx) Recent(key string) *Recent {
	if r := tx.recents.find(key); r != nil {
		return r.Recent
	}
	doc, ok := tx.Document(Recents, key)
	r := &Recent{Due: doc.Due}
	if ok {
		if err := codec.Read(&tx.codec, doc.Data, r, recentFields); err != nil {
			tx.failed(fmt.Errorf("the recent history of %q: %w", key, err))
		}
	}
	tx.recents.add(key, recentState{r, doc.Data})
	return r
}

// recentRow gives the row that stores a changed record, and reports whether there is one.
func (tx *Tx) recentRow(key string, r *recentState) (backend.Row, bool) {
	if r.stored == "" && len(r.Debits)+len(r.Reporters)+len(r.Former) == 0 {
		return backend.Row{}, false
	}
	doc := Document{Key: key, Data: string(encode(tx, r.Recent, recentFields)), Due: r.Due}
	row := documentRow(tx, Recents, &doc)
	row.New = r.stored == ""
	return row, doc.Data != r.stored
}
