package pgtest

import (
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"strconv"
	"syscall"
)

// serverUser is nil unless the tests run as root, which PostgreSQL refuses to.
func serverUser() (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	u, err := user.Lookup("postgres")
	if err != nil {
		return nil, fmt.Errorf("PostgreSQL does not run as root: %w", err)
	}
	uid, _ := strconv.Atoi(u.Uid) // always numbers on Linux
	gid, _ := strconv.Atoi(u.Gid)
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, nil
}

func giveToServer(dir string) error {
	u, err := serverUser()
	if u == nil {
		return err
	}
	return os.Chown(dir, int(u.Uid), int(u.Gid))
}

// runAsServer also ends the server with a test binary that dies before its clean-up.
func runAsServer(cmd *exec.Cmd) {
	u, _ := serverUser() // giveToServer has reported any error
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: u, Pdeathsig: syscall.SIGQUIT}
}

// quit is PostgreSQL's immediate shutdown.
func quit(p *os.Process) { _ = p.Signal(syscall.SIGQUIT) }
