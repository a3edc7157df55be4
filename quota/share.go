package quota

import (
	"cmp"
	"slices"
)

// Claim asks for Want out of shared funds, and has no use for less than Least.
type Claim struct {
	Least, Want Money
}

// Share divides funds among claims and gives each one's part.
//
// Every claim first gets its Least, in order, while funds last. The rest is
// spread evenly, and what a small claim does not need goes to the larger ones.
func Share(funds Money, claims []Claim) []Money {
	parts := make([]Money, len(claims))
	served := make([]int, 0, len(claims))
	funds = max(funds, 0)
	for i, c := range claims {
		if c.Least <= funds {
			parts[i] = c.Least
			funds -= c.Least
			served = append(served, i)
		}
	}
	lack := func(i int) Money { return max(claims[i].Want-claims[i].Least, 0) }
	slices.SortStableFunc(served, func(a, b int) int { return cmp.Compare(lack(a), lack(b)) })
	for n, i := range served {
		more := min(lack(i), funds/Money(len(served)-n))
		parts[i] += more
		funds -= more
	}
	return parts
}
