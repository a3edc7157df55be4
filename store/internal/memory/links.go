package memory

import "hash/maphash"

// links indexes rows by the hashes of their links. The store checks each row
// that it is given, so two links with one hash cost only a wasted read.
type links struct {
	first Index
	nodes paged[node]
	free  nodeID
}

// nodeID indexes nodes. Node 0 is never used.
type nodeID uint32

// node joins one row to one link.
type node struct {
	hash uint64
	slot SlotID
	// prev and next run through the link's rows in a ring, oldest first, and sibling through the row's links.
	prev, next, sibling nodeID
}

func (l *links) node(id nodeID) *node { return l.nodes.at(uint32(id)) }

// Relink replaces the links of a row.
func (t *Table) Relink(id SlotID, names []string) {
	l := &t.links
	for n := t.slot(id).links; n != 0; {
		n = l.remove(n)
	}
	var own nodeID
	for _, name := range names {
		own = l.add(node{hash: maphash.String(t.seed, name), slot: id, sibling: own})
	}
	t.slot(id).links = own
}

func (l *links) add(n node) nodeID {
	id := l.free
	if id != 0 {
		l.free = l.node(id).next
	} else {
		id = nodeID(max(l.nodes.len, 1))
		l.nodes.grow(int(id) + 1)
	}
	if first := nodeID(l.first.Get(n.hash)); first == 0 {
		n.prev, n.next = id, id
		l.first.Put(n.hash, uint64(id))
	} else {
		n.prev, n.next = l.node(first).prev, first
		l.node(n.prev).next, l.node(first).prev = id, id
	}
	*l.node(id) = n
	return id
}

// Remove frees a node and gives its sibling.
func (l *links) remove(id nodeID) nodeID {
	n := *l.node(id)
	if n.next == id {
		l.first.delete(n.hash)
	} else if l.node(n.prev).next, l.node(n.next).prev = n.next, n.prev; nodeID(l.first.Get(n.hash)) == id {
		l.first.Put(n.hash, uint64(n.next))
	}
	l.node(id).next, l.free = l.free, id
	return n.sibling
}

// Linked gives the keys of the rows that have a link, oldest first.
func (t *Table) Linked(name string, limit int) (keys []string) {
	first := nodeID(t.links.first.Get(maphash.String(t.seed, name)))
	for n := first; n != 0 && len(keys) < limit; {
		key, _ := t.Row(t.links.node(n).slot)
		keys = append(keys, string(key))
		if n = t.links.node(n).next; n == first {
			break
		}
	}
	return keys
}
