package engine

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/store"
)

// A large import is first stored whole, in slices, and only then takes effect, a slice in each
// commit. One that is interrupted before it is whole is deleted, and one that is whole is finished.

const (
	// importSlice is how many accounts change in one commit, and so how long charging can wait.
	importSlice = 256
	// stagedAtOnce is how many slices are stored in one commit.
	stagedAtOnce = 4
	// An import is taken to be interrupted when it has stood still for so long, before or after it was whole.
	stagingLease, importLease = time.Minute, 3 * time.Second
	// maxSkipped is how many skipped lines an import's result names.
	maxSkipped = 100
)

// pendingImport is a document in the Imports table, as JSON. Its slices are documents there too, with no due time.
type pendingImport struct {
	Actor    string `json:"actor"`
	Accounts int    `json:"accounts"`
	// Whole says that all slices have been stored, and Next is the first that has not been applied or deleted.
	Whole  bool         `json:"whole"`
	Next   int          `json:"next"`
	Result ImportResult `json:"result"`
}

var errImportGone = errors.New("the import stood still for too long, and has been dropped")

func (p *pendingImport) slices() int { return (p.Accounts + importSlice - 1) / importSlice }

func sliceKey(id string, n int) string { return fmt.Sprintf("%s/%06d", id, n) }

// importInSlices stores the accounts and applies them. Once they are stored, the end of ctx does not stop it.
func (e *Engine) importInSlices(ctx context.Context, accounts []*ImportedAccount, actor string) (ImportResult, error) {
	id := randomCode(codeLength)
	if err := e.stageImport(ctx, id, accounts, actor); err != nil {
		return ImportResult{}, err
	}
	result, err := e.runImport(context.WithoutCancel(ctx), id)
	if err != nil {
		return result, fmt.Errorf("%w: %w", ErrUnfinished, err)
	}
	return result, nil
}

// ErrUnfinished says that an import has begun to take effect, and will be finished in the background.
var ErrUnfinished = errors.New("the import was interrupted, and the node will finish it as soon as it can")

