//go:build unix

package modbus

import (
	"errors"

	"golang.org/x/sys/unix"
)

// lockPort keeps out a second Rotifer, which would take our answers for its own.
// The terminal's exclusive mode does not stop one that runs as root.
func lockPort(path string) (unlock func(), err error) {
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err == nil {
		if err = unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB); err == nil {
			return func() { _ = unix.Close(fd) }, nil
		}
		_ = unix.Close(fd)
	}
	if errors.Is(err, unix.EBUSY) || errors.Is(err, unix.EWOULDBLOCK) {
		err = errors.New("it is in use; if by a running Rotifer, check the tags on its Connections page")
	}
	return nil, err
}
