//go:build !(linux || darwin || freebsd || windows)

package datafolder

import "errors"

// Free returns the bytes that are left for a folder.
func Free(string) (uint64, error) { return 0, errors.ErrUnsupported }
