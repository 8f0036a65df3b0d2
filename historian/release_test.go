package historian_test

import (
	"archive/zip"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
)

// writeRelease leaves a folder with every stored form in it, spool included.
func writeRelease(p *plant) {
	p.Describe(historian.Tag{Name: "flow", Unit: "m3/h", Description: "Waste flow"})
	var flow, noise []historian.Sample
	for i := range 1440 {
		flow, noise = append(flow, good(time.Duration(i)*time.Minute, float64(i%4)/10)), append(noise, good(time.Duration(i)*time.Second, float64(float32(i)/3)))
	}
	p.load(historian.ImportOptions{}, "flow", flow...)
	p.load(historian.ImportOptions{}, "single", noise...)
	p.load(historian.ImportOptions{Sparse: true}, "lab", good(time.Hour, 1.0/3))
	p.live("flow", good(day, 120))
	p.Record(historian.Event{Stream: "audit", ID: 5, Time: origin})
	p.setClock(day + time.Hour)
	p.crash()
}

// TestFoldersOfEarlierReleases opens each folder in testdata. A release that
// changes a format adds its own: ROTIFER_WRITE_FIXTURE=testdata/NAME.zip.
func TestFoldersOfEarlierReleases(t *testing.T) {
	t.Parallel()
	if path := os.Getenv("ROTIFER_WRITE_FIXTURE"); path != "" {
		p := openPlant(t, "")
		writeRelease(p)
		file, err := os.Create(path)
		p.must(err)
		archive := zip.NewWriter(file)
		p.must(archive.AddFS(os.DirFS(p.options.Dir)))
		p.must(archive.Close())
		p.must(file.Close())
	}
	paths, _ := filepath.Glob("testdata/*.zip")
	if len(paths) == 0 {
		t.Fatal("no folder of an earlier release")
	}
	for _, path := range paths {
		p := newPlant(t, "")
		archive, err := zip.OpenReader(path)
		p.must(err)
		p.must(os.CopyFS(p.options.Dir, archive))
		p.must(archive.Close())
		p.setClock(2 * day)
		tags, err := p.open().Tags(p.ctx)
		p.must(err)
		want(t, path+": tags", tags, []historian.Tag{{Name: "flow", Unit: "m3/h", Description: "Waste flow"}, {Name: "lab", Sparse: true}, {Name: "single"}})
		want(t, path+": rollups", p.figures("flow", 0, day), []float64{0, 0.15, 0.3, 1}, near)
		want(t, path+": spool", p.all("flow")[1439:], samples(good(day-time.Minute, 0.3), good(day, 120), gap(day+time.Hour)))
		want(t, path+": singles", p.all("single")[1000], good(1000*time.Second, float64(float32(1000)/3)))
		want(t, path+": doubles", p.all("lab"), samples(good(time.Hour, 1.0/3)))
		want(t, path+": events", p.LastEvent("audit"), int64(5))
	}
}
