// Package ladder says in a few words what Diameter messages mean, and draws
// them as arrows between the parties.
//
// Within gxgy it may import engine, front and other packages of inspect.
package ladder

import (
	"fmt"
	"strings"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// Groups gives the names of rating groups, by number.
type Groups map[uint32]string

// Name returns a group's name, or failing that its number.
func (g Groups) Name(group uint32) string {
	if name, known := g[group]; known {
		return name
	}
	return fmt.Sprintf("group %d", group)
}

type phrases []string

func (p *phrases) add(format string, args ...any) { *p = append(*p, fmt.Sprintf(format, args...)) }

// value adds a phrase about an AVP, if it is there.
func (p *phrases) value(format string, a avp.AVP) {
	if a.Present() {
		p.add(format, a)
	}
}

func (p *phrases) list(lead string, items []string) {
	if len(items) > 0 {
		*p = append(*p, lead+strings.Join(items, ", "))
	}
}

// Summary gives the gist of a message, one thought to a line. No line holds a
// control character.
func Summary(f avp.Frame, groups Groups) []string {
	var lines phrases
	body := f.AVPs()
	if f.Header().IsRequest() {
		lines.list("", requestGist(f))
	} else {
		lines.add("%s", f.Result())
		lines.value("%s", body.Find(avp.ErrorMessage))
	}
	lines.list("remove ", ruleNames(body, avp.ChargingRuleRemove))
	lines.list("install ", ruleNames(body, avp.ChargingRuleInstall))
	for mscc := range body.Each(avp.MSCC) {
		if f.Header().IsRequest() {
			lines.list(groups.of(mscc.Group()), asked(mscc.Group()))
		} else {
			lines.list(groups.of(mscc.Group()), granted(mscc.Group()))
		}
	}
	for container := range body.Find(avp.ServiceInformation, avp.PSInformation).Group().Each(avp.ServiceDataContainer) {
		lines.add("%sused %s", groups.of(container.Group()), units(container.Group()))
	}
	if len(lines) > 1 && !f.Header().IsRequest() && f.Result().Succeeded() {
		return lines[1:] // success goes without saying
	}
	return lines
}

func (g Groups) of(service avp.List) string {
	name := g.Name(service.Find(avp.RatingGroup).Uint32())
	if id := service.Find(avp.ServiceIdentifier); id.Present() {
		name += " service " + id.String()
	}
	return name + ": "
}

func requestGist(f avp.Frame) phrases {
	var p phrases
	h, body := f.Header(), f.AVPs()
	if h.Flags&avp.FlagRetransmitted != 0 {
		p.add("sent again")
	}
	switch h.Command {
	case avp.CmdAbortSession, avp.CmdSessionTermination:
		p.add("end the session")
	case avp.CmdAccounting:
		p.add("%s", word(body.Find(avp.AccountingRecordType)))
	case avp.CmdAA:
		for media := range body.Each(avp.MediaComponentDescription) {
			p.add("%s flows %s", word(media.Group().Find(avp.MediaType)), word(media.Group().Find(avp.FlowStatus)))
		}
		p.value("application %s", body.Find(avp.AFApplicationIdentifier))
	case avp.CmdReAuth:
		p = append(p, reauthorisation(h.Application, body)...)
	case avp.CmdCreditControl:
		p.value("APN %s", body.Find(avp.CalledStationID))
		for event := range body.Each(avp.EventTrigger) {
			p.add("%s", strings.TrimLeft(event.String(), "0123456789 "))
		}
		p.value("network %s", body.Find(avp.TGPPSGSNMCCMNC))
		if body.Find(avp.CCRequestType).Uint32() == avp.TerminationRequest {
			p.add("the bearer has ended")
		}
	}
	return p
}

func reauthorisation(app avp.Application, body avp.List) phrases {
	switch {
	case body.Find(avp.SpecificAction).Present():
		return phrases{word(body.Find(avp.SpecificAction))}
	case body.Find(avp.SessionReleaseCause).Present():
		return phrases{"end the session"}
	case app == avp.AppGx:
		return nil
	}
	return phrases{"something has changed: ask again"}
}

// word turns an enumerated value such as "3 QUOTA_EXHAUSTED" into "quota exhausted".
func word(a avp.AVP) string {
	if !a.Present() {
		return ""
	}
	number, name, named := strings.Cut(a.String(), " ")
	if !named {
		return number
	}
	return strings.ToLower(strings.ReplaceAll(name, "_", " "))
}

func ruleNames(body avp.List, operation avp.ID) []string {
	var names []string
	for group := range body.Each(operation) {
		for a := range group.Group().All() {
			switch a.ID {
			case avp.ChargingRuleDefinition:
				names = append(names, a.Group().Find(avp.ChargingRuleName).String())
			case avp.ChargingRuleName, avp.ChargingRuleBaseName:
				names = append(names, a.String())
			}
		}
	}
	return names
}

func asked(mscc avp.List) phrases {
	var p phrases
	for used := range mscc.Each(avp.UsedServiceUnit) {
		reason := word(used.Group().Find(avp.ReportingReason)) + word(mscc.Find(avp.ReportingReason))
		p.add("used %s", units(used.Group()))
		if reason != "" {
			p[len(p)-1] += " (" + reason + ")"
		}
	}
	switch requested := mscc.Find(avp.RequestedServiceUnit); {
	case len(requested.Group()) > 0:
		p.add("asks for %s", units(requested.Group()))
	case requested.Present() && len(p) > 0:
		p.add("wants more")
	case requested.Present():
		p.add("wants credit")
	}
	return p
}

func granted(mscc avp.List) phrases {
	var p phrases
	if result := avp.Result(mscc.Find(avp.ResultCode).Uint32()); result != 0 && !result.Succeeded() {
		p.add("%s", result)
	}
	grant, final := mscc.Find(avp.GrantedServiceUnit), mscc.Find(avp.FinalUnitIndication)
	if grant.Present() {
		p.add("grant %s", units(grant.Group()))
	}
	p.value("pool %s", mscc.Find(avp.GSUPoolReference, avp.GSUPoolIdentifier))
	if !final.Present() {
		return p
	}
	action := word(final.Group().Find(avp.FinalUnitAction))
	if to := final.Group().Find(avp.RedirectServer, avp.RedirectServerAddress); to.Present() {
		action += " to " + to.String()
	}
	if grant.Present() {
		action = "then " + action
	}
	return append(p, action)
}

// units describes a Granted-, Used- or Requested-Service-Unit, or a container.
func units(l avp.List) string {
	var parts []string
	total, volume := uint64(0), false
	for _, id := range []avp.ID{
		avp.CCTotalOctets, avp.CCInputOctets, avp.CCOutputOctets, avp.AccountingInputOctets, avp.AccountingOutputOctets,
	} {
		if a := l.Find(id); a.Present() {
			total, volume = total+a.Uint64(), true
			if id == avp.CCTotalOctets {
				break
			}
		}
	}
	elapsed := l.Find(avp.CCTime).Seconds() + l.Find(avp.TimeUsage).Seconds()
	if elapsed > 0 {
		parts = append(parts, Duration(elapsed))
	}
	if volume && total > 0 {
		parts = append(parts, Volume(total))
	}
	if events := l.Find(avp.CCServiceSpecificUnits); events.Present() {
		parts = append(parts, events.String()+" × event")
	}
	if len(parts) == 0 {
		return "nothing"
	}
	return strings.Join(parts, " and ")
}
