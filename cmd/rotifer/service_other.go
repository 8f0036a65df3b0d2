//go:build !windows

package main

// runAsService is false where a service is an ordinary process.
func runAsService() bool { return false }
