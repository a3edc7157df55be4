package tpf

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// maxExponent bounds a pool multiplier's power of ten.
const maxExponent = 40

// avp gives, for each unit, its AVP and its CC-Unit-Type (RFC 8506 8.32).
func (u unit) avp() (id avp.ID, unitType uint32) {
	return [...]avp.ID{avp.CCTotalOctets, avp.CCInputOctets, avp.CCOutputOctets, avp.CCTime}[u], [...]uint32{2, 3, 4, 0}[u]
}

// applyCredit takes in the MSCCs of an answer, asked for or not (TS 29.210 6.2.1).
func (b *Bearer) applyCredit(reports []report, answer avps) error {
	now := b.gateway.config.Now()
	var problems error
	for _, mscc := range answer.groups(avp.MSCC) {
		k := key{mscc.number(avp.RatingGroup), mscc.number(avp.ServiceIdentifier)}
		bare := !mscc.has(avp.GrantedServiceUnit) && !mscc.has(avp.FinalUnitIndication) &&
			mscc.number(avp.ResultCode)/1000 <= 2
		if b.credits[k] == nil && bare {
			continue // it only acknowledges a report
		}
		if b.credits[k] == nil {
			b.credits[k] = &credit{}
		}
		if err := b.applyMSCC(b.credits[k], mscc, answer, now); err != nil {
			problems = errors.Join(problems, fmt.Errorf("the server's answer for rating group %d: %w", k.group, err))
		}
	}
	for _, r := range reports {
		if c := b.credits[r.key]; c.standing == unasked {
			c.standing = denied // no traffic without a grant (TS 23.125 6.2.4)
		}
	}
	for id, p := range b.pools {
		if !b.drawsOn(p) {
			delete(b.pools, id)
		}
	}
	return problems
}

func (b *Bearer) drawsOn(p *pool) bool {
	for _, c := range b.credits {
		if slices.ContainsFunc(c.grant.shares[:], func(s share) bool { return s.pool == p }) {
			return true
		}
	}
	return false
}

func (b *Bearer) applyMSCC(c *credit, mscc, answer avps, now time.Time) error {
	c.result = cmp.Or(mscc.number(avp.ResultCode), uint32(avp.Success))
	if mscc.has(avp.Trigger) || mscc.has(avp.TriggerType) {
		c.triggers = append(mscc.group(avp.Trigger).numbers(avp.TriggerType), mscc.numbers(avp.TriggerType)...)
	}
	if mscc.has(avp.QuotaHoldingTime) {
		c.holdingTime = mscc.duration(avp.QuotaHoldingTime)
	}
	if validity := cmp.Or(mscc.duration(avp.ValidityTime), answer.duration(avp.ValidityTime)); validity > 0 {
		c.expires = now.Add(validity)
	}
	final := mscc.has(avp.FinalUnitIndication)
	var err error
	if final {
		c.ending, err = b.readTermination(mscc.group(avp.FinalUnitIndication))
	}
	switch result := avp.Result(c.result); {
	case result.Succeeded() && mscc.has(avp.GrantedServiceUnit):
		return errors.Join(err, b.applyGrant(c, mscc, now))
	case c.standing == holding && result.Succeeded():
		c.grant.final = c.grant.final || final
	case c.standing == holding:
		c.forced = reasonFinal // what it has used is still owed
	case result == avp.CreditControlNotApplicable:
		c.standing = uncontrolled
	case c.standing == idle && result.Succeeded() && !final:
		c.expires = time.Time{}
	default:
		c.standing = denied
	}
	return err
}

func (b *Bearer) applyGrant(c *credit, mscc avps, now time.Time) error {
	units := mscc.group(avp.GrantedServiceUnit)
	g := grant{final: mscc.has(avp.FinalUnitIndication), tariffChange: units.time(avp.TariffTimeChange)}
	for u := range unitKinds {
		id, unitType := u.avp()
		g.granted[u] = units.has(id)
		if !g.granted[u] {
			continue
		}
		g.size[u] = uint64(integer(units.first(id)))
		g.threshold[u] = uint64(mscc.number(avp.VolumeQuotaThreshold))
		if u == seconds {
			g.threshold[u] = uint64(mscc.number(avp.TimeQuotaThreshold))
		}
		for _, reference := range mscc.groups(avp.GSUPoolReference) {
			if reference.number(avp.CCUnitType) != unitType {
				continue
			}
			var err error
			if g.shares[u], err = b.joinPool(reference, g.size[u]); err != nil {
				return err
			}
		}
	}
	if g.granted == [unitKinds]bool{} || g.due() != noReason && !g.final {
		return errors.New("the grant has no time or volume that can be used")
	}
	if g.final {
		g.threshold = amounts{}
	}
	// Only whole seconds are reported; the rest of one carries over into the next grant.
	if now.Sub(c.meteredTo) >= time.Second {
		c.meteredTo = now
	}
	c.standing, c.grant, c.consumptionTime = holding, g, mscc.duration(avp.QuotaConsumptionTime)
	if c.granted.IsZero() || reached(c.idleAt(), now) {
		c.granted = now
	}
	return nil
}

// joinPool adds a grant's worth to the pool that it names.
func (b *Bearer) joinPool(reference avps, size uint64) (share, error) {
	value := reference.group(avp.UnitValue)
	digits, exponent := integer(value.first(avp.ValueDigits)), integer(value.first(avp.Exponent))
	if digits < 0 || exponent < -maxExponent || exponent > maxExponent {
		return share{}, fmt.Errorf("the pool multiplier %de%d is out of range", digits, exponent)
	}
	multiplier, _ := new(big.Rat).SetString(fmt.Sprintf("%de%d", digits, exponent))
	id := reference.number(avp.GSUPoolIdentifier)
	if b.pools[id] == nil {
		b.pools[id] = &pool{id: id}
	}
	s := share{b.pools[id], multiplier}
	s.pool.left.Add(&s.pool.left, s.worth(size))
	return s, nil
}

// readTermination reads a Final-Unit-Indication (RFC 8506 8.34). A Filter-Id
// names a predefined rule.
func (b *Bearer) readTermination(indication avps) (*termination, error) {
	t := &termination{action: Drop, redirect: indication.group(avp.RedirectServer).text(avp.RedirectServerAddress)}
	const redirect, restrictAccess = 1, 2
	switch indication.number(avp.FinalUnitAction) {
	case redirect:
		t.action = Redirect
	case restrictAccess:
		t.action = Restrict
	}
	var err error
	t.filters, err = parseFilters(indication.texts(avp.RestrictionFilterRule))
	for _, id := range indication.texts(avp.FilterID) {
		r, known := ruleSet(b.gateway.predefined).named(id)
		t.filters = append(t.filters, r.filters...)
		if !known {
			err = errors.Join(err, fmt.Errorf("Filter-Id %q is not predefined at the gateway", id))
		}
	}
	return t, err
}
