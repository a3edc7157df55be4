package ocs_test

import (
	"flag"
	"math/big"
	"os"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "400", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// books has one account, and adds up what its ledger has charged.
type books struct{ charged quota.Money }

func (*books) Account(ocs.AccountID) *ocs.Account { return nil }
func (*books) Record(ocs.UsageRecord)             {}

func (b *books) Post(e ocs.Entry) {
	if e.Kind != ocs.TopUp {
		b.charged -= e.Amount
	}
}

// anyPlan has three pooled groups at unrelated prices: two by volume and one by time.
func anyPlan(t *rapid.T) *ocs.Plan {
	plan := &ocs.Plan{Tariffs: map[uint32]*ocs.Tariff{}}
	var rates []quota.Rate
	for group := range uint32(3) {
		price := quota.Money(rapid.IntRange(1, 90000).Draw(t, "price"))
		tariff := &ocs.Tariff{Validity: time.Hour, Step: quota.Amounts{1000, 6, 1}, Grant: quota.Amounts{10e6, 300}}
		rate := quota.Rate{Price: price, Per: rapid.SampledFrom([]uint64{1e6, 1 << 20}).Draw(t, "per")}
		tariff.Prices = []ocs.Price{{Rates: ocs.Rates{Volume: rate}}}
		if group == 2 {
			rate.Per = 60
			tariff.Prices[0].Rates = ocs.Rates{Time: rate}
		}
		plan.Tariffs[group], rates = tariff, append(rates, rate)
	}
	unit, err := quota.PoolUnit(rates)
	if err != nil {
		t.Fatal(err)
	}
	plan.Pools = []ocs.PoolGroups{{Groups: []uint32{0, 1, 2}, Unit: unit}}
	return plan
}

// gateway is one bearer's side of RFC 8506 5.1.2, from the grants alone.
type gateway struct {
	credit ocs.Credit
	// pools holds S for each pool; members the grant of each group that has one.
	pools   map[uint32]uint64
	members map[uint32]ocs.Grant
}

func multiplier(g ocs.Grant) uint64 { return g.Pool.Multipliers[0] + g.Pool.Multipliers[1] }

// spendable is the most that the gateway can still run up: each pool spent by its dearest member.
func (g *gateway) spendable(plan *ocs.Plan) *big.Rat {
	dearest := map[uint32]*big.Rat{}
	for group, grant := range g.members {
		p := plan.Tariffs[group].Prices[0]
		cost := big.NewRat(int64(p.Volume.Price+p.Time.Price), int64(p.Volume.Per+p.Time.Per))
		cost.Mul(cost, big.NewRat(int64(g.pools[grant.Pool.ID]), int64(multiplier(grant))))
		if most := dearest[grant.Pool.ID]; most == nil || cost.Cmp(most) > 0 {
			dearest[grant.Pool.ID] = cost
		}
	}
	sum := new(big.Rat)
	for _, cost := range dearest {
		sum.Add(sum, cost)
	}
	return sum
}

// exchange reports on and asks for any groups, using anything up to the whole pool.
func (g *gateway) exchange(t *rapid.T, c *ocs.Charger) {
	var reports []ocs.Report
	var asks []ocs.Ask
	for _, group := range rapid.SliceOfDistinct(rapid.Uint32Range(0, 2), rapid.ID).Draw(t, "groups") {
		if grant, holds := g.members[group]; holds {
			n := rapid.Uint64Range(0, g.pools[grant.Pool.ID]/multiplier(grant)).Draw(t, "used")
			g.pools[grant.Pool.ID] -= n * multiplier(grant)
			used := ocs.Usage{Octets: n}
			if group == 2 {
				used = ocs.Usage{Seconds: n}
			}
			reports = append(reports, ocs.Report{Key: ocs.Key{Group: group}, Used: used})
			delete(g.members, group)
		}
		if rapid.IntRange(0, 5).Draw(t, "asks") > 0 {
			asks = append(asks, ocs.Ask{Key: ocs.Key{Group: group}})
		}
	}
	c.Settle(&g.credit, reports)
	for i, grant := range c.Grant(&g.credit, asks) {
		if grant.Outcome == ocs.Granted && grant.Pool.ID == 0 {
			// Without funds, a group gets what it has already paid for, outside the pool.
			if held := g.credit.Find(asks[i].Key).Held; held != 0 {
				t.Fatalf("a grant of %v outside the pool holds %s", grant.Units, held)
			}
		} else if grant.Outcome == ocs.Granted {
			g.members[asks[i].Key.Group] = grant
			g.pools[grant.Pool.ID] += (grant.Units[0] + grant.Units[1]) * multiplier(grant)
		}
	}
}

func TestMoneyIsConservedAndPoolsNeverOutrunTheirReservation(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b, account := &books{}, &ocs.Account{CreditLimit: quota.Money(rapid.SampledFrom([]int{0, 0, 50000}).Draw(t, "limit"))}
		c := &ocs.Charger{
			Now: time.Unix(1e9, 0), Books: b, Catalog: &ocs.Catalog{}, Plan: anyPlan(t), Account: account, Pooling: true,
		}
		gateways := make([]*gateway, 2)
		for i := range gateways {
			gateways[i] = &gateway{
				credit: ocs.Credit{Started: c.Now}, pools: map[uint32]uint64{}, members: map[uint32]ocs.Grant{},
			}
		}
		var topUps quota.Money
		t.Repeat(map[string]func(*rapid.T){
			"top up": func(t *rapid.T) {
				amount := quota.Money(rapid.IntRange(1, 2e6).Draw(t, "amount"))
				if _, err := c.Move(ocs.TopUp, amount, "", ""); err != nil {
					t.Fatal(err)
				}
				topUps += amount
			},
			"first bearer":  func(t *rapid.T) { gateways[0].exchange(t, c) },
			"first again":   func(t *rapid.T) { gateways[0].exchange(t, c) },
			"second bearer": func(t *rapid.T) { gateways[1].exchange(t, c) },
			"": func(t *rapid.T) {
				spendable := new(big.Rat).Add(gateways[0].spendable(c.Plan), gateways[1].spendable(c.Plan))
				switch {
				case topUps != account.Balance+b.charged:
					t.Fatalf("top-ups %s, balance %s, charges %s", topUps, account.Balance, b.charged)
				case account.Reserved > account.Balance+account.CreditLimit:
					t.Fatalf("reserved %s of %s", account.Reserved, account.Balance)
				case spendable.Cmp(big.NewRat(int64(account.Reserved), 1)) > 0:
					t.Fatalf("gateways may spend %s millionths, but %s is reserved", spendable.FloatString(3), account.Reserved)
				}
			},
		})
		for _, g := range gateways {
			c.Release(&g.credit)
		}
		if account.Reserved != 0 {
			t.Fatalf("%s stays reserved", account.Reserved)
		}
	})
}
