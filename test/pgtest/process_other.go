//go:build !linux

package pgtest

import (
	"os"
	"os/exec"
	"syscall"
)

func giveToServer(string) error { return nil }

func runAsServer(*exec.Cmd) {}

func quit(p *os.Process) {
	if p.Signal(syscall.SIGQUIT) != nil {
		_ = p.Kill()
	}
}
