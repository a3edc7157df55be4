package engine

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/netip"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// Limits on the accounting records that are kept because no account has their subscriber.
const (
	maxUnmatched  = 100_000
	keepUnmatched = 90 * 24 * time.Hour
)

// UnmatchedRecord is an accounting record of an unknown subscriber. It is stored as JSON.
type UnmatchedRecord struct {
	Received   time.Time            `json:"received"`
	Gateway    string               `json:"gateway"`
	Session    string               `json:"session"`
	Number     uint32               `json:"number"`
	Type       string               `json:"type"`
	Identities []ocs.Identity       `json:"identities,omitempty"`
	ChargingID uint32               `json:"charging_id,omitzero"`
	IPv4       netip.Addr           `json:"ipv4,omitzero"`
	IPv6       netip.Prefix         `json:"ipv6,omitzero"`
	APN        string               `json:"apn,omitzero"`
	PLMN       crf.PLMN             `json:"plmn,omitzero"`
	RAT        crf.RAT              `json:"rat,omitzero"`
	Containers []UnmatchedContainer `json:"containers,omitempty"`
}

// UnmatchedContainer is the usage in one container of an UnmatchedRecord.
type UnmatchedContainer struct {
	RatingGroup *uint32   `json:"rating_group,omitzero"`
	Service     *uint32   `json:"service_id,omitzero"`
	Start       time.Time `json:"start"`
	End         time.Time `json:"end"`
	Uplink      uint64    `json:"uplink"`
	Downlink    uint64    `json:"downlink"`
	Seconds     uint64    `json:"seconds"`
	Events      uint64    `json:"events"`
}

// unmatchedKey is the same for each transmission of a record.
func (x *offlineExchange) unmatchedKey() string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%d %s", x.request.Number, x.request.Session)))
}

// keepUnmatched keeps a record that no account can be charged for. If the list is
// full, the record is refused with a result that tells the gateway to keep it.
func (x *offlineExchange) keepUnmatched() {
	r, key := x.request, x.unmatchedKey()
	if _, kept := x.tx.Document(store.Unmatched, key); kept {
		return
	}
	if x.tx.Count(store.Unmatched) >= maxUnmatched {
		x.refuse(ListFull, "the subscriber is unknown, and the list of such records is full")
		return
	}
	record := UnmatchedRecord{
		Received: x.now.UTC(), Gateway: r.Origin.Host, Session: r.Session, Number: r.Number,
		Type: [...]string{
			EventRecord: "event", StartRecord: "start", InterimRecord: "interim", StopRecord: "stop",
		}[r.Type],
		Identities: r.Identities, ChargingID: r.ChargingID,
		IPv4: r.Facts.IPv4, IPv6: r.Facts.IPv6, APN: r.Facts.APN, PLMN: r.Facts.PLMN, RAT: r.Facts.RAT,
	}
	for i := range r.Containers {
		c := &r.Containers[i]
		when := x.spanOf(c)
		record.Containers = append(record.Containers, UnmatchedContainer{
			RatingGroup: pointerTo(c.Group), Service: pointerTo(c.Service), Start: when.at.UTC(), End: when.until.UTC(),
			Uplink: c.Used.Uplink, Downlink: c.Used.Downlink, Seconds: c.Used.Seconds, Events: c.Used.Events,
		})
	}
	PutJSON(x.tx, store.Unmatched, store.Document{Key: key, Due: record.Received.Add(keepUnmatched)}, record)
}

func pointerTo(o crf.Optional) *uint32 {
	if !o.Set {
		return nil
	}
	return new(o.Value)
}

// forgetUnmatched takes a record off the list when it comes again and can be charged.
func (x *offlineExchange) forgetUnmatched() {
	if x.tx.Count(store.Unmatched) == 0 {
		return
	}
	key := x.unmatchedKey()
	if _, kept := x.tx.Document(store.Unmatched, key); kept {
		x.tx.DeleteDocument(store.Unmatched, key)
	}
}

// UnmatchedRecords gives a page of the records of unknown subscribers, in no useful order.
func (e *Engine) UnmatchedRecords(ctx context.Context, cursor string, limit int) (store.Page[UnmatchedRecord], error) {
	docs, err := e.store.Documents(ctx, store.Unmatched, cursor, limit)
	records := store.Page[UnmatchedRecord]{Items: make([]UnmatchedRecord, len(docs.Items)), Next: docs.Next}
	for i := 0; i < len(docs.Items) && err == nil; i++ {
		records.Items[i], err = ParseJSON[UnmatchedRecord](docs.Items[i])
	}
	return records, err
}

// DeleteUnmatched deletes the records of unknown subscribers that were received before a time.
func (e *Engine) DeleteUnmatched(ctx context.Context, before time.Time) error {
	return e.expireDocuments(ctx, store.Unmatched, earlier(before.Add(-1), e.now()).Add(keepUnmatched))
}
