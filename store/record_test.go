package store

import (
	"net/netip"
	"reflect"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/codec"
)

// FuzzRecord reads any bytes as each kind of record. What reads must write and read again the same.
func FuzzRecord(f *testing.F) {
	var c codec.Codec
	now := time.Unix(1_800_000_000, 5)
	f.Add(codec.Append(&c, nil, &ocs.Account{
		Identities: []ocs.Identity{"imsi:1"}, Holdings: []ocs.Holding{{Expires: now}}, Counters: make([]ocs.Counter, 1),
	}, codec.Account))
	f.Add(codec.Append(&c, nil, &Session{
		Due: now, Facts: crf.Facts{IPv4: netip.MustParseAddr("10.0.0.1"), IPv6: netip.MustParsePrefix("2001:db8::/64")},
		Rules: make([]crf.Installed, 1), Media: make([]crf.Media, 1),
		Credit: ocs.Credit{Quotas: make([]ocs.Quota, 1), Pools: make([]ocs.Pool, 1)},
	}, sessionFields))
	f.Add(codec.Append(&c, nil, &Document{Data: "x", Due: now}, documentFields))
	f.Add(codec.Append(&c, nil, &ocs.Entry{Time: now, Amount: -1}, codec.Entry))
	f.Add(codec.Append(&c, nil, &ocs.UsageRecord{End: now}, codec.UsageRecord))
	f.Fuzz(func(t *testing.T, data []byte) {
		stable(t, data, codec.Account)
		stable(t, data, sessionFields)
		stable(t, data, documentFields)
		stable(t, data, codec.Entry)
		stable(t, data, codec.UsageRecord)
		for table := range backend.FirstShelf + 1 {
			_, _, _ = describe(table, "4:key", data)
		}
	})
}

func stable[T any](t *testing.T, data []byte, fields func(*codec.Codec, *T)) {
	var c codec.Codec
	var first, second T
	if codec.Read(&c, string(data), &first, fields) != nil {
		return
	}
	if err := codec.Read(&c, string(codec.Append(&c, nil, &first, fields)), &second, fields); err != nil ||
		!reflect.DeepEqual(first, second) {
		t.Fatalf("%+v came back as %+v: %v", first, second, err)
	}
}

func TestNumbers(t *testing.T) {
	var s Numbers
	for _, n := range []uint32{5, 0, 1<<32 - 1, 3, 4, 4, 1} {
		s.Add(n)
	}
	if want := []run{{0, 1}, {3, 5}, {1<<32 - 1, 1<<32 - 1}}; !reflect.DeepEqual(s.runs, want) {
		t.Errorf("got %v, want %v", s.runs, want)
	}
	s = Numbers{}
	for n := range uint32(maxNumberRuns + 1) {
		s.Add(2 * n)
	}
	if len(s.runs) != maxNumberRuns || !s.Has(1) || s.Has(3) {
		t.Errorf("past the limit, only the oldest gap should close: %v", s.runs[:3])
	}
}
