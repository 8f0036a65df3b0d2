package historian_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
)

const (
	pageSize   = 32 << 10
	sampleStep = 10 * time.Second
	recorded   = 8 * time.Hour
)

// recording is a plant's history, which tests damage copies of.
type recording struct {
	dir, backup string // the backup lacks the last hour
	samples     map[string][]historian.Sample
}

func record(t *testing.T) recording {
	p, source := openPlant(t, ""), newScanner(20, 40*time.Millisecond)
	r := recording{p.options.Dir, filepath.Join(t.TempDir(), "backup"), map[string][]historian.Sample{}}
	p.Pause()
	p.live("steady", good(0, 7))
	r.samples["steady"] = samples(good(0, 7))
	for now := time.Duration(0); now < recorded; now += sampleStep {
		for _, point := range source.scan(now) {
			p.live(point.Tag, point.Sample)
			r.samples[point.Tag] = append(r.samples[point.Tag], point.Sample)
		}
		p.setClock(now + time.Second)
		switch now {
		case 6 * time.Hour:
			p.settle()
		case recorded - time.Hour:
			p.must(p.Flush())
			_, err := historian.Snapshot(p.ctx, r.dir, r.backup)
			p.must(err)
		case recorded - 10*time.Minute:
			p.must(p.Seal(p.ctx))
		}
	}
	p.crash()
	return r
}

// copy returns a stopped plant whose notes lie outside its folder.
func (r recording) copy(t *testing.T) *plant {
	p := newPlant(t, "")
	p.options.Notes = filepath.Join(t.TempDir(), "notes")
	p.must(os.CopyFS(p.options.Dir, os.DirFS(r.dir)))
	p.must(os.Rename(filepath.Join(p.options.Dir, "notes.json"), p.options.Notes))
	p.setClock(recorded)
	return p
}

// check fails if history shows anything that was not so, or lacks a sample outside
// a span. It returns how many are missing.
func (r recording) check(p *plant, lostFrom, lostTo time.Time) (missing int) {
	p.t.Helper()
	for tag, sent := range r.samples {
		stored, next := p.all(tag), 0
		for _, s := range sent {
			for next < len(stored) && !stored[next].Time.After(s.Time) {
				next++
			}
			switch {
			case next > 0 && stored[next-1] == s:
			case next > 0 && stored[next-1].Quality == historian.Good:
				p.t.Fatalf("%s shows %v in place of %v", tag, stored[next-1], s)
			case s.Time.Before(lostFrom) || s.Time.After(lostTo):
				p.t.Fatalf("%s lacks %v, which is not between %v and %v", tag, s, lostFrom, lostTo)
			default:
				missing++
			}
		}
		buckets, err := p.Aggregate(p.ctx, tag, []time.Time{origin, at(day)})
		p.must(err)
		want(p.t, tag+": samples according to the rollups", buckets[0].Count, len(stored))
	}
	return missing
}

// mend looks at the damage, records on, and fills the loss from the backup.
func (r recording) mend(p *plant) (missing int) {
	p.t.Helper()
	p.Look(p.ctx)
	d := p.Status().Damage
	if d.Cause == "" || d.Rescuing || d.Obstacle != "" {
		p.t.Fatalf("the damage is %+v", d)
	}
	missing = r.check(p, d.From, d.To)
	p.live("new", good(recorded+time.Minute, 1))
	p.must(p.Close())
	p.open().Pause()
	want(p.t, "after a restart", p.Status().Damage, d)
	want(p.t, "what came after", values(p.all("new")), "1 NaN")

	unpacked := filepath.Join(p.t.TempDir(), "history")
	p.must(os.CopyFS(unpacked, os.DirFS(r.backup)))
	p.must(historian.Recall(p.ctx, unpacked, p.options.Dir))
	p.Look(p.ctx)
	r.check(p, at(recorded-time.Hour+time.Second), at(recorded))
	for tag := range r.samples {
		want(p.t, tag+": the good share up to the backup", p.figures(tag, time.Minute, recorded-time.Hour)[3], 1.0)
	}
	if d.From.Before(at(recorded - time.Hour)) {
		want(p.t, "after the backup", p.Status().Damage, historian.Damage{})
	}
	return missing
}

