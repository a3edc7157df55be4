package avp

import "bytes"

// Index finds the AVPs at the top level of a message without another walk.
type Index struct {
	list List
	// Places are counted in words from 1, so 0 means absent and MaxFrame fits.
	first, second [Count]uint16
}

// Load indexes a list that is no longer than MaxFrame, as far as it is well formed.
func (x *Index) Load(l List) {
	*x = Index{list: l}
	for rest := l; ; {
		place := uint16((len(l)-len(rest))/4 + 1)
		var a AVP
		if a, rest = rest.Cut(); !a.Present() {
			return
		}
		if x.first[a.ID] == 0 {
			x.first[a.ID] = place
		} else if x.second[a.ID] == 0 {
			x.second[a.ID] = place
		}
	}
}

// Get returns the first AVP with the given ID.
func (x *Index) Get(id ID) AVP {
	a, _ := x.from(x.first[id]).Cut()
	return a
}

// From returns the list from the first AVP with the given ID on; it is empty if there is none.
func (x *Index) From(id ID) List { return x.from(x.first[id]) }

func (x *Index) from(place uint16) List {
	if place == 0 {
		return nil
	}
	return x.list[int(place-1)*4:]
}

// Grammar is what a command demands of its top level (RFC 6733 3.2).
type Grammar struct {
	Required []ID // exactly once
	Expected []ID // exactly once, but the meaning is clear without it
	Optional []ID // at most once
}

// Enforce reports the first AVP that is missing or repeated. That is only a
// lapse if it is an expected one, or is repeated with the same value.
func (x *Index) Enforce(g *Grammar) (fault, lapse *Error) {
	for _, id := range g.Required {
		if x.first[id] == 0 {
			return Missing(id), nil
		}
	}
	for _, id := range g.Expected {
		if x.first[id] == 0 && lapse == nil {
			lapse = Missing(id)
		}
	}
	for _, ids := range [...][]ID{g.Required, g.Expected, g.Optional} {
		for _, id := range ids {
			for again := range x.from(x.second[id]).Each(id) {
				if !bytes.Equal(again.Bytes(), x.Get(id).Bytes()) {
					return Repeated(again), nil
				}
				if lapse == nil {
					lapse = Repeated(again)
				}
			}
		}
	}
	return nil, lapse
}

// Repeated is the error for the second instance of an AVP that may occur once.
func Repeated(a AVP) *Error { return Reject(AVPOccursTooManyTimes, a, "may occur only once") }

// Seen notes the members of one group as they are read.
type Seen [(Count + 63) / 64]uint64

// Has reports whether an AVP with this ID has been noted.
func (s *Seen) Has(id ID) bool { return s[id/64]&(1<<(id%64)) != 0 }

// Once notes one of a group's members, and refuses it if it has come before with another value.
func (s *Seen) Once(a AVP, members List) *Error {
	if s.Has(a.ID) && !bytes.Equal(a.Bytes(), members.Find(a.ID).Bytes()) {
		return Repeated(a)
	}
	s[a.ID/64] |= 1 << (a.ID % 64)
	return nil
}
