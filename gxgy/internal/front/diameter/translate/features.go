package translate

import (
	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/store"
)

// featureLists holds a Feature-List under its Feature-List-ID.
type featureLists [3]uint32

// Features of TS 29.212 5.4.1. Rx gives Releases 8 and 9 the same bits (TS 29.214 5.4.1).
const (
	release8  = 1 << 0
	release9  = 1 << 1
	release10 = 1 << 3
	// applicationControl (ADC) is what allows a rule to have Redirect-Information.
	applicationControl = 1 << 6
	// extendedRates (Extended-BW-NR) is in the second list.
	extendedRates = 1 << 7
)

// The features that the node has.
var (
	gxFeatures = featureLists{1: release8 | release9 | release10 | applicationControl, 2: extendedRates}
	rxFeatures = featureLists{1: release8 | release9}
)

// shared gives the features that both the request and the node have, and which lists the request has.
func (x *exchange) shared(ours featureLists) (both featureLists, offered [len(featureLists{})]bool) {
	for offer := range x.request.From(avp.SupportedFeatures).Each(avp.SupportedFeatures) {
		members := offer.Group()
		id, vendor := members.Find(avp.FeatureListID).Uint32(), members.Find(avp.VendorID)
		if id < uint32(len(ours)) && ours[id] != 0 && (!vendor.Present() || vendor.Uint32() == avp.Vendor3GPP) {
			both[id], offered[id] = ours[id]&members.Find(avp.FeatureList).Uint32(), true
		}
	}
	return both, offered
}

// writeFeatures answers Supported-Features with those that both sides have.
func (x *exchange) writeFeatures(w *avp.Writer, ours featureLists) {
	both, offered := x.shared(ours)
	for id, list := range both {
		if offered[id] {
			group := w.Begin(avp.SupportedFeatures)
			w.Uint32(avp.VendorID, avp.Vendor3GPP)
			w.Uint32(avp.FeatureListID, uint32(id))
			w.Uint32(avp.FeatureList, list)
			w.End(group)
		}
	}
}

// negotiate works out from a first request on Gx what its gateway can be sent.
func (x *exchange) negotiate() store.Features {
	both, _ := x.shared(gxFeatures)
	rates := x.request.Get(avp.QoSInformation).Group()
	features := store.Features{ExtendedRates: both[2]&extendedRates != 0 ||
		rates.Find(avp.ExtendedAPNAMBRDL).Present() || rates.Find(avp.ExtendedAPNAMBRUL).Present()}
	switch {
	case takesAllFeatures(x.profile):
	case both[1]&(release9|release10) != 0:
		features.NoRedirect = both[1]&applicationControl == 0
	case both[1]&release8 != 0:
		features.Release, features.NoRedirect = 8, both[1]&applicationControl == 0
	case !x.isPastRelease7():
		features.Release, features.NoRedirect = 7, true
	}
	return features
}

// takesAllFeatures reports whether a peer uses features that it does not offer, as the known gateways do.
func takesAllFeatures(p configs.Profile) bool {
	// A peer's entry may have switched these off.
	known := p | configs.NoPools | configs.TariffTimeChange
	return p.Has(configs.AllFeatures) || known.Has(configs.Open5GS) || known.Has(configs.Magma) || known.Has(configs.Ergw)
}

// isPastRelease7 reports whether a request has an AVP or a value that Release 7 lacks.
func (x *exchange) isPastRelease7() bool {
	const firstEPSType = 5 // of IP-CAN-Type
	r := x.request
	rates := r.Get(avp.QoSInformation).Group()
	for _, id := range [...]avp.ID{
		avp.APNAggregateMaxBitrateDL, avp.APNAggregateMaxBitrateUL, avp.AllocationRetentionPriority,
	} {
		if rates.Find(id).Present() {
			return true
		}
	}
	for _, id := range [...]avp.ID{avp.DefaultEPSBearerQoS, avp.RATType, avp.ANGWAddress, avp.SupportedFeatures} {
		if r.Get(id).Present() {
			return true
		}
	}
	return r.Get(avp.IPCANType).Uint32() >= firstEPSType
}
