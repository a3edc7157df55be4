//go:build linux

package kamailio

import (
	"net"
	"os/exec"
	"syscall"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/test/internal/node"
)

// process is a program that runs until it ends or the test does.
type process struct {
	t      testing.TB
	cmd    *exec.Cmd
	output node.Output
	ended  chan struct{}
}

func start(t testing.TB, name string, args ...string) *process {
	t.Helper()
	p := &process{t: t, cmd: exec.Command(name, args...), ended: make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr = &p.output, &p.output
	// Kamailio forks, so it gets a process group. The signal is for a test binary that dies before its clean-up.
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGTERM}
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = p.cmd.Wait() // mustRun reads the status
		close(p.ended)
	}()
	t.Cleanup(p.stop)
	return p
}

func (p *process) mustRun() {
	p.t.Helper()
	select {
	case <-p.ended:
		p.t.Fatalf("%s ended with %s", p.cmd.Path, p.cmd.ProcessState)
	default:
	}
}

// stop asks first, so that Kamailio reaps its own children.
func (p *process) stop() {
	_ = p.cmd.Process.Signal(syscall.SIGTERM) // it may have ended
	select {
	case <-p.ended:
	case <-time.After(5 * time.Second):
		_ = syscall.Kill(-p.cmd.Process.Pid, syscall.SIGKILL) // it may have just ended
		<-p.ended
	}
	if p.t.Failed() {
		p.t.Logf("%s printed:\n%s", p.cmd, &p.output)
	}
}

func port(address string) string {
	_, port, _ := net.SplitHostPort(address)
	return port
}
