package store_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/store"
)

func TestFailedDecisionsAreLoggedAtABoundedRate(t *testing.T) {
	var log strings.Builder
	options := inFolder(t)
	options.Log = zerolog.New(zerolog.SyncWriter(&log))
	f := open(t, options)
	_ = f.Do(ctx, store.Needs{}, func(*store.Tx) error { return errors.New("a refusal") })
	for range 50 {
		wantError(t, f.try(func(*store.Tx) { panic("a bug") }), "a bug")
	}
	must(t, f.Close())
	equal(t, "lines about refusals", strings.Count(log.String(), "a refusal"), 0)
	equal(t, "lines about failures", strings.Count(log.String(), "a decision failed"), 20)
}
