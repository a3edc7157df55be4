package diameter

import (
	"fmt"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// The grammars name what the node cannot do without, and what it could not tell the meaning of if
// it came twice. They let everything else pass.
var (
	cerGrammar = avp.Grammar{
		Required: []avp.ID{avp.OriginHost, avp.OriginRealm},
		Optional: []avp.ID{avp.OriginStateID, avp.ProductName},
	}
	dwrGrammar = avp.Grammar{Expected: []avp.ID{avp.OriginHost, avp.OriginRealm}}
	dprGrammar = avp.Grammar{Expected: []avp.ID{avp.OriginHost, avp.OriginRealm, avp.DisconnectCause}}

	ccrGrammar = sessionGrammar(avp.Grammar{
		Required: []avp.ID{avp.CCRequestType, avp.CCRequestNumber},
		Expected: []avp.ID{avp.AuthApplicationID},
		Optional: []avp.ID{
			avp.RequestedAction, avp.RequestedServiceUnit, avp.ServiceInformation, avp.MultipleServicesIndicator,
			avp.FramedIPAddress, avp.FramedIPv6Prefix, avp.CalledStationID, avp.TGPPRATType, avp.RATType,
			avp.TGPPSGSNMCCMNC, avp.TGPPSGSNAddress, avp.TGPPSGSNIPv6Address, avp.TGPPGPRSNegotiatedQoSProfile,
			avp.BearerUsage, avp.PDPSessionOperation, avp.DefaultEPSBearerQoS,
		},
	})
	aarGrammar = sessionGrammar(avp.Grammar{
		Expected: []avp.ID{avp.AuthApplicationID},
		Optional: []avp.ID{avp.AFApplicationIdentifier, avp.AFChargingIdentifier, avp.FramedIPAddress, avp.FramedIPv6Prefix,
			avp.CalledStationID},
	})
	strGrammar = sessionGrammar(avp.Grammar{Expected: []avp.ID{avp.AuthApplicationID}})
	acrGrammar = sessionGrammar(avp.Grammar{
		Required: []avp.ID{avp.AccountingRecordType, avp.AccountingRecordNumber},
		Optional: []avp.ID{avp.ServiceInformation, avp.EventTimestamp},
	})
)

// sessionGrammar adds what every request of a session has.
func sessionGrammar(own avp.Grammar) avp.Grammar {
	return avp.Grammar{
		Required: append([]avp.ID{avp.SessionID, avp.OriginHost}, own.Required...),
		Expected: append([]avp.ID{avp.OriginRealm, avp.DestinationRealm}, own.Expected...),
		Optional: append(own.Optional, avp.DestinationHost, avp.OriginStateID),
	}
}

// grammarOf knows which requests the node serves.
func grammarOf(h avp.Header) (*avp.Grammar, *avp.Error) {
	switch h.Application {
	case avp.AppGy, avp.AppGxOverGy, avp.AppGxR6, avp.AppGx:
		if h.Command == avp.CmdCreditControl {
			return &ccrGrammar, nil
		}
	case avp.AppRx, avp.AppRxR6:
		switch h.Command {
		case avp.CmdAA:
			return &aarGrammar, nil
		case avp.CmdSessionTermination:
			return &strGrammar, nil
		}
	case avp.AppAccounting:
		if h.Command == avp.CmdAccounting {
			return &acrGrammar, nil
		}
	case avp.AppBase:
		switch h.Command {
		case avp.CmdCapabilitiesExchange:
			return &cerGrammar, nil
		case avp.CmdDeviceWatchdog:
			return &dwrGrammar, nil
		case avp.CmdDisconnectPeer:
			return &dprGrammar, nil
		}
	default:
		reason := fmt.Sprintf("this node does not serve application %d", h.Application)
		return nil, &avp.Error{Result: avp.ApplicationUnsupported, Reason: reason}
	}
	reason := fmt.Sprintf("this node does not serve command %d of application %d", h.Command, h.Application)
	return nil, &avp.Error{Result: avp.CommandUnsupported, Reason: reason}
}
