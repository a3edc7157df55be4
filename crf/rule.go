package crf

import (
	"fmt"
	"hash/fnv"
	"io"
)

// Source says where a rule is defined (TS 29.210 4.2).
type Source uint8

// The sources of a rule.
const (
	// Dynamic rules are sent as a Charging-Rule-Definition.
	Dynamic Source = iota
	// Predefined rules are held by the gateway and activated by Charging-Rule-Name.
	Predefined
	// Base names a group of predefined rules, activated by Charging-Rule-Base-Name.
	Base
	// AlwaysActive rules are held by the gateway and never activated or removed.
	AlwaysActive
)

// Charging is how a rule's traffic is charged: Online, Offline, both or neither.
type Charging uint8

// The charging methods of TS 23.125 5.2.
const (
	Online Charging = 1 << iota
	Offline
)

// Metering is what offline charging measures (TS 29.210 5.2.8). Empty leaves it to the gateway.
type Metering string

// The values of Metering-Method.
const (
	MeterDuration       Metering = "duration"
	MeterVolume         Metering = "volume"
	MeterDurationVolume Metering = "duration_volume"
)

// Reporting is the level at which usage is reported (TS 29.210 5.2.15). Empty leaves it to the gateway.
type Reporting string

// The values of Reporting-Level.
const (
	RuleLevel        Reporting = "rule"
	RatingGroupLevel Reporting = "rating_group"
)

// Optional is a number that may be absent. Zero is a valid precedence, rating
// group and service identifier.
type Optional struct {
	Value uint32
	Set   bool
}

// Some gives a present Optional.
func Some(value uint32) Optional { return Optional{value, true} }

// Bitrate is a pair of rates in bits a second. Zero is not set.
type Bitrate struct{ Uplink, Downlink uint64 }

// ARP is an allocation and retention priority. A zero Priority is not set.
type ARP struct {
	Priority    uint8
	MayPreempt  bool
	Preemptable bool
}

// QoS is the treatment that a rule or a default bearer is given on Gx from
// Release 7. A zero QCI is not set.
type QoS struct {
	QCI             uint8
	ARP             ARP
	Max, Guaranteed Bitrate
}

// Rule is a charging rule. For a rule that the gateway holds, only Name is
// sent; the rest is our knowledge of how it is rated (TS 29.210 6.2.1).
type Rule struct {
	Name        string
	Source      Source
	Charging    Charging
	RatingGroup Optional
	// MoreGroups are the further rating groups of a Base rule.
	MoreGroups []uint32
	Service    Optional
	Precedence Optional
	Flows      []Filter
	Reporting  Reporting
	Metering   Metering

	// QoS, Redirect (a URL) and Closed (the gate) exist from Release 7 on.
	QoS      QoS
	Redirect string
	Closed   bool
	// OneWay is EnabledUplink or EnabledDownlink if the gate is open in that direction only.
	OneWay FlowStatus

	// Media is the application flow that the rule was built from, if any.
	Media *Media

	digest uint64 // set by Seal
}

// Groups gives every rating group that the rule charges to.
func (r *Rule) Groups() []uint32 {
	if !r.RatingGroup.Set {
		return nil
	}
	return append([]uint32{r.RatingGroup.Value}, r.MoreGroups...)
}

// Seal records that the rule will not change again, which makes Diff cheaper.
func (r *Rule) Seal() {
	if digest := r.computeDigest(); r.digest != digest { // sealing again must not race with readers
		r.digest = digest
	}
}

// computeDigest identifies what the gateway is told of the rule. Digests are
// stored: a change here re-installs each live rule once.
func (r *Rule) computeDigest() uint64 {
	if r.Source != Dynamic {
		return 1
	}
	h := fnv.New64a()
	fmt.Fprintf(h, "%d %v %v %v %q %q %v %q %t", r.Charging, r.RatingGroup, r.Service, r.Precedence, r.Reporting,
		r.Metering, r.QoS, r.Redirect, r.Closed)
	for _, f := range r.Flows {
		_, _ = io.WriteString(h, "\n"+f.text)
	}
	if m := r.Media; m != nil {
		fmt.Fprintf(h, "\n%q %d %d", m.ChargingID, m.Component, m.Flow)
		_, _ = io.WriteString(h, string(r.OneWay))
	}
	return h.Sum64() | 1 // zero marks a rule whose state at the gateway is in doubt
}

// attributes gives one bit for each optional AVP that the definition carries.
func (r *Rule) attributes() uint16 {
	if r.Source != Dynamic {
		return 0
	}
	var bits uint16
	for i, has := range [...]bool{
		r.RatingGroup.Set, r.Service.Set, r.Precedence.Set, len(r.Flows) > 0, r.Reporting != "", r.Metering != "",
		r.Media != nil && r.Media.ChargingID != "", r.Redirect != "", true, // Flow-Status is always sent
		r.QoS.QCI != 0, r.QoS.Max != Bitrate{}, r.QoS.Guaranteed != Bitrate{},
	} {
		if has {
			bits |= 1 << i
		}
	}
	return bits
}
