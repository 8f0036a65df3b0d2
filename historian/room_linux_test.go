package historian_test

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
)

func TestRetentionFreesAFullDisk(t *testing.T) {
	testenv.OnlyInCI(t)
	t.Parallel()
	p, source := newPlant(t, ""), newScanner(4, 0)
	disk := p.options.Dir
	if err := syscall.Mount("tmpfs", disk, "tmpfs", 0, "size=40m"); err != nil {
		t.Skipf("needs the right to mount a small file system: %v", err)
	}
	t.Cleanup(func() { _ = syscall.Unmount(disk, syscall.MNT_DETACH) })
	p.options.DiskFree = func() (uint64, error) {
		var stat syscall.Statfs_t
		err := syscall.Statfs(disk, &stat)
		return stat.Bavail * uint64(stat.Bsize), err
	}
	p.open().Pause()
	// History itself fills the disk, and something else takes the last of it.
	var now time.Duration
	for full := false; !full; now += time.Second {
		p.setClock(now)
		if p.Append(source.scan(now)...); now%(6*time.Hour) == 0 {
			full = p.Seal(p.ctx) != nil || p.Merge(p.ctx) != nil
			if now < 3*day {
				p.Look(p.ctx)
			}
		}
	}
	if os.WriteFile(filepath.Join(disk, "filler"), make([]byte, 40<<20), 0o600) == nil {
		t.Fatal("the disk is not full")
	}
	before := p.Status().StoreBytes

	p.SetRetention(func(string) historian.Retention { return historian.Retention{Samples: day, Rollups: day} })
	p.Look(p.ctx)
	if free, _ := p.options.DiskFree(); p.Status().StoreBytes > before/4 || int64(free) < before/2 {
		t.Errorf("after %v the store has gone from %d to %d bytes, and %d are free", now, before, p.Status().StoreBytes, free)
	}
	p.must(p.Seal(p.ctx))
	want(t, "disk error", p.Status().DiskError, "")
	want(t, "the last day's good share", p.figures(source.points[0].Tag, now-day, now-time.Second)[3], 1.0)
}
