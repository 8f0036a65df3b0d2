package testenv

import (
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
)

// Postgres is a private PostgreSQL server on the loopback interface, started
// from the installed programs. It has TimescaleDB where that is installed,
// unless ROTIFER_TEST_PLAIN_POSTGRES is set.
type Postgres struct {
	Timescale bool
	// Bin is the folder of psql, pg_dump and the other programs.
	Bin string

	t        testing.TB
	dir      string
	address  string
	password string
	settings []string
	server   *exec.Cmd
	exited   chan struct{}
}

// StartPostgres starts a server that ends with the test. That takes a few CPU
// seconds, so let subtests share one, each with its own Database. Settings such
// as "fsync=on" go after those that make tests quick.
func StartPostgres(t testing.TB, settings ...string) *Postgres {
	t.Helper()
	p := &Postgres{t: t, Bin: postgresPrograms(), password: rand.Text()}
	if p.Bin == "" {
		Missing(t, "PostgreSQL (initdb and postgres)")
	}
	p.dir = serverFolder(t)
	t.Cleanup(p.Stop)
	passwordFile := filepath.Join(p.dir, "password")
	must(p.t, os.WriteFile(passwordFile, []byte(p.password), 0o600))
	must(p.t, handOver(passwordFile))
	output, err := p.command("initdb", "-D", "data", "-U", "postgres", "--pwfile", passwordFile,
		"-A", "password", "-E", "UTF8", "--locale", "C", "--no-sync").CombinedOutput()
	if err != nil {
		t.Fatalf("initdb: %v\n%s", err, output)
	}

	p.address = freeAddress(t)
	_, port, _ := net.SplitHostPort(p.address)
	p.settings = []string{"listen_addresses=127.0.0.1", "port=" + port, "unix_socket_directories=", "fsync=off", "max_connections=200"}
	if p.Timescale = os.Getenv("ROTIFER_TEST_PLAIN_POSTGRES") == "" && p.hasTimescale(); p.Timescale {
		p.settings = append(p.settings, "shared_preload_libraries=timescaledb",
			"timescaledb.telemetry_level=off", "timescaledb.max_background_workers=0")
	}
	p.settings = append(p.settings, settings...)
	p.Start()
	return p
}

// serverFolder is not t.TempDir, because a server may run as another user, who cannot enter that.
func serverFolder(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "rotifer-postgres") //nolint:usetesting // see above
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	must(t, handOver(dir))
	return dir
}

func freeAddress(t testing.TB) string {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	must(t, err)
	must(t, listener.Close())
	return listener.Addr().String()
}

func postgresPrograms() string {
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	if path, err := exec.LookPath("initdb"); err == nil {
		if path, err = filepath.EvalSymlinks(path); err == nil {
			found = append(found, path)
		}
	}
	if len(found) == 0 {
		return ""
	}
	return filepath.Dir(found[len(found)-1])
}

func (p *Postgres) hasTimescale() bool {
	folder, err := p.command("pg_config", "--sharedir").Output()
	if err != nil {
		return false
	}
	_, err = os.Stat(filepath.Join(strings.TrimSpace(string(folder)), "extension", "timescaledb.control"))
	return err == nil
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (p *Postgres) command(name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(context.Background(), filepath.Join(p.Bin, name), args...)
	cmd.Dir = p.dir
	must(p.t, unprivileged(cmd))
	return cmd
}

// Start starts the server again after Stop, at the same address.
func (p *Postgres) Start() {
	p.t.Helper()
	args := []string{"-D", "data"}
	for _, setting := range p.settings {
		args = append(args, "-c", setting)
	}
	logFile, err := os.Create(filepath.Join(p.dir, "log"))
	must(p.t, err)
	defer logFile.Close()
	server, exited := p.command("postgres", args...), make(chan struct{})
	server.Stderr = logFile
	must(p.t, server.Start())
	p.server, p.exited = server, exited
	go func() {
		_ = server.Wait()
		close(exited)
	}()
	Eventually(p.t, func() error {
		select {
		case <-exited:
			log, _ := os.ReadFile(logFile.Name())
			p.t.Fatalf("postgres ended:\n%s", log)
		default:
		}
		return p.run("SELECT")
	})
}

// Stop ends the server at once, as a crash would.
func (p *Postgres) Stop() {
	if p.server != nil {
		if p.server.Process.Signal(syscall.SIGQUIT) != nil {
			_ = p.server.Process.Kill()
		}
		<-p.exited
		p.server = nil
	}
}

// AdminURL is the superuser's URL of a database.
func (p *Postgres) AdminURL(database string) string { return p.url("postgres", database) }

func (p *Postgres) url(user, database string) string {
	return fmt.Sprintf("postgres://%s:%s@%s/%s?sslmode=disable", user, p.password, p.address, database)
}

func (p *Postgres) run(statement string) error {
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	conn, err := pgx.Connect(ctx, p.AdminURL("postgres"))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, statement)
	return err
}

// Database creates an empty database, and returns the URL of its owner, who is
// not a superuser. Options are those of CREATE DATABASE.
func (p *Postgres) Database(t testing.TB, options ...string) string {
	t.Helper()
	name := "test_" + strings.ToLower(rand.Text()[:12])
	for _, statement := range []string{
		fmt.Sprintf("CREATE ROLE %s LOGIN PASSWORD '%s'", name, p.password),
		fmt.Sprintf("CREATE DATABASE %s OWNER %[1]s %s", name, strings.Join(options, " ")),
	} {
		if err := p.run(statement); err != nil {
			t.Fatal(err)
		}
	}
	return p.url(name, name)
}
