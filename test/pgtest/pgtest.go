// Package pgtest gives the project's tests a throwaway PostgreSQL on loopback.
package pgtest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/flowcharge/flowcharge/test/internal/ports"
)

// Password is in every URL, so that a test can look for it where it must not be.
const Password = "pg-secret-4711"

const patience = 2 * time.Minute

// Server is one PostgreSQL instance. It ends with the test that started it.
type Server struct {
	Port int

	t         testing.TB
	bin, dir  string
	settings  []string
	process   *exec.Cmd
	exited    chan struct{}
	databases int
}

// Start makes and starts an instance with settings such as "fsync=on". Without
// PostgreSQL the test is skipped, or fails if CI=true.
func Start(t testing.TB, settings ...string) *Server {
	t.Helper()
	s := newServer(t, settings)
	secret := filepath.Join(s.dir, "password")
	if err := os.WriteFile(secret, []byte(Password), 0o644); err != nil {
		t.Fatal(err)
	}
	s.run("initdb", "-D", s.data(), "-U", "flowcharge", "-A", "password", "--pwfile", secret, "-E", "UTF8", "--no-locale",
		"--no-sync")
	s.Resume()
	return s
}

func newServer(t testing.TB, settings []string) *Server {
	t.Helper()
	s := &Server{t: t, bin: findPrograms(t), settings: settings, Port: ports.Reserve(t)}
	var err error
	// Another user cannot enter t.TempDir.
	if s.dir, err = os.MkdirTemp("", "flowcharge-pg-"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		s.Crash()
		_ = os.RemoveAll(s.dir)
	})
	if err := giveToServer(s.dir); err != nil {
		t.Fatal(err)
	}
	return s
}

func findPrograms(t testing.TB) string {
	t.Helper()
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb") // Debian keeps them off the PATH
	if path, err := exec.LookPath("initdb"); err == nil && found == nil {
		found = append(found, path)
	}
	if len(found) > 0 {
		return filepath.Dir(found[len(found)-1])
	}
	if os.Getenv("CI") == "true" {
		t.Fatal("PostgreSQL is not installed")
	}
	t.Skip("needs PostgreSQL's initdb (Debian: postgresql)")
	return ""
}

func (s *Server) data() string { return filepath.Join(s.dir, "data") }

func (s *Server) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(s.bin, program), args...)
	cmd.Dir = s.dir
	runAsServer(cmd)
	return cmd
}

func (s *Server) run(program string, args ...string) {
	s.t.Helper()
	if out, err := s.command(program, args...).CombinedOutput(); err != nil {
		s.t.Fatalf("%s: %v\n%s", program, err, out)
	}
}

// Resume starts an instance that is not running, and waits until it takes connections.
func (s *Server) Resume() {
	s.t.Helper()
	args := []string{"-D", s.data(), "-p", strconv.Itoa(s.Port), "-h", "127.0.0.1", "-k", "", "-c", "fsync=off"}
	for _, setting := range s.settings {
		args = append(args, "-c", setting)
	}
	log, err := os.Create(filepath.Join(s.dir, "log"))
	if err != nil {
		s.t.Fatal(err)
	}
	defer log.Close()
	process, exited := s.command("postgres", args...), make(chan struct{})
	process.Stdout, process.Stderr = log, log
	if err := process.Start(); err != nil {
		s.t.Fatal(err)
	}
	s.process, s.exited = process, exited
	go func() {
		_ = process.Wait() // Crash is the usual end
		close(exited)
	}()
	for deadline := time.Now().Add(patience); try(s.URL("postgres"), "select 1") != nil; {
		select {
		case <-exited:
			deadline = time.Time{}
		case <-time.After(20 * time.Millisecond):
		}
		if time.Now().After(deadline) {
			s.t.Fatalf("PostgreSQL did not start:\n%s", s.Log())
		}
	}
}

// Log is what the instance has logged since it last started.
func (s *Server) Log() string {
	text, _ := os.ReadFile(filepath.Join(s.dir, "log"))
	return string(text)
}

// Crash ends the instance at once, without a checkpoint.
func (s *Server) Crash() {
	if s.process != nil {
		quit(s.process.Process)
		<-s.exited
		s.process = nil
	}
}

// URL names a database on this instance and, after it, on others.
func (s *Server) URL(database string, others ...*Server) string {
	hosts := fmt.Sprintf("127.0.0.1:%d", s.Port)
	for _, other := range others {
		hosts += fmt.Sprintf(",127.0.0.1:%d", other.Port)
	}
	return fmt.Sprintf("postgres://flowcharge:%s@%s/%s?sslmode=disable", Password, hosts, database)
}

// NewDatabase makes an empty database and gives its URL.
func (s *Server) NewDatabase() string {
	s.t.Helper()
	s.databases++
	name := fmt.Sprint("test", s.databases)
	Exec(s.t, s.URL("postgres"), "create database "+name)
	return s.URL(name)
}

// Standby starts a copy of the instance, which from then on must confirm each commit.
func (s *Server) Standby() *Server {
	s.t.Helper()
	standby := newServer(s.t, s.settings)
	standby.run("pg_basebackup", "-D", standby.data(), "-d", s.URL("postgres"), "--write-recovery-conf",
		"--checkpoint=fast", "--no-sync")
	standby.Resume()
	Exec(s.t, s.URL("postgres"), "alter system set synchronous_standby_names = '*'")
	Exec(s.t, s.URL("postgres"), "select pg_reload_conf()")
	deadline := time.Now().Add(patience)
	for Value[int](s.t, s.URL("postgres"), "select count(*) from pg_stat_replication where sync_state = 'sync'") == 0 {
		time.Sleep(20 * time.Millisecond)
		if time.Now().After(deadline) {
			s.t.Fatalf("the standby did not become synchronous:\n%s", standby.Log())
		}
	}
	return standby
}

// Promote makes a standby the primary.
func (s *Server) Promote() {
	s.t.Helper()
	s.run("pg_ctl", "promote", "-D", s.data(), "--wait", "--timeout", fmt.Sprint(patience.Seconds()))
}

// Exec runs SQL in a database.
func Exec(t testing.TB, url, sql string) {
	t.Helper()
	if err := try(url, sql); err != nil {
		t.Fatalf("%s: %v", sql, err)
	}
}

// Value gives the one value that a query selects.
func Value[T any](t testing.TB, url, sql string) (value T) {
	t.Helper()
	if err := with(url, func(ctx context.Context, c *pgx.Conn) error {
		return c.QueryRow(ctx, sql).Scan(&value)
	}); err != nil {
		t.Fatalf("%s: %v", sql, err)
	}
	return value
}

func try(url, sql string) error {
	return with(url, func(ctx context.Context, c *pgx.Conn) error {
		_, err := c.Exec(ctx, sql)
		return err
	})
}

func with(url string, use func(context.Context, *pgx.Conn) error) error {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	c, err := pgx.Connect(ctx, url)
	if err != nil {
		return err
	}
	defer c.Close(ctx)
	return use(ctx, c)
}
