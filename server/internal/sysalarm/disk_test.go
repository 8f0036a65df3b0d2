package sysalarm

import "testing"

func TestDiskConditions(t *testing.T) {
	wantFindings(t, "", func(f findings) { findOnDisk(f, 1<<30, 1) })
	wantFindings(t, "disk/space disk high: The data folder's disk is nearly full", func(f findings) { findOnDisk(f, 1<<20, 1) })
}