func (e *Engine) stageImport(ctx context.Context, id string, accounts []*ImportedAccount, actor string) error {
	head := pendingImport{Actor: actor, Accounts: len(accounts)}
	for first := 0; first < head.slices(); first += stagedAtOnce {
		var docs []store.Document
		needs := store.Needs{Shelf: store.Imports, Documents: []string{id}}
		for n := first; n < min(first+stagedAtOnce, head.slices()); n++ {
			data, err := json.Marshal(accounts[n*importSlice : min((n+1)*importSlice, len(accounts))])
			if err != nil {
				return err
			}
			docs = append(docs, store.Document{Key: sliceKey(id, n), Data: string(data)})
			needs.Documents = append(needs.Documents, sliceKey(id, n))
		}
		head.Whole = first+stagedAtOnce >= head.slices()
		err := e.store.Do(ctx, needs, func(tx *store.Tx) error {
			if stored, err := GetJSON[pendingImport](tx, store.Imports, id, errImportGone); first > 0 &&
				(err != nil || stored.Next > 0) {
				return errImportGone
			}
			for _, doc := range docs {
				tx.PutDocument(store.Imports, doc)
			}
			e.putImport(tx, id, &head)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (e *Engine) putImport(tx *store.Tx, id string, head *pendingImport) {
	lease := stagingLease
	if head.Whole && head.Next < head.slices() {
		lease = importLease
	}
	PutJSON(tx, store.Imports, store.Document{Key: id, Due: e.now().Add(lease)}, head)
}

// runImport applies the slices that are left, or deletes them if the import was never whole.
// Several nodes may do so at once.
func (e *Engine) runImport(ctx context.Context, id string) (result ImportResult, err error) {
	for {
		var head pendingImport
		var slice store.Document
		err := e.store.View(ctx, func(tx *store.Tx) (err error) {
			head, err = GetJSON[pendingImport](tx, store.Imports, id, errImportGone)
			slice, _ = tx.Document(store.Imports, sliceKey(id, head.Next))
			return err
		})
		if err != nil {
			return result, err
		}
		if head.Next == head.slices() {
			return head.Result, e.store.Do(ctx, store.Needs{}, func(tx *store.Tx) error {
				tx.DeleteDocument(store.Imports, id)
				return nil
			})
		}
		var accounts []*ImportedAccount
		if head.Whole {
			if accounts, err = ParseJSON[[]*ImportedAccount](slice); err != nil {
				return result, err
			}
		}
		if err := e.applySlice(ctx, id, &head, accounts); err != nil {
			return result, err
		}
	}
}

// applySlice does nothing if the import is no longer as it was seen.
func (e *Engine) applySlice(ctx context.Context, id string, seen *pendingImport, accounts []*ImportedAccount) error {
	key := sliceKey(id, seen.Next)
	needs := needsOfImport(accounts)
	needs.Shelf, needs.Documents = store.Imports, []string{id, key}
	return e.do(ctx, needs, func(d *decision) error {
		head, err := GetJSON[pendingImport](d.tx, store.Imports, id, errImportGone)
		if err != nil || head.Next != seen.Next || head.Whole != seen.Whole {
			return err
		}
		head.Result.add(d.importSound(accounts, head.Actor))
		head.Result.Skipped = head.Result.Skipped[:min(len(head.Result.Skipped), maxSkipped)]
		head.Next++
		d.tx.DeleteDocument(store.Imports, key)
		e.putImport(d.tx, id, &head)
		return nil
	})
}

// importSound imports all but the accounts that a change since the rehearsal has made into mistakes.
func (d *decision) importSound(accounts []*ImportedAccount, actor string) *ImportResult {
	var skipped ImportResult
	for {
		r := d.importAll(accounts, actor)
		if len(r.Mistakes) == 0 {
			r.add(&skipped)
			return &r
		}
		// A mistake may have changed its account halfway.
		d.tx.Discard()
		d.begin(d.engine, d.tx)
		mistake := r.Mistakes[0]
		accounts = slices.DeleteFunc(slices.Clone(accounts), func(a *ImportedAccount) bool { return a.Line == mistake.Line })
		skipped.SkippedCount++
		skipped.Skipped = append(skipped.Skipped, fmt.Sprintf("line %d: %v", mistake.Line, mistake.Err))
	}
}

// maxImports is how many pending imports are looked at together.
const maxImports = 16

// finishImports finishes or deletes the imports that were interrupted, of those that are due by a time.
func (e *Engine) finishImports(ctx context.Context, dueBy time.Time) error {
	ids, err := e.store.DueDocuments(ctx, store.Imports, dueBy, maxImports)
	for i := 0; i < len(ids) && err == nil; i++ {
		var r ImportResult
		if r, err = e.runImport(ctx, ids[i]); errors.Is(err, errImportGone) {
			err = nil // another node was first
		} else if err == nil {
			e.log.Warn().Int("created", r.Created).Int("updated", r.Updated).Strs("skipped", r.Skipped).
				Msg("an import was interrupted; it has been finished, or dropped if it had changed nothing yet")
		}
	}
	return err
}

// Importing gives how many accounts the imports that have begun to take effect have yet to change.
func (e *Engine) Importing(ctx context.Context) (left int, err error) {
	const ever = 100 * 365 * 24 * time.Hour
	ids, err := e.store.DueDocuments(ctx, store.Imports, e.now().Add(ever), maxImports)
	if err != nil || len(ids) == 0 {
		return 0, err
	}
	err = e.store.View(ctx, func(tx *store.Tx) error {
		for _, id := range ids {
			if head, err := GetJSON[pendingImport](tx, store.Imports, id, errImportGone); err == nil && head.Whole {
				left += max(head.Accounts-head.Next*importSlice, 0)
			}
		}
		return nil
	})
	return left, err
}
