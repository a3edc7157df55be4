package guard

import (
	"errors"
	"sync/atomic"

	"go.etcd.io/bbolt"
)

// A damaged page can name itself, or one above it, as its child. A cursor then gives the same keys for
// ever, or never returns and uses up all memory.

var errLoop = errors.New("its pages form a loop")

// checkForLoops passes once through every bucket. It leaves other damage to those who read it.
func checkForLoops(tx *bbolt.Tx) error {
	const leastElement = 16 // bytes of a page that one key takes
	var steps atomic.Int64
	most := tx.Size() / leastElement
	pass := func(c *bbolt.Cursor, visit func(key []byte)) {
		for key, _ := c.First(); key != nil && steps.Add(1) <= most; key, _ = c.Next() {
			visit(key)
		}
	}
	wasStuck := interruptIfStuck(tx, &steps, func() {
		var names [][]byte
		_ = Safely(func() error {
			pass(tx.Cursor(), func(name []byte) { names = append(names, name) })
			return nil
		})
		for i := 0; i < len(names) && steps.Load() <= most; i++ {
			_ = Safely(func() error {
				pass(tx.Bucket(names[i]).Cursor(), func([]byte) {})
				return nil
			})
		}
	})
	if wasStuck || steps.Load() > most {
		return errLoop
	}
	return nil
}
