package translate

import (
	"strconv"
	"strings"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// maxServiceIDs bounds the Service-Identifiers of one MSCC.
const maxServiceIDs = 32

// readService reads the members of an MSCC, or a whole single-service request. Only an event's
// request for money counts; a session's is a hint that the node has no use for.
func readService(members avp.List, s *engine.Service, event bool, currency string) *avp.Error {
	var seen avp.Seen
	for a := range members.All() {
		var err *avp.Error
		switch a.ID {
		case avp.RatingGroup:
			s.Group, err = crf.Some(a.Uint32()), seen.Once(a, members)
		case avp.ServiceIdentifier:
			s.IDs = append(s.IDs, a.Uint32())
			if len(s.IDs) > maxServiceIDs {
				err = tooMany(a, maxServiceIDs)
			}
		case avp.ReportingReason:
			s.Final = s.Final || a.Uint32() == avp.ReasonFinal
		case avp.RequestedServiceUnit:
			err = firstError(seen.Once(a, members), readRequested(a.Group(), s, event, currency))
		case avp.UsedServiceUnit:
			err = readUsed(a.Group(), s)
		case avp.RefundInformation:
			s.Debit = readRefundInformation(a)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// refundPrefix starts the Refund-Information of this node. The debit's number follows, in decimal.
const refundPrefix = "debit-"

// readRefundInformation gives the debit that the AVP names, or zero if this node did not write it.
func readRefundInformation(a avp.AVP) uint64 {
	number, ours := strings.CutPrefix(a.Text(), refundPrefix)
	debit, err := strconv.ParseUint(number, 10, 64)
	if !ours || err != nil {
		return 0
	}
	return debit
}

func writeRefundInformation(w *avp.Writer, debit uint64) {
	if debit != 0 {
		w.Text(avp.RefundInformation, refundPrefix+strconv.FormatUint(debit, 10))
	}
}

func readRequested(members avp.List, s *engine.Service, event bool, currency string) *avp.Error {
	u, err := readUnits(members)
	s.Asks, s.Units = true, quota.Amounts{quota.Octets: u.Octets, quota.Seconds: u.Seconds, quota.Events: u.Events}
	if err == nil && event && u.money.Present() {
		s.Money, err = readMoney(u.money, currency)
	}
	return err
}

func readUsed(members avp.List, s *engine.Service) *avp.Error {
	u, err := readUnits(members)
	s.Reports, s.Final = true, s.Final || u.final
	if u.afterChange {
		s.After = s.After.Plus(u.Usage)
	} else {
		s.Used = s.Used.Plus(u.Usage)
	}
	return err
}

// units is a Requested- or Used-Service-Unit.
type units struct {
	ocs.Usage
	money              avp.AVP
	afterChange, final bool
}

// afterTariffChange is a value of Tariff-Change-Usage. Any other counts as before the change.
const afterTariffChange = 1

func readUnits(members avp.List) (units, *avp.Error) {
	var u units
	var seen avp.Seen
	for a := range members.All() {
		switch a.ID {
		case avp.CCTotalOctets:
			u.Octets = a.Uint64()
		case avp.CCInputOctets:
			u.Uplink = a.Uint64()
		case avp.CCOutputOctets:
			u.Downlink = a.Uint64()
		case avp.CCTime:
			u.Seconds = uint64(a.Uint32())
		case avp.CCServiceSpecificUnits:
			u.Events = a.Uint64()
		case avp.CCMoney:
			u.money = a
		case avp.TariffChangeUsage:
			u.afterChange = a.Uint32() == afterTariffChange
		case avp.ReportingReason:
			u.final = u.final || a.Uint32() == avp.ReasonFinal
			continue
		default:
			continue
		}
		if err := seen.Once(a, members); err != nil {
			return u, err
		}
	}
	if !seen.Has(avp.CCTotalOctets) {
		u.Octets = quota.Add(u.Uplink, u.Downlink)
	}
	return u, nil
}
