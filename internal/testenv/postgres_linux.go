package testenv

import (
	"errors"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// serverUser is whom the server runs as: PostgreSQL refuses to run as root.
func serverUser() (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil //nolint:nilnil // nil is the present user
	}
	nobody, err := user.Lookup("nobody")
	if err != nil {
		return nil, err
	}
	uid, uidErr := strconv.ParseUint(nobody.Uid, 10, 32)
	gid, gidErr := strconv.ParseUint(nobody.Gid, 10, 32)
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, errors.Join(uidErr, gidErr)
}

// unprivileged also makes the process end with a test binary that is killed.
func unprivileged(cmd *exec.Cmd) error {
	credential, err := serverUser()
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: credential, Pdeathsig: syscall.SIGQUIT}
	return err
}

func handOver(paths ...string) error {
	credential, err := serverUser()
	if credential != nil {
		for _, path := range paths {
			err = errors.Join(err, os.Chown(path, int(credential.Uid), int(credential.Gid)))
		}
	}
	return err
}

// CPU returns the processor time that the server has used, in all its processes.
func (p *Postgres) CPU() (total time.Duration) {
	const tick = 10 * time.Millisecond
	paths, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range paths {
		text, _ := os.ReadFile(path) // a process that has ended is counted in its parent
		fields, server := strings.Fields(string(text)), strconv.Itoa(p.server.Process.Pid)
		if len(fields) < 17 || fields[0] != server && fields[3] != server {
			continue
		}
		for _, field := range fields[13:17] { // user and system time, its own and its ended children's
			ticks, _ := strconv.Atoi(field)
			total += time.Duration(ticks) * tick
		}
	}
	return total
}
