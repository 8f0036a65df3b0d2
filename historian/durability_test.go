package historian_test

import (
	"bufio"
	"bytes"
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
)

// threeRecords leaves a crashed plant with the values 1, 2 and 3 in separate
// spool records, and returns their segment and where each value is in it.
func threeRecords(t *testing.T) (p *plant, path string, data []byte, places [3]int) {
	t.Helper()
	p = openPlant(t, "")
	p.live("steady", good(0, 9))
	p.live("x", good(0, 0))
	p.settle()
	for i := range 3 {
		p.live("x", good(time.Duration(i+1)*time.Minute, float64(i+1)))
		p.must(p.Flush())
	}
	p.must(p.Abandon())
	segments, _ := filepath.Glob(filepath.Join(p.options.Dir, "spool", "*"))
	path = segments[len(segments)-1]
	data, err := os.ReadFile(path)
	p.must(err)
	for i, single := range []string{"\x00\x00\x80\x3f", "\x00\x00\x00\x40", "\x00\x00\x40\x40"} {
		if places[i] = bytes.LastIndex(data, []byte(single)); places[i] < 0 {
			t.Fatalf("the spool lacks the value %d", i+1)
		}
	}
	return p, path, data, places
}

func values(history []historian.Sample) string {
	var text []string
	for _, s := range history {
		text = append(text, fmt.Sprint(s.Value))
	}
	return strings.Join(text, " ")
}

func TestTornSpoolLosesOnlyItsEnd(t *testing.T) {
	t.Parallel()
	p, path, data, places := threeRecords(t)
	p.must(os.WriteFile(path, append(data[:places[2]], make([]byte, 100)...), 0o600))
	p.open().live("x", good(time.Hour, 4))
	want(t, "damaged", p.Status().Damaged, uint64(1))
	p.crash()
	want(t, "x", values(p.open().all("x")), "0 1 2 NaN 4 NaN")
}

func TestCorruptRecordBecomesAGap(t *testing.T) {
	t.Parallel()
	p, path, data, places := threeRecords(t)
	data[places[1]] ^= 1
	p.must(os.WriteFile(path, data, 0o600))
	want(t, "x", values(p.open().all("x")), "0 1 NaN 3 NaN")
	// Its change may have been in the lost record.
	want(t, "the steady tag's last minute", p.figures("steady", 2*time.Minute, 3*time.Minute)[3], 0.0)
	want(t, "damaged", p.Status().Damaged, uint64(1))
}

func (p *plant) sqlite() *sql.DB {
	db, err := sql.Open("sqlite", filepath.Join(p.options.Dir, "history.db")+"?_pragma=busy_timeout(60000)")
	p.must(err)
	p.t.Cleanup(func() { _ = db.Close() })
	return db
}

func (p *plant) tamper(statement string) {
	p.t.Helper()
	_, err := p.sqlite().ExecContext(p.ctx, statement)
	p.must(err)
}

func TestFailingDiskIsReportedAndOutlived(t *testing.T) {
	t.Parallel()
	p := openPlant(t, "")
	p.Pause()
	p.live("steady", good(0, 1))
	p.settle()
	p.tamper(`CREATE TRIGGER full BEFORE INSERT ON pieces BEGIN SELECT RAISE(FAIL, 'disk is full'); END`)
	folder := filepath.Join(p.options.Dir, "spool")
	p.must(os.Rename(folder, folder+".away"))
	p.live("steady", good(time.Second, 2))
	if err := p.Seal(p.ctx); err == nil || p.Status().DiskError == "" {
		t.Fatalf("sealing gives %v, and the status is %+v", err, p.Status())
	}
	want(t, "from memory", values(p.all("steady")), "1 2")

	p.FillMemory(true)
	p.live("steady", good(2*time.Second, 3), good(3*time.Second, 4))
	want(t, "dropped", p.Status().Dropped, uint64(2))
	p.FillMemory(false)
	p.must(os.Rename(folder+".away", folder))
	p.tamper(`DROP TRIGGER full`)
	p.settle()
	want(t, "disk error", p.Status().DiskError, "")
	p.setClock(time.Minute)
	p.crash()
	want(t, "history", p.open().all("steady"),
		samples(good(0, 1), good(time.Second, 2), gap(2*time.Second), good(3*time.Second, 4), gap(time.Minute)))
}

