package translate

import (
	"slices"
	"strings"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/ocs"
)

func (b *bearerReader) readSubscription(id avp.AVP) *avp.Error {
	kind, data := id.Group().Find(avp.SubscriptionIDType), id.Group().Find(avp.SubscriptionIDData)
	switch {
	case !kind.Present():
		return avp.Missing(avp.SubscriptionIDType)
	case !data.Present():
		return avp.Missing(avp.SubscriptionIDData)
	case len(b.identities) == maxIdentities:
		return tooMany(id, maxIdentities)
	}
	named, err := enum(kind, []ocs.IdentityKind{ocs.MSISDN, ocs.IMSI, ocs.SIP, ocs.NAI, ocs.Private})
	if err != nil {
		return err
	}
	if text := data.Text(); isURI(text) && (named == ocs.MSISDN || strings.Contains(text, ";user=phone")) {
		b.addURI(text)
	} else {
		b.addIdentity(named, text)
	}
	return nil
}

// addIdentity passes over a value that no account can have; another may still find the account.
func (b *bearerReader) addIdentity(kind ocs.IdentityKind, value string) {
	if id, err := ocs.NewIdentity(kind, withoutSeparators(value)); err == nil {
		b.add(id)
	}
}

var visualSeparators = strings.NewReplacer("-", "", ".", "", "(", "", ")", "")

// withoutSeparators takes out of a tel URI what is only there for the eye (RFC 3966 5.1.1).
func withoutSeparators(text string) string {
	if strings.HasPrefix(strings.TrimPrefix(text, "<"), "tel:") {
		return visualSeparators.Replace(text)
	}
	return text
}

func (b *bearerReader) add(id ocs.Identity) {
	if id != "" && len(b.identities) < maxIdentities && !slices.Contains(b.identities, id) {
		b.identities = append(slices.Grow(b.identities, 2), id)
	}
}

func isURI(text string) bool {
	scheme, _, _ := strings.Cut(strings.TrimPrefix(text, "<"), ":")
	return scheme == "sip" || scheme == "sips" || scheme == "tel"
}

// addURI adds a URI that is known to hold a telephone number, with or without its plus.
func (b *bearerReader) addURI(text string) {
	id, err := ocs.NewIdentity(ocs.SIP, withoutSeparators(text))
	if err != nil {
		return
	}
	b.add(id)
	_, address := id.Split()
	number, _, _ := strings.Cut(address, "@")
	b.addIdentity(ocs.MSISDN, number)
}

// completeIdentities adds the numbers that names hold. User-Name counts only if there
// is no other identity, because on a bearer it is whatever the subscriber has typed.
func (b *bearerReader) completeIdentities() {
	if len(b.identities) == 0 && b.userName.Present() {
		name := b.userName.Text()
		if !isURI(name) {
			for _, kind := range [...]ocs.IdentityKind{ocs.NAI, ocs.Private, ocs.MSISDN} {
				b.addIdentity(kind, name)
			}
			if len(name) >= len("00101000000001") {
				b.addIdentity(ocs.IMSI, name)
			}
		}
		b.addIdentity(ocs.SIP, name)
	}
	for _, id := range b.identities {
		b.add(engine.NumberIn(id))
	}
}
