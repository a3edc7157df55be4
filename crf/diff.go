package crf

import "slices"

// Installed is what is remembered of a rule at the gateway: enough to tell how
// to turn it into another definition, even after the configuration has changed.
type Installed struct {
	Name     string
	Source   Source
	Charging Charging
	// Attributes has one bit for each optional AVP that was sent.
	Attributes uint16
	// Digest identifies the definition. Zero says that the gateway may hold
	// any earlier definition, or none.
	Digest uint64
	// Failed says that the gateway reported it could not keep this definition.
	// Unmodified says that it could not take this definition, and kept an earlier one.
	// Transient says that the reason for either may pass.
	Failed, Unmodified, Transient bool
}

// Change turns one set of rules into another. Removals come first.
type Change struct {
	Remove  []Installed
	Install []*Rule
}

// IsZero reports whether there is nothing to tell the gateway.
func (c *Change) IsZero() bool { return len(c.Remove) == 0 && len(c.Install) == 0 }

// chargingInDoubt equals no real method, so a doubted rule that may have
// either of two methods is removed before it is defined again.
const chargingInDoubt Charging = 0xff

func (r *Rule) installed() Installed {
	i := Installed{Name: r.Name, Source: r.Source, Attributes: r.attributes(), Digest: r.digest}
	if i.Digest == 0 {
		i.Digest = r.computeDigest()
	}
	if r.Source == Dynamic {
		i.Charging = r.Charging
	}
	return i
}

// Diff gives the change from what a gateway has to the wanted rules, and what
// it will have afterwards.
//
// Attributes that a new definition omits stay valid (TS 29.210 5.2.4), and the
// charging method cannot be modified (TS 23.125 5.2). A rule that loses an
// attribute or changes its method is therefore removed and installed afresh.
func Diff(has []Installed, wanted []*Rule) (change Change, after []Installed) {
	after = make([]Installed, 0, len(wanted))
	for _, r := range wanted {
		if r.Source == AlwaysActive {
			continue
		}
		next := r.installed()
		switch i := find(has, r.Name); {
		case i < 0:
			change.Install = append(change.Install, r)
		case has[i].Digest == next.Digest && has[i].Source == next.Source:
			next.Failed, next.Unmodified, next.Transient = has[i].Failed, has[i].Unmodified, has[i].Transient
		default:
			old := has[i]
			if !old.Failed && (old.Source != next.Source || old.Charging != next.Charging ||
				old.Attributes&^next.Attributes != 0) {
				change.Remove = append(change.Remove, old)
			}
			change.Install = append(change.Install, r)
		}
		after = append(after, next)
	}
	for _, old := range has {
		if !old.Failed && find(after, old.Name) < 0 {
			change.Remove = append(change.Remove, old)
		}
	}
	return change, after
}

// InDoubt gives what to remember while it is unknown whether the gateway has
// moved from before to after. A Diff from the result is right either way.
func InDoubt(before, after []Installed) []Installed {
	either := slices.Clone(before)
	for i := range either {
		if j := find(after, either[i].Name); j < 0 || after[j] != either[i] {
			either[i].Digest, either[i].Failed = 0, false
		}
	}
	for _, next := range after {
		i := find(either, next.Name)
		if i < 0 {
			next.Digest = 0
			either = append(either, next)
			continue
		}
		either[i].Attributes |= next.Attributes
		if either[i].Charging != next.Charging {
			either[i].Charging = chargingInDoubt
		}
	}
	return either
}

func find(rules []Installed, name string) int {
	for i := range rules {
		if rules[i].Name == name {
			return i
		}
	}
	return -1
}
