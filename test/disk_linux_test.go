package test

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/peer"
)

// outage wants a node under load to turn red, stay so while it refuses work, and recover when repaired.
func outage(t *testing.T, n *node.Node, l *load, gw *peer.Peer, repair func()) {
	t.Helper()
	awaitReadiness(t, n, http.StatusServiceUnavailable)
	balance, reserved := n.Funds(loadIMSI(0))
	for range 40 {
		gw.NewSession(peer.GxOverGy).CCR(peer.Initial, atHome, "5012")
		if status := n.Status(http.MethodGet, "/readyz", ""); status != http.StatusServiceUnavailable {
			t.Fatalf("/readyz gave %d during the outage", status)
		}
		time.Sleep(20 * time.Millisecond)
	}
	expect(t, "a top-up's status", fmt.Sprint(n.Status(http.MethodPost, "/v1/accounts/"+imsi+"/topups", `{"amount":"1"}`)),
		"503")
	n.ExpectFunds(loadIMSI(0), balance.String(), reserved.String())

	repair()
	awaitReadiness(t, n, http.StatusOK)
	l.await(50)
	n.Restart()
	l.finish(n)
	n.ExpectFunds(imsi, "1", "0")
}

func TestFullDisk(t *testing.T) {
	disk := t.TempDir()
	if err := unix.Mount("tmpfs", disk, "tmpfs", 0, "size=64m"); err != nil {
		t.Skipf("needs the right to mount a small file system: %v", err)
	}
	t.Cleanup(func() { _ = unix.Unmount(disk, unix.MNT_DETACH) })
	n := node.Start(t, reference(t))
	n.Data = filepath.Join(disk, "data")
	n.Restart()
	n.Open(imsi, "payg", "1")
	l, gw := startLoad(t, n), peer.Dial(t, n.Diameter, gatewayHost)
	ballast := filepath.Join(disk, "ballast")
	if os.WriteFile(ballast, make([]byte, 64<<20), 0o600) == nil {
		t.Fatal("the disk did not fill")
	}
	outage(t, n, l, gw, func() {
		succeeds(t, n, "Wrote and checked", "backup", filepath.Join(t.TempDir(), "backup.db"))
		_ = os.Remove(ballast)
	})
}

// TestFileSizeLimit lets the node rewrite its file, but not grow it, and needs no special rights.
func TestFileSizeLimit(t *testing.T) {
	n, gw := serve(t, "payg", "1")
	l := startLoad(t, n)
	limit := func(bytes uint64) {
		if err := unix.Prlimit(n.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: bytes, Max: unix.RLIM_INFINITY},
			nil); err != nil {
			t.Fatal(err)
		}
	}
	limit(512 << 10)
	outage(t, n, l, gw, func() { limit(unix.RLIM_INFINITY) })
}

// failSyncs has strace fail the node's syncs: fdatasync as `when` says, and every fsync.
func failSyncs(t *testing.T, n *node.Node, when string) (repair func()) {
	node.Need(t, "strace", "strace")
	var out node.Output
	cmd := exec.Command("strace", "-f", "-o", os.DevNull, "-p", fmt.Sprint(n.PID()), "-e", "trace=fsync,fdatasync",
		"-e", "inject=fsync:error=EIO", "-e", "inject=fdatasync:error=EIO:when="+when)
	cmd.Stderr = &out
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	repair = func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_ = cmd.Wait() // it ends by the signal
	}
	t.Cleanup(repair)
	node.Eventually(t, "strace", func() bool { return strings.Contains(out.String(), "\n") })
	if !strings.Contains(out.String(), "attached") {
		t.Skipf("needs the right to trace the node: %s", &out)
	}
	return repair
}

func TestFailedSync(t *testing.T) {
	n, gw := serve(t, "payg", "1")
	l := startLoad(t, n)
	repair := failSyncs(t, n, "1+")
	outage(t, n, l, gw, repair)
}

// By the time that its sync fails, the write-ahead log already shows a commit.
func TestFailedLastSyncIsTakenBack(t *testing.T) {
	n, _ := serve(t, "payg", "1")
	repair := failSyncs(t, n, "2")
	paid := 1
	for ; n.Status(http.MethodPost, "/v1/accounts/"+imsi+"/topups",
		`{"amount":"1"}`) != http.StatusServiceUnavailable; paid++ {
		if paid > 1000 {
			t.Fatal("no sync failed")
		}
	}
	n.ExpectFunds(imsi, fmt.Sprint(paid), "0")
	repair()
	awaitReadiness(t, n, http.StatusOK)
	n.Restart()
	n.ExpectFunds(imsi, fmt.Sprint(paid), "0")
}
