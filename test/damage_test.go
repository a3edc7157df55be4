package test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/peer"
	"github.com/flowcharge/flowcharge/test/pgtest"
)

func overwrite(t *testing.T, path, text, with string) {
	t.Helper()
	content, err := os.ReadFile(path)
	if err == nil && !bytes.Contains(content, []byte(text)) {
		t.Fatalf("%s lacks %q", path, text)
	}
	if err == nil {
		err = os.WriteFile(path, bytes.ReplaceAll(content, []byte(text), []byte(with)), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestChargingAndBackupsGoOnBesideDamagedHistory(t *testing.T) {
	n, _ := serve(t, "payg", "1")
	n.Stop() // the next entry then has a chunk of its own
	n.Restart()
	n.Call("POST", "/v1/accounts/"+imsi+"/topups", `{"amount": "2", "note": "an old note"}`)
	n.Stop()
	// The ledger has the note after its length. The payment's receipt, which is live state, has it in quotes.
	overwrite(t, filepath.Join(n.Data, "flowcharge.db"), "\x0ban old note", "\x0ban olD note")
	n.Restart()

	node.Eventually(t, "the scrub", func() bool { return strings.Contains(n.Field("/v1/status", "problem"), "damage") })
	succeeds(t, n, "1 record of ledger in flowcharge.db", "status")
	isRefused(t, n, "damaged: 1 record of ledger", "audit")
	succeeds(t, n, "may lack records", "account", "ledger", imsi)
	metrics := string(n.Call("GET", "/metrics", ""))
	for _, line := range []string{"flowcharge_store_damaged_records 1\n", "flowcharge_backup_age_seconds +Inf\n"} {
		if !strings.Contains(metrics, line) {
			t.Errorf("the metrics lack %q", line)
		}
	}
	n.TopUp(imsi, "4")
	backups := t.TempDir()
	succeeds(t, n, "Wrote and checked", "backup", "--folder", backups)
	succeeds(t, n, "last backup", "status")
	succeeds(t, n, "balances 7,", "restore", backups, "--data", t.TempDir())

	n.Stop()
	succeeds(t, n, "1 of its 3 ledger entries are missing", "salvage", "--data", n.Data, "--to", n.Data+"-salvaged")
	n.Data += "-salvaged"
	n.Restart()
	succeeds(t, n, "Everything agrees", "audit")
}

func TestASalvagedNodeCarriesOn(t *testing.T) {
	n, gw := serve(t, "payg", "1")
	gw.NewSession(peer.GxOverGy).CCR(peer.Initial, atHome, paygStart)
	n.Stop()
	overwrite(t, filepath.Join(n.Data, "flowcharge.db"), "payg", "pbyg")
	isRefused(t, n, "run flowcharge salvage", "audit", "--data", n.Data)
	isRefused(t, n, "name a new folder", "salvage", "--data", n.Data, "--to", n.Data)
	succeeds(t, n, "Everything agrees", "salvage", "--data", n.Data, "--to", n.Data+"-salvaged")
	n.Data += "-salvaged"
	n.Restart()
	if balance, _ := n.Funds(imsi); balance.String() != "1" {
		t.Errorf("the balance is %s", balance)
	}
}

// released unpacks data that the last release wrote. Account "main" has 17.50, of which 5.45 is reserved.
func released(t *testing.T, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(node.Root(), "gxgy", "internal", "engine", "testdata", name))
	if err == nil && strings.HasSuffix(name, ".gz") {
		var unpacker io.Reader
		if unpacker, err = gzip.NewReader(bytes.NewReader(content)); err == nil {
			content, err = io.ReadAll(unpacker)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func releasedConfig(t *testing.T) string {
	return `node: {origin_host: ocs.example.net, origin_realm: example.net, currency: EUR, home_plmns: ["00101"]}
rating_groups: {internet: 10, video: 20, voice: 30, sms: 40}
` + string(released(t, "upgrade.yaml"))
}

func TestAConversionSurvivesKills(t *testing.T) {
	n := node.Start(t, releasedConfig(t))
	for range 5 {
		n.Stop()
		n.Data = t.TempDir()
		if err := os.WriteFile(filepath.Join(n.Data, "flowcharge.db"), released(t, "upgrade.db.gz"), 0o600); err != nil {
			t.Fatal(err)
		}
		for range 4 {
			n.KillWhileStarting(rand.N(40 * time.Millisecond))
		}
		n.Restart()
		succeeds(t, n, "accounts 2, open sessions 2", "audit")
		n.ExpectFunds("main", "17.50", "5.45")
	}
}

// TestAClusterUpgrade follows docs/cluster.md. A connection with the nodes' lock stands for the older node.
func TestAClusterUpgrade(t *testing.T) {
	url := pgtest.Start(t).NewDatabase()
	pgtest.Exec(t, url, string(released(t, "upgrade.sql.gz")))
	older, err := pgx.Connect(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	defer older.Close(t.Context())
	// A heartbeat is a format, a due time that is left out, and counted JSON.
	const heartbeat = `{"name":"ocs-1 (process 7)"}`
	_, err = older.Exec(t.Context(), fmt.Sprintf(`select pg_advisory_lock_shared(%d);
		insert into flowcharge.documents values (8, 'old', '\x0100%02x%x', %d)`,
		0x666c6f77<<32, len(heartbeat), heartbeat, time.Now().Add(time.Hour).UnixNano()))
	if err != nil {
		t.Fatal(err)
	}
	n := node.Start(t, releasedConfig(t))
	n.Stop()
	if err := os.WriteFile(n.Config, []byte(withStore(releasedConfig(t), url)), 0o600); err != nil {
		t.Fatal(err)
	}
	succeeds(t, n, "", "check", n.Config)
	isRefused(t, n, "stop node ocs-1 (process 7)", "serve", "--config", n.Config, "--data", n.Data, "--diameter",
		"tcp://"+n.Diameter, "--admin", n.Admin)
	if version := pgtest.Value[int](t, url, "select max(version) from flowcharge.migrations"); version != 1 {
		t.Fatalf("the schema has version %d under the older node", version)
	}

	if err := older.Close(t.Context()); err != nil {
		t.Fatal(err)
	}
	n.Restart()
	second := node.Start(t, withStore(releasedConfig(t), url))
	succeeds(t, second, "Everything agrees", "audit")
	second.ExpectFunds("main", "17.50", "5.45")

	pgtest.Exec(t, url, "insert into flowcharge.migrations (version) values (99)")
	awaitReadiness(t, second, 503)
	succeeds(t, second, "schema version 99", "status")
}

func TestABackupThatLacksARowDisplacesNoWholeOne(t *testing.T) {
	url := pgtest.Start(t).NewDatabase()
	n := node.Start(t, withStore(reference(t), url))
	n.Open(imsi, "payg", "5")
	folder, file := t.TempDir(), filepath.Join(t.TempDir(), "backup.db")
	succeeds(t, n, "Wrote and checked", "backup", "--folder", folder, "--keep", "1")
	succeeds(t, n, "Wrote and checked", "backup", file)

	pgtest.Exec(t, url, "update flowcharge.accounts set data = substring(data for 5)")
	isRefused(t, n, "lacks rows", "backup", "--folder", folder, "--keep", "1")
	isRefused(t, n, "backup.db.partial was made", "backup", "--replace", file)
	succeeds(t, n, "may lack records", "account", "export")
	if kept, _ := filepath.Glob(filepath.Join(folder, "backup-*")); len(kept) != 2 {
		t.Errorf("the folder has %q", kept)
	}
}
