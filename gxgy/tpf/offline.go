package tpf

import (
	"slices"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// Change-Condition values (TS 32.299 7.2.37).
const (
	conditionNormalRelease = 0
	conditionQoS           = 2
	conditionTimeLimit     = 4
	conditionServingNode   = 5
	conditionPLMN          = 6
	conditionRAT           = 8
	conditionServiceStop   = 21
)

// accounting is a bearer's offline charging session (TS 23.125 6.3.3).
type accounting struct {
	session     *session
	containers  []*container
	sequence    uint32
	interval    time.Duration // Acct-Interim-Interval
	nextInterim time.Time
	refused     bool

	// A change of the bearer closes the containers. They are reported with
	// the facts under which they were filled.
	before    *Attachment
	condition uint32
	// untold says that the bearer has changed network since the last record, with no container to close.
	untold bool
}

// flow is what offline charging counts apart.
type flow struct {
	key
	afChargingID string
}

func (r *rule) flow() flow { return flow{r.key(), r.afChargingID} }

// container counts one flow (TS 23.125 5.4).
type container struct {
	flow
	metering    uint32
	used        amounts
	first, last time.Time
}

func (a *accounting) count(r *rule, uplink bool, n uint64, now time.Time) {
	if !a.session.open {
		return
	}
	i := slices.IndexFunc(a.containers, func(c *container) bool { return c.flow == r.flow() })
	if i < 0 {
		i = len(a.containers)
		a.containers = append(a.containers, &container{flow: r.flow(), metering: r.metering, first: now})
	}
	c := a.containers[i]
	c.last = now
	if c.metering != meterDuration {
		c.used.add(octets(uplink, n))
	}
	if c.metering != meterVolume {
		c.used[seconds] = uint64(max(now.Sub(c.first), 0) / time.Second)
	}
}

func (a *accounting) cut(before Attachment, changed []uint32) {
	conditions := map[uint32]uint32{
		sgsnChange: conditionServingNode, qosChange: conditionQoS, ratChange: conditionRAT, plmnChange: conditionPLMN,
	}
	for _, fact := range changed {
		switch condition, closes := conditions[fact]; {
		case closes && len(a.containers) > 0:
			a.before, a.condition = &before, condition
		case fact == plmnChange:
			a.untold = true
		}
	}
}

// nextRecord returns the ACR that is due, or nil. The session starts with the
// first offline rule, if the server offers accounting.
func (b *Bearer) nextRecord(now time.Time) *exchange {
	a := &b.offline
	ruleGone := func(c *container) bool {
		passes := func(r rule) bool { return r.offline && r.flow() == c.flow && (!r.uplinkShut || !r.downlinkShut) }
		return !slices.ContainsFunc(b.rules, passes)
	}
	switch {
	case !a.session.open:
		wanted := b.cause == 0 && !a.refused && slices.ContainsFunc(b.rules, func(r rule) bool { return r.offline })
		if wanted && a.session.link.serves(avp.AppAccounting) {
			return b.record(avp.StartRecord, 0, now)
		}
	case a.before != nil && a.untold:
		return b.tellFacts(now)
	case a.before != nil:
		return b.record(avp.InterimRecord, a.condition, now)
	case b.cause != 0:
		return b.record(avp.StopRecord, conditionNormalRelease, now)
	case slices.ContainsFunc(a.containers, ruleGone):
		return b.record(avp.InterimRecord, conditionServiceStop, now)
	case reached(a.nextInterim, now):
		return b.record(avp.InterimRecord, conditionTimeLimit, now)
	}
	return nil
}

// tellFacts sends the facts of the open containers ahead of them. A server would
// take facts that are new in the record of a change for those that came after it.
func (b *Bearer) tellFacts(now time.Time) *exchange {
	a := &b.offline
	containers, before := a.containers, a.before
	a.containers = nil
	x := b.record(avp.InterimRecord, 0, now)
	a.containers, a.before = containers, before
	return x
}

func (b *Bearer) record(kind, condition uint32, now time.Time) *exchange {
	a, bearer := &b.offline, b.attachment
	if a.before != nil {
		bearer = *a.before
	}
	containers, information := a.containers, bearer.psInformation(b.serial)
	for _, c := range containers {
		a.sequence++
		information.add(c.encode(a.sequence, condition, now))
	}
	body := avps{
		number(avp.AccountingRecordType, kind), number(avp.AccountingRecordNumber, a.session.number),
		moment(avp.EventTimestamp, now), text(avp.ServiceContextID, psContext),
		avp.ServiceInformation.NewGroup(append(identities(bearer.IMSI, bearer.MSISDN),
			avp.PSInformation.NewGroup(information...))...),
	}
	a.session.number++
	a.containers, a.before, a.untold, a.nextInterim = nil, nil, false, time.Time{}
	return &exchange{a.session.request("ACR", avp.CmdAccounting, body), func(answer *message) error {
		if err := answer.refusal("ACR"); err != nil {
			a.session.open, a.refused = false, true
			return err
		}
		a.session.open = kind != avp.StopRecord
		if answer.has(avp.AcctInterimInterval) {
			a.interval = answer.duration(avp.AcctInterimInterval)
		}
		if a.interval > 0 && a.session.open {
			a.nextInterim = now.Add(a.interval)
		}
		for _, c := range containers {
			b.acknowledge(c.group, true, c.used)
		}
		return nil
	}}
}

func (c *container) encode(sequence, condition uint32, now time.Time) *diam.AVP {
	var body avps
	if c.afChargingID != "" {
		body.add(avp.AFCorrelationInformation.NewGroup(text(avp.AFChargingIdentifier, c.afChargingID)))
	}
	if c.metering != meterDuration {
		body.add(count(avp.AccountingInputOctets, c.used[inputOctets]),
			count(avp.AccountingOutputOctets, c.used[outputOctets]))
	}
	body.add(number(avp.LocalSequenceNumber, sequence), number(avp.RatingGroup, c.group), moment(avp.ChangeTime, now))
	if c.service != 0 {
		body.add(number(avp.ServiceIdentifier, c.service))
	}
	body.add(moment(avp.TimeFirstUsage, c.first), moment(avp.TimeLastUsage, c.last))
	if c.metering != meterVolume {
		body.add(number(avp.TimeUsage, uint32(c.used[seconds])))
	}
	return avp.ServiceDataContainer.NewGroup(append(body, number(avp.ChangeCondition, condition))...)
}
