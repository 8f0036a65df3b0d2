package testenv

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/jackc/pgx/v5"
)

// StartPgBouncer puts a pooler in session mode, with its default settings, before
// a URL from Postgres.Database until the test ends. It returns the URL through it.
func StartPgBouncer(t testing.TB, database string) string {
	t.Helper()
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		if program, err = exec.LookPath("/usr/sbin/pgbouncer"); err != nil {
			Missing(t, "PgBouncer")
		}
	}
	server, err := url.Parse(database)
	must(t, err)
	pooled, dir := *server, serverFolder(t)
	pooled.Host = freeAddress(t)
	password, _ := server.User.Password()
	files := map[string]string{
		"users": fmt.Sprintf("%q %q\n", server.User.Username(), password),
		"pgbouncer.ini": fmt.Sprintf("[databases]\n* = host=%s port=%s\n[pgbouncer]\nlisten_addr = %s\nlisten_port = %s\nunix_socket_dir =\nauth_file = users\nauth_type = plain\n",
			server.Hostname(), server.Port(), pooled.Hostname(), pooled.Port()),
	}
	for name, text := range files {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		must(t, handOver(filepath.Join(dir, name)))
	}
	cmd := exec.CommandContext(t.Context(), program, "pgbouncer.ini")
	cmd.Dir = dir
	must(t, unprivileged(cmd))
	must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // the end of the test kills it
	Eventually(t, func() error {
		conn, err := pgx.Connect(t.Context(), pooled.String())
		if err != nil {
			return err
		}
		return conn.Close(context.Background())
	})
	return pooled.String()
}
