package engine_test

import (
	"fmt"
	"regexp"
	"testing"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/store"
)

// A session and its account are stored again at each update, so a list in either that grew with
// the updates would make a long session ever dearer.
func TestAThousandUpdatesDoNotGrowTheSession(t *testing.T) {
	r := newRig(t, plans, "basic")
	r.play(basicAttach)
	sizeAfter := func(updates int) (size int) {
		var request *engine.Request
		for range updates {
			request = r.request("", engine.Update, "use internet 1kB")
			r.credit(request)
		}
		r.must(r.engine.Store().View(t.Context(), func(tx *store.Tx) error {
			stored := fmt.Sprint(*tx.Session(store.SessionKey{App: request.App, ID: request.Session}), *tx.Account("main"))
			size = len(regexp.MustCompile(`\d+`).ReplaceAllString(stored, "0")) // counters may rise
			return nil
		}))
		return size
	}
	if early, late := sizeAfter(10), sizeAfter(1000); late > early {
		t.Errorf("the records have grown from %d to %d", early, late)
	}
}
