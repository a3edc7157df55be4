package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/bolt"
	"github.com/flowcharge/flowcharge/store/internal/folder"
)

// Salvaged says what Salvage has made.
type Salvaged struct {
	// Lost has a sentence for each thing that could not be rebuilt, and Accounts one for each account that is affected.
	Lost     []string  `json:"lost"`
	Accounts []Finding `json:"accounts"`
	// Audit is that of the new folder.
	Audit *Audit `json:"audit"`
}

// SalvagedKey names the document in the Settings table which says that Salvage
// could not read all of live state. Whoever keeps documents should compare them with the ledger, and then delete it.
const SalvagedKey = "salvaged"

// Salvage rebuilds what it can of a damaged store into a new data folder. Balances follow the ledger.
// No node may be using the source, which is not changed.
func Salvage(ctx context.Context, from Options, dir string) (*Salvaged, error) {
	result := &Salvaged{Lost: []string{}}
	r := new(repair)
	err := folder.Place(dir, folder.Refuse, from.NoSync, func(scratch string) (err error) {
		work := filepath.Join(scratch, "source")
		defer os.RemoveAll(work)
		source, lost, err := openDamaged(ctx, from, work)
		if err != nil {
			return err
		}
		defer source.Close()
		r.outdated = len(lost) > 0
		if err := bolt.Import(scratch, describe, source.parts(ctx, r)); err != nil {
			return err
		}
		result.Lost, result.Accounts = append(result.Lost, lost...), r.findings()
		for _, d := range source.Damage() {
			result.Lost = append(result.Lost, fmt.Sprintf("Could not read %s.", d))
		}
		if r.outdated && slices.ContainsFunc(source.Damage(), func(d Damage) bool { return d.Of == "ledger" }) {
			result.Lost = append(result.Lost, "Both live state and the ledger have lost a part, so any balance may lack "+
				"its newest entries.")
		}
		result.Audit, err = auditClean(ctx, Options{Dir: scratch})
		return err
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

func openDamaged(ctx context.Context, o Options, scratch string) (s *Store, lost []string, err error) {
	o.ReadOnly = true
	if o.URL != "" {
		s, err = openAlone(ctx, o)
		return s, nil, err
	}
	if o.Dir == "" {
		return nil, nil, errors.New("no data folder was given")
	}
	var db backend.Backend
	if db, lost, err = bolt.Salvage(o.Dir, scratch, o.backend()); err != nil {
		return nil, nil, err
	}
	return start(db, &o), lost, nil
}
