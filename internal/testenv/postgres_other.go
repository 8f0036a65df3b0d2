//go:build !linux

package testenv

import "os/exec"

func unprivileged(*exec.Cmd) error { return nil }

func handOver(...string) error { return nil }
