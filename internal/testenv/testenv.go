// Package testenv finds what tests need from the machine, and waits for things
// that happen in other processes.
package testenv

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Patience bounds every wait. It is not a claim about speed, only the point at
// which a test stops hoping, so it suits an overloaded machine.
const Patience = 2 * time.Minute

// Missing skips a test for want of a tool, except in CI, where that is a failure.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("CI must provide %s", what)
	}
	t.Skipf("needs %s", what)
}

// Long reports whether the long studies and soaks are asked for.
func Long() bool { return os.Getenv("ROTIFER_LONG_TESTS") == "1" }

// NeedLong skips a test unless they are.
func NeedLong(t testing.TB) {
	t.Helper()
	if !Long() {
		t.Skip("a long run: set ROTIFER_LONG_TESTS=1")
	}
}

// Reference returns the path of a file of others' data, which the repository
// does not hold. Without it the test is skipped.
func Reference(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("ROTIFER_REFERENCE_DATA")
	if dir == "" {
		t.Skipf("needs %s: set ROTIFER_REFERENCE_DATA to the folder of reference data", name)
	}
	path := filepath.Join(dir, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("ROTIFER_REFERENCE_DATA: %v", err)
	}
	return path
}

// Root returns the repository's top folder.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		if filepath.Dir(dir) == dir {
			t.Fatal("no go.mod above the working folder")
		}
		dir = filepath.Dir(dir)
	}
}

// Eventually polls until check returns nil, and fails with its last error if
// that does not happen within Patience.
func Eventually(t testing.TB, check func() error) {
	t.Helper()
	poll := time.NewTicker(25 * time.Millisecond)
	defer poll.Stop()
	giveUp := time.After(Patience)
	for {
		err := check()
		if err == nil {
			return
		}
		select {
		case <-poll.C:
		case <-giveUp:
			t.Fatalf("gave up waiting: %v", err)
		}
	}
}

// InCI reports whether slow tests run: with CI=true, or in the long run.
func InCI() bool { return os.Getenv("CI") == "true" || Long() }

// OnlyInCI skips a slow test unless InCI.
func OnlyInCI(t testing.TB) {
	t.Helper()
	if !InCI() {
		t.Skip("slow; set CI=true to run it")
	}
}