func zero(path string, offset, size int64) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = file.WriteAt(make([]byte, size), offset)
	return errors.Join(err, file.Close())
}

func TestDamagedStore(t *testing.T) {
	t.Parallel()
	r := record(t)
	info, err := os.Stat(filepath.Join(r.dir, "history.db"))
	if err != nil {
		t.Fatal(err)
	}
	pages, all := info.Size()/pageSize, 20*int(recorded/sampleStep)+1
	type damage struct {
		do       func(store string) error
		mostLost int
	}
	damages := map[string]damage{
		"a zeroed page":      {func(store string) error { return zero(store, (pages-4)*pageSize, pageSize) }, all / 4},
		"its folder deleted": {func(store string) error { return os.RemoveAll(filepath.Dir(store)) }, all},
	}
	if testenv.InCI() {
		damages["halved"] = damage{func(store string) error { return os.Truncate(store, info.Size()/2) }, all - 1}
		damages["deleted"] = damage{os.Remove, all}
		damages["emptied"] = damage{func(store string) error { return os.Truncate(store, 0) }, all}
		damages["zeroed"] = damage{func(store string) error { return zero(store, 0, info.Size()) }, all}
		damages["a zeroed sector"] = damage{func(store string) error { return zero(store, (pages-3)*pageSize-4096, 4096) }, all / 10}
	}
	for page := int64(0); testenv.Long() && page < pages; page++ {
		damages[fmt.Sprint("page ", page+1)] = damage{func(store string) error { return zero(store, page*pageSize, pageSize) }, all}
	}
	for name, damage := range damages {
		t.Run(name, func(t *testing.T) {
			p := r.copy(t)
			p.must(damage.do(filepath.Join(p.options.Dir, "history.db")))
			if _, err := historian.Snapshot(p.ctx, p.options.Dir, filepath.Join(t.TempDir(), "copy")); err == nil {
				t.Error("it was backed up")
			}
			p.open().Pause()
			if missing := r.mend(p); missing > damage.mostLost {
				t.Errorf("%d of %d samples were lost", missing, all)
			}
		})
	}
	t.Run("deleted while in use", func(t *testing.T) {
		p := r.copy(t).open()
		p.Pause()
		if err := os.RemoveAll(p.options.Dir); err != nil {
			t.Skip("this system does not delete open files")
		}
		want(t, "samples lost", r.mend(p), 0)
	})
	t.Run("the spool deleted", func(t *testing.T) {
		p := r.copy(t)
		p.must(os.RemoveAll(filepath.Join(p.options.Dir, "spool")))
		status := p.open().Status()
		want(t, "the loss", status.SpoolLoss, historian.Damage{From: at(recorded - 10*time.Minute + time.Second), To: at(recorded)})
		want(t, "samples lost", r.check(p, status.SpoolLoss.From, status.SpoolLoss.To), 20*59)
	})
	t.Run("no room for a copy", func(t *testing.T) {
		p := r.copy(t)
		p.must(damages["a zeroed page"].do(filepath.Join(p.options.Dir, "history.db")))
		p.options.DiskFree = func() (uint64, error) { return 1 << 20, nil }
		p.open().Pause()
		p.Look(p.ctx)
		if d := p.Status().Damage; d.Cause == "" || d.Folder != "" || !strings.Contains(d.Obstacle, "1 MiB are free") {
			t.Errorf("the damage is %+v", d)
		}
		if s, _, err := p.At(p.ctx, "steady", at(time.Hour)); err != nil || math.IsNaN(s.Value) {
			t.Errorf("what is sound reads as %v (%v)", s, err)
		}
	})
}
