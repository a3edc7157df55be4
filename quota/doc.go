// Package quota is the arithmetic of charging: money, quantities, rates, step
// rounding, fair shares and credit pool multipliers.
//
// It uses no floating point, and nothing in it wraps: a result that does not
// fit is held at the largest value that does.
package quota
