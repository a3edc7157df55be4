package memory

// paged is an array that grows a page at a time. A slice would be copied whole,
// and at a million rows every request would wait for that.
type paged[T any] struct {
	pages []*[pageItems]T
	len   int
}

const pageItems = 512

func (p *paged[T]) at(i uint32) *T { return &p.pages[i/pageItems][i%pageItems] }

// grow makes the array at least so long, with zero values.
func (p *paged[T]) grow(length int) {
	for len(p.pages)*pageItems < length {
		p.pages = append(p.pages, new([pageItems]T))
	}
	p.len = max(p.len, length)
}
