package store_test

import (
	"fmt"
	"math"
	"net/netip"
	"reflect"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// filler gives every field of a value something other than zero, so that a
// field which is added to a record but not stored fails the test.
type filler struct {
	t testing.TB
	n uint64
	// extreme takes numbers from the far end of their range.
	extreme bool
	// only is the one boolean, counted from 1, that is set. Zero sets all.
	only, booleans int
}

func filled[T any](f *filler) *T {
	v := new(T)
	f.fill(reflect.ValueOf(v).Elem())
	return v
}

func (f *filler) fill(v reflect.Value) {
	if !v.CanSet() {
		f.t.Fatalf("a %s is not exported, so teach fill about its parent", v.Type())
	}
	f.n++
	switch p := v.Addr().Interface().(type) {
	case *time.Time:
		*p = epoch.Add(time.Duration(f.n) * 1_000_001 * time.Microsecond)
	case *netip.Addr:
		*p = netip.AddrFrom4([4]byte{10, 0, byte(f.n >> 8), byte(f.n)})
	case *netip.Prefix:
		*p = netip.MustParsePrefix(fmt.Sprintf("2001:db8:%x::/64", uint16(f.n)))
	case *store.Numbers:
		p.Add(uint32(f.n))
		p.Add(math.MaxUint32)
	default:
		f.fillKind(v)
	}
}

func (f *filler) fillKind(v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		f.booleans++
		v.SetBool(f.only == 0 || f.only == f.booleans)
	case reflect.String:
		v.SetString(fmt.Sprint("text", f.n))
	case reflect.Uint8:
		v.SetUint(1) // most are short enumerations
	case reflect.Uint16, reflect.Uint32, reflect.Uint64:
		v.SetUint(f.n)
		if f.extreme {
			v.SetUint(math.MaxUint64 - f.n)
		}
	case reflect.Int, reflect.Int64:
		v.SetInt(int64(f.n))
		if f.extreme {
			v.SetInt(math.MinInt64 + int64(f.n))
		}
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		f.fill(v.Elem())
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			f.fill(v.Index(i))
		}
	case reflect.Struct:
		for i := range v.NumField() {
			f.fill(v.Field(i))
		}
	default:
		f.t.Fatalf("teach fill about %s", v.Type())
	}
}

func testEveryField(t *testing.T, f *fixture) {
	fill := &filler{t: t}
	for ; fill.only <= fill.booleans; fill.only++ {
		fill.booleans, fill.extreme = 0, fill.only%2 == 1
		a, s, d := filled[ocs.Account](fill), filled[store.Session](fill), filled[store.Document](fill)
		e, r := filled[ocs.Entry](fill), filled[ocs.UsageRecord](fill)
		e.Account, r.Account = a.ID, a.ID
		recent := filled[store.Recent](fill)
		f.do(func(tx *store.Tx) {
			tx.AddAccount(a)
			tx.AddSession(s)
			tx.PutDocument(store.Vouchers, *d)
			*tx.Recent(d.Key) = *recent
			tx.Post(*e)
			tx.Record(*r)
		})
		if fill.only < 2 {
			f.reopen()
		}
		f.view(func(tx *store.Tx) {
			equal(t, "account", tx.Account(a.ID), a)
			equal(t, "session", tx.Session(s.Key), s)
			got, _ := tx.Document(store.Vouchers, d.Key)
			equal(t, "document", got, *d)
			equal(t, "recent history", tx.Recent(d.Key), recent)
		})
		equal(t, "ledger", f.ledger(store.Query{Account: a.ID}), []ocs.Entry{*e})
		equal(t, "usage", f.usage(store.Query{Account: a.ID}), []ocs.UsageRecord{*r})
	}
}
