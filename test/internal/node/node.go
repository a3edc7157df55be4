// Package node builds the flowcharge binary and runs it for black-box tests.
package node

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/test/internal/ports"
)

// Token is the admin token of every node that Start runs.
const Token = "token-for-the-tests-0123456789abcdef"

// Patience is how long a test waits for anything, on a machine that may be busy.
const Patience = time.Minute

// Binary is the program under test. Main sets it.
var Binary string

// Root is the repository's top folder.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}

// Main builds the binary and runs the tests; call it from TestMain.
func Main(m *testing.M) {
	dir, err := os.MkdirTemp("", "flowcharge-test")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	Binary = filepath.Join(dir, "flowcharge")
	build := exec.Command("go", "build", "-buildvcs=false", "-o", Binary, "./cmd/flowcharge")
	build.Dir = Root()
	if out, err := build.CombinedOutput(); err != nil {
		panic(fmt.Sprintf("cannot build the binary: %v\n%s", err, out))
	}
	m.Run()
}

// Need skips the test if an outside program is missing, or fails it in CI.
func Need(t testing.TB, program, debianPackage string) {
	t.Helper()
	if _, err := exec.LookPath(program); err == nil {
		return
	}
	if os.Getenv("CI") == "true" {
		t.Fatalf("%s is missing: install %s", program, debianPackage)
	}
	t.Skipf("%s is missing: install %s", program, debianPackage)
}

// Sample returns the text of a file in configs/.
func Sample(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(Root(), "configs", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// Eventually polls until done reports true.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Node is one "flowcharge serve".
type Node struct {
	Config, Data    string // paths
	Diameter, Admin string // HOST:PORT

	t      testing.TB
	cmd    *exec.Cmd
	exited chan struct{}
	log    Output
}

// Start serves the given YAML from a new data folder until the test ends.
func Start(t testing.TB, yaml string) *Node {
	t.Helper()
	dir := t.TempDir()
	n := &Node{t: t, Config: filepath.Join(dir, "config.yaml"), Data: filepath.Join(dir, "data")}
	if err := os.WriteFile(n.Config, []byte(yaml), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		n.Kill()
		if t.Failed() {
			t.Logf("the node's log:\n%s", n.Log())
		}
	})
	first := ports.Reserve(t)
	n.Diameter, n.Admin = ports.Address(first), ports.Address(first+1)
	n.Restart()
	return n
}

// Restart runs the node again on the same data and addresses, after killing it if need be.
func (n *Node) Restart() {
	n.t.Helper()
	n.Kill()
	if err := n.run(); err != nil {
		n.t.Fatal(err)
	}
}

// KillWhileStarting kills the node, and then another run of it some way into its start.
func (n *Node) KillWhileStarting(after time.Duration) {
	n.t.Helper()
	n.Kill()
	cmd := n.serve()
	if err := cmd.Start(); err != nil {
		n.t.Fatal(err)
	}
	time.Sleep(after)
	_ = cmd.Process.Kill() // it may have exited
	_ = cmd.Wait()
}

func (n *Node) serve() *exec.Cmd {
	return n.Command("serve", "--config", n.Config, "--data", n.Data, "--diameter", "tcp://"+n.Diameter, "--admin",
		n.Admin)
}

func (n *Node) run() error {
	n.t.Helper()
	cmd := n.serve()
	cmd.Stdout, cmd.Stderr = &n.log, &n.log
	if err := cmd.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	n.cmd, n.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // Wait reads the status
		close(exited)
	}()
	var err error
	Eventually(n.t, "the node to be ready", func() bool {
		select {
		case <-exited:
			err = errors.New("the node did not start")
			return true
		default:
			status, _, _ := n.try(http.MethodGet, "/readyz", "")
			return status == http.StatusOK
		}
	})
	return err
}

// Command prepares a run of the binary that is pointed at this node.
func (n *Node) Command(args ...string) *exec.Cmd {
	cmd := exec.Command(Binary, args...)
	cmd.Env = append(os.Environ(), "FLOWCHARGE_URL=http://"+n.Admin, "FLOWCHARGE_TOKEN="+Token)
	return cmd
}

// Signal sends the node a signal.
func (n *Node) Signal(s os.Signal) { _ = n.cmd.Process.Signal(s) } // it may have exited

// Kill is kill -9.
func (n *Node) Kill() {
	if n.cmd != nil {
		n.Signal(os.Kill)
		<-n.exited
	}
}

// Stop sends SIGTERM, and expects a clean exit.
func (n *Node) Stop() {
	n.t.Helper()
	n.Signal(syscall.SIGTERM)
	n.Wait()
}

// Wait expects a clean exit.
func (n *Node) Wait() {
	n.t.Helper()
	select {
	case <-n.exited:
		if !n.cmd.ProcessState.Success() {
			n.t.Errorf("the node ended with %s", n.cmd.ProcessState)
		}
	case <-time.After(Patience):
		n.t.Error("the node did not stop")
	}
}

// PID is the process's id.
func (n *Node) PID() int { return n.cmd.Process.Pid }

// Log is all that the node has printed, over all its runs.
func (n *Node) Log() string { return n.log.String() }

// Output collects what a process prints, and may be read while it runs.
type Output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *Output) Write(b []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(b)
}

func (o *Output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}