func TestDamagedBlockDoesNotStopRecording(t *testing.T) {
	t.Parallel()
	p := openPlant(t, "")
	p.Pause()
	for i := range 1030 { // one full block, and six samples more
		p.live("x", good(time.Duration(i)*time.Second, 1))
	}
	p.settle()
	p.tamper(`UPDATE blocks SET data = x'0102030405' WHERE id < 0`)
	if _, err := p.Read(p.ctx, "x", origin, at(day), 0); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("reading gives %v", err)
	}
	p.live("x", good(day, 3), good(2*day, 4))
	p.settle()
	p.Look(p.ctx)
	want(t, "what came after", values(p.all("x")[1023:]), "1 NaN 3 4 4")
	want(t, "what was lost is not filled in", p.figures("x", time.Hour, day), []float64{nan, nan, nan, 0})
}

func TestNewerStoreIsRefused(t *testing.T) {
	t.Parallel()
	p := openPlant(t, "")
	p.must(p.Close())
	p.tamper(`INSERT INTO goose_db_version (version_id, is_applied) VALUES (999, 1)`)
	if _, err := historian.Open(p.ctx, p.options); err == nil || !strings.Contains(err.Error(), "a newer Rotifer") {
		t.Errorf("got %v", err)
	}
}

const (
	childFolder = "ROTIFER_TEST_HISTORY_FOLDER"
	importSize  = 1500
)

// TestChildWriter is the process that TestKilled kills. It counts up in a tag,
// seals and imports, and prints each count that is on disk.
func TestChildWriter(t *testing.T) {
	dir := os.Getenv(childFolder)
	if dir == "" {
		t.Skip("only run by TestKilled")
	}
	p := newPlant(t, os.Getenv(childFolder+"_DATABASE"))
	p.options.Dir, p.options.Plant = dir, "killed"
	first, _ := strconv.Atoi(os.Getenv(childFolder + "_FIRST"))
	p.setClock(time.Duration(first) * time.Second)
	fmt.Println(-1)
	p.open()
	go func() {
		for round := first; ; round++ {
			_, _ = p.Import(context.Background(), historian.ImportOptions{}, func(w *historian.Importer) error {
				for i := range importSize {
					_ = w.Add("imported", good(time.Duration(round)*time.Hour+time.Duration(i)*time.Second, 1))
				}
				return nil
			})
		}
	}()
	for i := first; ; i++ {
		p.live("count", good(time.Duration(i)*time.Second, float64(i)))
		p.must(p.Flush())
		fmt.Println(i)
	}
}

func TestKilled(t *testing.T) {
	if testing.Short() {
		t.Skip("drives a child process")
	}
	t.Parallel()
	killRepeatedly(t, "")
}

func killRepeatedly(t *testing.T, database string) {
	const stride = 10_000 // between the first counts of two runs
	kills, random := 8, rand.New(rand.NewPCG(3, 4))
	if testenv.Long() {
		kills = 200
	}
	p := newPlant(t, database)
	p.options.Plant = "killed"
	confirmed := map[int]bool{}
	for run := range kills {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestChildWriter$")
		child.Env = append(os.Environ(), childFolder+"="+p.options.Dir, childFolder+"_DATABASE="+database, fmt.Sprint(childFolder, "_FIRST=", run*stride))
		output, err := child.StdoutPipe()
		p.must(err)
		p.must(child.Start())
		// Every fourth is killed as it opens, the first of them as it migrates.
		lines, left := bufio.NewScanner(output), 1+min(run%4, 1)*random.IntN(60)
		for lines.Scan() {
			count, err := strconv.Atoi(lines.Text())
			if err != nil {
				t.Fatalf("run %d: %s", run, lines.Text())
			}
			confirmed[count] = true
			if left--; left == 0 {
				time.AfterFunc(time.Duration(random.IntN(10_000))*time.Microsecond, func() { _ = child.Process.Kill() })
			}
		}
		_ = child.Wait()
	}
	delete(confirmed, -1)

	p.setClock(time.Duration(kills*stride) * time.Second)
	p.open().settle()
	history := p.all("count")
	for i, s := range history {
		if s.Quality != historian.Good {
			continue
		}
		if i+1 == len(history) || history[i+1].Quality == historian.Good && history[i+1].Value != s.Value+1 ||
			history[i+1].Time.Sub(s.Time) > time.Second {
			t.Fatalf("after %v comes neither the next count nor a gap within a second", s)
		}
		delete(confirmed, int(s.Value))
	}
	want(t, "confirmed samples that are missing", confirmed, map[int]bool{})
	want(t, "samples of imports that are not whole", len(p.all("imported"))%importSize, 0)
	buckets, err := p.Aggregate(p.ctx, "count", []time.Time{origin, at(365 * day)})
	p.must(err)
	want(t, "samples according to the rollups", buckets[0].Count, len(history))
}
