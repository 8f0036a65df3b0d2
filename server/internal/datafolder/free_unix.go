//go:build linux || darwin || freebsd

package datafolder

import "golang.org/x/sys/unix"

// Free returns the bytes that are left for a folder.
func Free(dir string) (uint64, error) {
	var disk unix.Statfs_t
	err := unix.Statfs(dir, &disk)
	return uint64(max(disk.Bavail, 0)) * uint64(disk.Bsize), err //nolint:gosec,unconvert // the types differ by system
}
