package quota

import (
	"math"
	"math/bits"
)

// Add gives a+b, or the largest uint64 if that does not fit.
func Add(a, b uint64) uint64 {
	sum, carry := bits.Add64(a, b, 0)
	if carry != 0 {
		return math.MaxUint64
	}
	return sum
}

// Sub gives a-b, or zero if b is larger.
func Sub(a, b uint64) uint64 { return a - min(a, b) }

// Scale gives n×times/over rounded down, or the largest uint64 if that does
// not fit or over is zero.
func Scale(n, times, over uint64) uint64 {
	q, _ := mulDiv(n, times, over)
	return q
}

func mulDiv(n, times, over uint64) (quotient, remainder uint64) {
	hi, lo := bits.Mul64(n, times)
	if hi >= over {
		return math.MaxUint64, 0
	}
	return bits.Div64(hi, lo, over)
}

// RoundUp gives the least multiple of step that is at least n.
func RoundUp(n, step uint64) uint64 {
	if step <= 1 || n%step == 0 {
		return n
	}
	return Add(n, step-n%step)
}
