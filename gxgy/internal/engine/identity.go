package engine

import (
	"slices"
	"strings"

	"github.com/flowcharge/flowcharge/ocs"
)

// subscriberOf finds the account that the identities name. The IMSI counts
// first: it is what the network has authenticated. A SIM that no account has is
// not served by its number if that number's account has another SIM.
func (x *exchange) subscriberOf(identities []ocs.Identity) *ocs.Account {
	for _, id := range identities {
		if isIMSI(id) {
			if a := x.tx.AccountOf(id); a != nil {
				return a
			}
		}
	}
	hasIMSI := slices.ContainsFunc(identities, isIMSI)
	for _, id := range identities {
		if a := x.tx.AccountOf(id); a != nil && (!hasIMSI || !slices.ContainsFunc(a.Identities, isIMSI)) {
			return a
		}
	}
	return nil
}

func isIMSI(id ocs.Identity) bool {
	kind, _ := id.Split()
	return kind == ocs.IMSI
}

// imsiOf gives the first IMSI among the identities, or none.
func imsiOf(identities []ocs.Identity) ocs.Identity {
	if i := slices.IndexFunc(identities, isIMSI); i >= 0 {
		return identities[i]
	}
	return ""
}

// NumberIn gives the MSISDN in a name such as +15550100002@ims.example.net, or
// the IMSI in one that was made from it (TS 23.003 13.3, 19.3). It gives none for any other identity.
func NumberIn(id ocs.Identity) ocs.Identity {
	kind, name := id.Split()
	if kind == ocs.IMSI || kind == ocs.MSISDN {
		return ""
	}
	const longestIMSI = 15
	user, domain, _ := strings.Cut(name, "@")
	_, network, derived := strings.Cut(domain, ".mcc")
	var number ocs.Identity
	switch {
	case strings.HasPrefix(user, "+"):
		number, _ = ocs.NewIdentity(ocs.MSISDN, user) // none, if it is not a number
	case derived && len(user) >= longestIMSI-1:
		imsi := user[max(len(user)-longestIMSI, 0):] // a digit in front names the method of authentication
		if network == imsi[:3]+".3gppnetwork.org" {
			number, _ = ocs.NewIdentity(ocs.IMSI, imsi)
		}
	}
	return number
}
