package engine_test

import (
	"compress/gzip"
	_ "embed"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/flowcharge/flowcharge/store"
	"github.com/flowcharge/flowcharge/test/pgtest"
)

//go:embed testdata/upgrade.yaml
var beforeUpgrade string

func unpacked(t *testing.T, name string) []byte {
	t.Helper()
	file, err := os.Open(name)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	unpacker, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	content, err := io.ReadAll(unpacker)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// The samples were left by these steps, which bought one renewing bundle twice:
//
//	top up 20; ads: top up 1; buy home; buy home
//	a: attach ask internet, ask video; a: use internet 4MB
//	b: attach ask internet, ask voice, plmn 20801; b: use internet 1MB
func TestBundlesAndGrantsOfFormat1CarryOn(t *testing.T) {
	t.Run("data file", func(t *testing.T) {
		backup, dir := filepath.Join(t.TempDir(), "backup"), t.TempDir()
		if err := os.WriteFile(backup, unpacked(t, "testdata/upgrade.db.gz"), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := store.Restore(t.Context(), backup, dir, false); err != nil {
			t.Fatal(err)
		}
		carryOn(openRig(t, beforeUpgrade, dir, ""))
	})
	t.Run("PostgreSQL", func(t *testing.T) {
		url := pgtest.Start(t).NewDatabase()
		pgtest.Exec(t, url, string(unpacked(t, "testdata/upgrade.sql.gz")))
		carryOn(openRig(t, beforeUpgrade, t.TempDir(), url))
	})
}

func carryOn(r *rig) {
	// The bundle has its terms from the first start, though no request has touched the account since.
	r.config = parseConfig(r.T, strings.Replace(beforeUpgrade, ", when: {roaming: false}}", "}", 1))
	r.bearers["a"], r.bearers["b"] = &bearer{"a;1", 2}, &bearer{"b;1", 2}
	r.play(`
		| restart | | 17.50 | 5.45 |
		| on Gy   | |
		| bundles | home 21MB, home 25MB renews |
		| b: use internet 2MB, use voice 55s         | internet: 10MB; voice: 5m | 16.29 | 5.30 |
		| b: detach                                  |                           | 16.29 | 0    |
		| a: detach return internet 9MB, return video 5MB |                      | 16.29 | 0    |
		| ads: balance | 0.9 |
		| wait 7d      | | 15.29 |
		| bundles      | home 50MB renews |`)
	var abroad uint64
	for _, u := range r.usage() {
		if u.PLMN == "20801" {
			abroad += u.Used.Octets
		}
	}
	if abroad != 3e6 {
		r.Errorf("the records have %d octets abroad", abroad)
	}
	audit, err := r.store.Audit(r.Context())
	r.must(err)
	r.must(audit.Err())
}
