package test

import (
	"bytes"
	"flag"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/peer"
)

var kills = flag.Int("kills", 10, "how often to kill a node under load")

func TestKillUnderLoadLosesAndDoublesNothing(t *testing.T) {
	n := node.Start(t, reference(t))
	l := startLoad(t, n)
	for range *kills {
		l.await(1 + rand.IntN(100))
		if rand.IntN(10) == 0 {
			n.KillWhileStarting(rand.N(50 * time.Millisecond))
		}
		n.Restart()
	}
	l.finish(n)
}

func TestBackupUnderLoadRestores(t *testing.T) {
	n := node.Start(t, reference(t))
	l := startLoad(t, n)
	backup := filepath.Join(t.TempDir(), "backup.db")
	succeeds(t, n, "Wrote and checked", "backup", backup)
	succeeds(t, n, "Everything agrees", "audit")
	isRefused(t, n, "--replace", "backup", backup)
	isRefused(t, n, "--replace", "restore", backup, "--data", n.Data)
	isRefused(t, n, "in use", "restore", backup, "--data", n.Data, "--replace")
	isRefused(t, n, "in use", "audit", "--data", n.Data)
	l.finish(n)
	_, all := ledgerOctets(t, n)

	n.Stop()
	succeeds(t, n, "Everything agrees", "restore", backup, "--data", n.Data, "--replace")
	succeeds(t, n, "accounts 12,", "audit", "--data", n.Data)
	n.Restart()
	succeeds(t, n, "Everything agrees", "audit")
	if _, restored := ledgerOctets(t, n); restored < 50 || restored >= all {
		t.Errorf("the backup has %d of %d entries", restored, all)
	}
}

func TestABackupOfADamagedFileIsNotKept(t *testing.T) {
	n := node.Start(t, reference(t))
	succeeds(t, n, "right answers", "bench", "--diameter", "tcp://"+n.Diameter, "--create", "--accounts", "20000",
		"--duration", "1ms")
	n.Stop()
	n.Restart()
	backup := filepath.Join(t.TempDir(), "backup.db")
	succeeds(t, n, "Wrote and checked", "backup", backup)

	file, err := os.OpenFile(filepath.Join(n.Data, "flowcharge.db"), os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	content, err := io.ReadAll(file)
	const page = 16 << 10
	for at := 0; at < len(content) && err == nil; at += page {
		if bytes.Contains(content[at:min(at+page, len(content))], []byte("imsi:001019000010000")) {
			_, err = file.WriteAt(make([]byte, 8), int64(at)) // the page's own number
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	isRefused(t, n, "it is damaged", "backup", "--replace", backup)
	succeeds(t, n, "accounts 20000,", "restore", backup, "--data", t.TempDir())
}

func TestADamagedFileIsRefused(t *testing.T) {
	n, gw := serve(t, "payg", "1")
	gw.NewSession(peer.GxOverGy).CCR(peer.Initial, atHome, paygStart)
	n.Stop()
	path := filepath.Join(n.Data, "flowcharge.db")
	whole, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	write := func(content []byte) {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	const page = 16 << 10
	for cause, content := range map[string][]byte{
		"it is empty":               nil,
		"it is truncated":           whole[:3*page],
		"header is not that of":     append(make([]byte, 2*page), whole[2*page:]...),
		"has been overwritten":      append(whole[:2*page:2*page], make([]byte, len(whole))...),
		"a checksum does not match": bytes.ReplaceAll(whole, []byte("payg"), []byte("pbyg")),
	} {
		write(content)
		isRefused(t, n, cause, "serve", "--config", n.Config, "--data", n.Data, "--diameter", "tcp://"+n.Diameter, "--admin",
			n.Admin)
		isRefused(t, n, cause, "audit", "--data", n.Data)
		isRefused(t, n, cause, "restore", path, "--data", t.TempDir())
	}
	write(whole)
	n.Restart()
	n.ExpectFunds(imsi, "1", "0.50")
}

func TestAKilledNodeIsRefusedWithoutItsLog(t *testing.T) {
	n, gw := serve(t, "payg", "1")
	gw.NewSession(peer.GxOverGy).CCR(peer.Initial, atHome, paygStart)
	n.Kill()
	succeeds(t, n, "accounts 1,", "audit", "--data", n.Data)
	log, aside := filepath.Join(n.Data, "flowcharge.db.wal"), filepath.Join(n.Data, "aside")
	if err := os.Rename(log, aside); err != nil {
		t.Fatal(err)
	}
	isRefused(t, n, "flowcharge.db.wal is missing", "serve", "--config", n.Config, "--data", n.Data, "--diameter",
		"tcp://"+n.Diameter, "--admin", n.Admin)
	if err := os.Rename(aside, log); err != nil {
		t.Fatal(err)
	}
	n.Restart()
	n.ExpectFunds(imsi, "1", "0.50")
}
