// Package crf is the Charging Rules Function of TS 23.125: from the facts of a
// bearer, a plan's policy and input from application functions it selects the
// rules that the bearer should have, and the difference from those it has.
//
// It knows nothing of Diameter, disks, goroutines or the clock.
package crf
