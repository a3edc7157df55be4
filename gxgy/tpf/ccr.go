package tpf

import (
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// psContext is the Service-Context-Id of packet-switched charging (TS 32.251).
const psContext = "32251@3gpp.org"

// report is one key's part of a request.
type report struct {
	key
	why    reason
	held   bool // it gives a grant back
	asks   bool
	usages map[uint32]*usage
	split  bool // the grant named a tariff change
	timed  bool
}

// creditControl builds the next CCR of a session.
func (b *Bearer) creditControl(s *session, now time.Time) *exchange {
	kind, name := uint32(avp.UpdateRequest), "CCR-U"
	if b.cause != 0 {
		kind, name = avp.TerminationRequest, "CCR-T"
	} else if !s.open {
		kind, name = avp.InitialRequest, "CCR-I"
	}
	body := avps{number(avp.CCRequestType, kind), number(avp.CCRequestNumber, s.number)}
	s.number++
	body.add(identities(b.attachment.IMSI, b.attachment.MSISDN)...)
	if kind == avp.InitialRequest {
		body.add(b.attachment.terminal()...)
	}
	if kind == avp.TerminationRequest {
		body.add(number(avp.TerminationCause, b.cause))
	}
	if s == b.rulesSession {
		body.add(b.rulesPart(kind)...)
	}
	var reports []report
	if s == b.creditSession {
		reports = b.takeReports(now)
		body.add(b.creditPart(kind, reports, now)...)
	}
	return &exchange{s.request(name, avp.CmdCreditControl, body), func(answer *message) error {
		return b.applyAnswer(s, kind, name, reports, answer)
	}}
}

func (b *Bearer) rulesPart(kind uint32) avps {
	app := b.rulesSession.application
	var body avps
	switch kind {
	case avp.InitialRequest:
		body = b.attachment.gxSession(app)
	case avp.UpdateRequest:
		for _, event := range b.firedEvents() {
			body.add(number(avp.EventTrigger, event))
		}
		for _, name := range b.unknownRules {
			const inactive, unknownRuleName = 1, 1
			body.add(avp.ChargingRuleReport.NewGroup(text(avp.ChargingRuleName, name),
				number(avp.PCCRuleStatus, inactive), number(avp.RuleFailureCode, unknownRuleName)))
		}
	case avp.TerminationRequest:
		if b.last && app != avp.AppGx {
			body.add(number(avp.PDPSessionOperation, 0)) // TS 29.210 4.3.6
		}
		return body
	}
	body.add(b.attachment.gx(app, b.attachment.changedFrom(b.told))...)
	b.told, b.wantRules, b.unknownRules = b.attachment.Facts, false, nil
	return body
}

func (b *Bearer) creditPart(kind uint32, reports []report, now time.Time) avps {
	body := avps{text(avp.ServiceContextID, psContext), moment(avp.EventTimestamp, now)}
	if kind == avp.InitialRequest {
		body.add(number(avp.MultipleServicesIndicator, 1))
	}
	for _, r := range reports {
		body.add(r.encode()...)
	}
	if b.creditSession != b.rulesSession {
		body.add(avp.ServiceInformation.NewGroup(avp.PSInformation.NewGroup(b.attachment.psInformation(b.serial)...)))
	}
	return body
}

// takeReports collects the keys that are due, which give up their quota.
func (b *Bearer) takeReports(now time.Time) []report {
	var reports []report
	for _, k := range sortedKeys(b.credits) {
		c := b.credits[k]
		r := report{
			key: k, why: c.due(now), held: c.standing == holding, usages: c.unreported,
			split: !c.grant.tariffChange.IsZero(), timed: c.grant.granted[seconds],
		}
		if b.cause != 0 {
			r.why = noReason
			if r.held {
				r.why = reasonFinal
			}
		}
		if r.why == noReason {
			continue
		}
		c.standing, r.asks = unasked, true
		switch spent := r.why == reasonExhausted || r.why == reasonPoolExhausted; {
		case r.why == reasonFinal || r.why == reasonHoldingTime:
			c.standing, r.asks = idle, false
		case spent && c.grant.final:
			// The final units are reported without asking for more (RFC 8506 5.6).
			c.standing, r.asks = denied, false
			if c.ending.action == Drop {
				r.why = reasonFinal
			}
		}
		c.grant, c.unreported, c.forced, c.expires = grant{}, nil, noReason, time.Time{}
		reports = append(reports, r)
	}
	return reports
}

// encode writes the report as one MSCC for the key, and one more for each
// service that drew on the quota of its whole group (TS 23.125 5.4).
func (r report) encode() avps {
	var list avps
	for _, service := range slices.Sorted(maps.Keys(r.usages)) {
		if service != r.service {
			list.add(r.mscc(service, false))
		}
	}
	return append(list, r.mscc(r.service, r.asks))
}

func (r report) mscc(service uint32, asks bool) *diam.AVP {
	var body avps
	if asks {
		body.add(avp.RequestedServiceUnit.NewGroup())
	}
	// A reason that concerns one kind of unit goes with the units (TS 32.299 7.2.175).
	var unitsReason, keyReason avps
	switch why := (avps{number(avp.ReportingReason, uint32(r.why-1))}); r.why {
	case reasonFirstRequest:
	case reasonThreshold, reasonExhausted, reasonPoolExhausted:
		unitsReason = why
	default:
		keyReason = why
	}
	if r.held {
		used := r.usages[service]
		if used == nil {
			used = &usage{}
		}
		body.add(r.usedUnits(unitsReason, used.before, 0))
		if used.after != (amounts{}) {
			body.add(r.usedUnits(unitsReason, used.after, 1))
		}
	}
	if service != 0 {
		body.add(number(avp.ServiceIdentifier, service))
	}
	body.add(number(avp.RatingGroup, r.group))
	return avp.MSCC.NewGroup(append(body, keyReason...)...)
}

func (r report) usedUnits(why avps, used amounts, tariffChangeUsage uint32) *diam.AVP {
	body := slices.Clone(why)
	if r.split {
		body.add(number(avp.TariffChangeUsage, tariffChangeUsage))
	}
	if r.timed {
		body.add(number(avp.CCTime, uint32(used[seconds])))
	}
	body.add(count(avp.CCTotalOctets, used[totalOctets]),
		count(avp.CCInputOctets, used[inputOctets]), count(avp.CCOutputOctets, used[outputOctets]))
	return avp.UsedServiceUnit.NewGroup(body...)
}

func (b *Bearer) applyAnswer(s *session, kind uint32, name string, reports []report, answer *message) error {
	result := answer.result()
	if result != avp.UnknownSessionID && !result.ProtocolError() {
		for _, r := range reports {
			for _, used := range r.usages {
				b.acknowledge(r.group, false, used.before)
				b.acknowledge(r.group, false, used.after)
			}
		}
	}
	switch {
	case kind == avp.TerminationRequest:
		s.open = false
		return nil
	case result == avp.CreditControlNotApplicable && s == b.creditSession:
		// Only a session that also carries rules goes on (TS 29.210 6.2).
		b.uncontrolled, s.open = true, s == b.rulesSession
		clear(b.credits)
	case !result.Succeeded():
		// A refused update leaves usage of other keys behind, for a CCR-T to report.
		s.open = kind == avp.UpdateRequest
		b.end(causeBadAnswer, answer.refusal(name))
		return nil
	default:
		s.open = true
	}
	var problems error
	if s == b.rulesSession {
		problems = b.applyRules(answer.avps)
	}
	if s == b.creditSession && !b.uncontrolled {
		problems = errors.Join(problems, b.applyCredit(reports, answer.avps))
	}
	return problems
}
