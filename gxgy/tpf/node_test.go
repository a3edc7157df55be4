package tpf_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy"
	"github.com/flowcharge/flowcharge/gxgy/gxgytest"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

var seeds = flag.Uint64("seeds", 36, "how many random days to play against the node")

// day is one subscriber's random day, over real Diameter.
type day struct {
	*testing.T
	random  *rand.Rand
	node    *gxgytest.Node
	gateway *tpf.Gateway
	af      *tpf.AF
	imsi    string
	bearers [2]*tpf.Bearer
	call    *tpf.Call
	passed  uint64
}

// The gateway spends all that its own arithmetic allows. The node must have
// reserved enough for that, and must count it as the gateway does.
func TestTheNodeAndTheGatewayAgree(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			d := newDay(t, seed)
			for range 60 {
				d.step()
				d.node.Advance(0)
			}
			d.checkThatATopUpRestoresService()
			d.checkTheUsage()
			d.checkThatAllWasPaid()
		})
	}
}

func newDay(t *testing.T, seed uint64) *day {
	d := &day{T: t, random: rand.New(rand.NewPCG(seed, 0))}
	cfg, err := configs.Load("testdata/network.yaml")
	d.must(err)
	d.node, err = gxgytest.Start(gxgy.Options{Config: cfg})
	d.must(err)
	t.Cleanup(func() { _ = d.node.Close() })
	config := tpf.Config{
		Protocol: tpf.Protocol(seed % 3), OriginHost: []string{"gw.example.net", "split.example.net"}[seed/9%2],
		Predefined: []tpf.Rule{{Name: "chat", Precedence: 60, Online: true, RatingGroup: 40,
			Flows: []string{"permit out ip from 192.0.2.40 to assigned"}}},
	}
	d.gateway, d.imsi = d.node.Gateway(config),
		d.node.AddAccount("a", []string{"plain", "pooled", "tiered"}[seed/3%3], "0.77")
	d.af, err = tpf.DialAF(t.Context(), tpf.Config{Servers: []string{d.node.Addr}, Protocol: config.Protocol})
	d.must(err)
	t.Cleanup(func() { _ = d.af.Close() })
	return d
}

// must lets through what an empty account explains.
func (d *day) must(err error) {
	d.Helper()
	if refusal, ok := errors.AsType[*tpf.ResultError](err); err != nil && (!ok || refusal.Code != 4012) &&
		!errors.Is(err, ocs.ErrFunds) {
		d.Fatal(err)
	}
}

func pick[T any](d *day, from ...T) T { return from[d.random.IntN(len(from))] }

func (d *day) step() {
	ctx, slot := d.Context(), &d.bearers[d.random.IntN(len(d.bearers))]
	var err error
	switch n := d.random.IntN(20); {
	case *slot == nil:
		*slot, err = d.gateway.Attach(ctx, tpf.Attachment{IMSI: d.imsi})
	case n < 9:
		d.send(*slot, pick(d, "203.0.113.1:443", "198.51.100.7:443", "192.0.2.7:443", "192.0.2.40:443"),
			d.random.Uint64N(300_000), d.random.Uint64N(9_000_000))
	case n < 12:
		d.node.Advance(time.Duration(d.random.IntN(pick(d, 90, 2400))) * time.Second)
	case n < 14:
		err = (*slot).Modify(ctx, tpf.Facts{Network: pick(d, "00101", "00101", "20801"), RAT: pick(d, tpf.UTRAN, tpf.WLAN)})
	case n < 16:
		_, err = d.node.TopUp(ctx, "a", quota.Money(1+d.random.IntN(600_000)), "")
	case n < 17:
		_, err = d.node.BuyBundle(ctx, "a", "day", "")
	case n < 18:
		err, *slot = (*slot).Detach(ctx), nil
	case d.call == nil:
		media := []tpf.Media{{Remote: netip.MustParseAddrPort("203.0.113.50:30000")}}
		d.call, err = d.af.Start(ctx, tpf.CallSetup{Address: (*slot).State().Address, Media: media})
	default:
		err, d.call = d.call.End(ctx), nil
	}
	d.must(err)
}

func (d *day) send(b *tpf.Bearer, remote string, up, down uint64) tpf.Outcome {
	out, err := b.Send(d.Context(), tpf.Traffic{Remote: netip.MustParseAddrPort(remote), Uplink: up, Downlink: down})
	d.must(err)
	d.passed += out.Passed
	return out
}

func (d *day) checkThatATopUpRestoresService() {
	_, err := d.node.TopUp(d.Context(), "a", 100_000_000, "")
	d.must(err)
	d.node.Advance(0)
	for _, b := range d.bearers {
		for _, remote := range []string{"203.0.113.1:443", "198.51.100.7:443", "192.0.2.7:443", "192.0.2.40:443"} {
			if b == nil {
				continue
			}
			if out := d.send(b, remote, 0, 20_000_000); out.Passed != 20_000_000 {
				d.Errorf("with money, traffic from %s: %+v in %+v", remote, out, b.State().Quotas)
			}
		}
	}
}

func (d *day) checkTheUsage() {
	for _, b := range d.bearers {
		if b != nil {
			d.must(b.Detach(d.Context()))
		}
	}
	var gateway, node quota.Amounts
	for _, u := range d.gateway.Tally() {
		gateway = gateway.Plus(quota.Amounts{u.Uplink + u.Downlink, uint64(u.Time / time.Second)})
	}
	for r, err := range store.All(func(cursor string) (store.Page[ocs.UsageRecord], error) {
		return d.node.Usage(d.Context(), store.Query{Cursor: cursor})
	}) {
		d.must(err)
		node = node.Plus(r.Used.Amounts())
	}
	if gateway != node || gateway[quota.Octets] != d.passed || d.node.Reserved("a") != "0" {
		d.Errorf("%d octets passed; the gateway reported %v, the records have %v, and %s is still reserved", d.passed,
			gateway, node, d.node.Reserved("a"))
	}
}

// A pool has no steps, so rounding a member's usage up to one can cost more
// than the pool held: at most 0.00011 for web and 0.00022 for video.
func (d *day) checkThatAllWasPaid() {
	account, err := d.node.Account(d.Context(), "a")
	d.must(err)
	var rounding quota.Money
	if account.Plan == "pooled" {
		rounding = 110 + 220
	}
	for e, err := range store.All(func(cursor string) (store.Page[ocs.Entry], error) {
		return d.node.Ledger(d.Context(), store.Query{Cursor: cursor})
	}) {
		d.must(err)
		if e.Unpaid > rounding || e.Kind == ocs.Suspect {
			d.Errorf("the gateway kept to its grants, yet the ledger has %+v", e)
		}
	}
}
