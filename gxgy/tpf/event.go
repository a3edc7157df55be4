package tpf

import (
	"context"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// An Event is a service that is paid for at once, such as a text message.
type Event struct {
	IMSI, MSISDN string
	RatingGroup  uint32
	Count        uint64 // default 1
	Refund       bool
	// Network is the serving network, if it is known.
	Network string
}

// Charge debits or refunds an event on Gy (RFC 8506 6.3 and 6.4). A refusal
// is a [*ResultError].
func (g *Gateway) Charge(ctx context.Context, e Event) error {
	const directDebiting, refundAccount = 0, 1
	action := uint32(directDebiting)
	if e.Refund {
		action = refundAccount
	}
	body := append(identities(e.IMSI, e.MSISDN),
		number(avp.CCRequestType, avp.EventRequest), number(avp.CCRequestNumber, 0),
		text(avp.ServiceContextID, psContext), moment(avp.EventTimestamp, g.config.Now()),
		number(avp.RequestedAction, action), number(avp.MultipleServicesIndicator, 1),
		avp.MSCC.NewGroup(
			avp.RequestedServiceUnit.NewGroup(count(avp.CCServiceSpecificUnits, max(e.Count, 1))),
			number(avp.RatingGroup, e.RatingGroup)))
	if e.Network != "" {
		body = append(body, avp.ServiceInformation.NewGroup(avp.PSInformation.NewGroup(text(avp.TGPPSGSNMCCMNC, e.Network))))
	}
	answer, err := g.send(ctx, g.credit.newSession(avp.AppGy).request("CCR-E", avp.CmdCreditControl, body))
	if err != nil {
		return err
	}
	if own := (message{avps: answer.group(avp.MSCC)}); answer.result().Succeeded() && own.has(avp.ResultCode) {
		return own.refusal("CCR-E")
	}
	return answer.refusal("CCR-E")
}
