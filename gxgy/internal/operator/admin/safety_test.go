package admin_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/flowcharge/flowcharge/store"
)

func TestAuditAndBackup(t *testing.T) {
	r := start(t)
	r.account("payg", "1.50")
	r.call("GET /v1/audit", "").is(200).says(`"balance":"1.5"`, `"problems":0`, `"findings":[]`)

	path := filepath.Join(t.TempDir(), "backup")
	must(t, os.WriteFile(path, []byte(r.call("GET /v1/backup", "").is(200).body), 0o600))
	audit, err := store.Restore(t.Context(), path, t.TempDir(), false)
	must(t, err)
	if audit.Balance.String() != "1.5" {
		t.Errorf("the backup holds %s", audit.Balance)
	}

	r.call("POST /v1/backup", `{"has":{}}`).is(200).says("flowcharge.db")
	r.call("PUT /v1/backup/checked", "").is(204)
	r.call("GET /v1/status", "").is(200).says(`"last_backup":`, `"damaged":[]`, `"importing":0`)

	accounts, err := r.Store.Accounts(t.Context(), "", 1)
	must(t, err)
	must(t, r.Store.Do(t.Context(), store.Needs{}, func(tx *store.Tx) error {
		tx.Account(accounts.Items[0].ID).Reserved++
		return nil
	}))
	r.call("GET /v1/audit", "").is(200).says(`"problems":1`, "0.000001 is reserved, but sessions hold 0")
}
