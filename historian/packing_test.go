package historian_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
)

// periodEnd is where one chunk of 30 days ends and the next begins: 672 × 30 days after 1970.
const periodEnd = 12 * day

func openPacking(t *testing.T, database string) *plant {
	t.Helper()
	p := newPlant(t, database)
	historian.AlwaysPack(&p.options)
	p.open().settle() // or the first samples would be copied from the data folder
	return p
}

// rowsIn counts a plant's rows in one of the tables of samples.
func rowsIn(p *plant, conn *pgx.Conn, table string) int {
	ofPlant := `tag_id IN (SELECT id FROM rotifer_data.parts WHERE plant = $1)`
	if table == "frames" {
		ofPlant = `plant_id = (SELECT id FROM rotifer_data.plants WHERE name = $1)`
	}
	return column[int](p.t, conn, `SELECT count(*) FROM rotifer_data.`+table+` WHERE `+ofPlant, p.options.Plant)[0]
}

func (p *plant) upkeep() {
	p.t.Helper()
	p.Upkeep(p.ctx)
	p.settle()
	want(p.t, "upkeep", p.Status().UpkeepError, "")
}

// queried reads the columns time, value and quality of a view or function.
func queried(p *plant, conn *pgx.Conn, from string, args ...any) []historian.Sample {
	p.t.Helper()
	rows, _ := conn.Query(p.ctx, `SELECT time, coalesce(value, 'NaN'), array_position('{bad, uncertain, good}', quality) - 1 FROM rotifer.`+from, args...)
	found, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (s historian.Sample, err error) {
		var rank int
		err = row.Scan(&s.Time, &s.Value, &rank)
		s.Quality = []historian.Quality{historian.Bad, historian.Uncertain, historian.Good}[rank]
		return s, err
	})
	p.must(err)
	return found
}

// asInSQL hides the values of bad samples.
func asInSQL(history []historian.Sample) []historian.Sample {
	history = slices.Clone(history)
	for i := range history {
		if history[i].Quality == historian.Bad {
			history[i].Value = nan
		}
	}
	return history
}

// packingAgreesWithEmbedded does the same to a plant in the database and to one
// without, so that samples pass through frames, plain rows and chunks in any order.
func packingAgreesWithEmbedded(t *testing.T, database string) {
	testenv.OnlyInCI(t)
	seeds, steps := uint64(1), 7
	if testenv.Long() {
		seeds, steps = 10, 60
	}
	conn := connect(t, database)
	for seed := range seeds {
		random, p, twin := rand.New(rand.NewPCG(seed, 9)), openPacking(t, database), openPlant(t, "")
		both := func(do func(*plant)) { do(p); do(twin) }
		source, now := newScanner(18, 0), periodEnd-70*time.Minute
		anyTag := func() string { return source.points[random.IntN(3)].Tag }
		record := func(span time.Duration) {
			var points []historian.Point
			for end := now + span; now < end; now += 2 * time.Second {
				for i, point := range source.scan(now) {
					if random.IntN(200) == 0 {
						point.Sample = gap(now)
					}
					if i != 1 || random.IntN(50) == 0 { // one is slow
						points = append(points, point)
					}
				}
			}
			both(func(p *plant) { p.setClock(now); p.Append(points...); p.settle() })
		}
		compare := func(when, tag string) {
			t.Helper()
			when = fmt.Sprintf("seed %d, %s, %s: ", seed, when, tag)
			history := twin.all(tag)
			want(t, when+"samples", p.all(tag), history)
			want(t, when+"the view samples", queried(p, conn, `samples WHERE plant = $1 AND tag = $2 ORDER BY time`, p.options.Plant, tag), asInSQL(history))
			want(t, when+"the view latest", queried(p, conn, `latest WHERE plant = $1 AND tag = $2`, p.options.Plant, tag), asInSQL(history[len(history)-1:]))
			for _, from := range []time.Duration{periodEnd, now - time.Duration(random.IntN(3600))*time.Second} {
				want(t, when+"a trend", p.trend(tag, from, from+time.Minute, 100), twin.trend(tag, from, from+time.Minute, 100))
			}
		}
		record(20 * time.Minute)
		if rowsIn(p, conn, "frames") == 0 {
			t.Fatal("fast tags made no frames")
		}
		for step := range steps {
			tag := anyTag()
			history := twin.all(tag)
			some := history[random.IntN(len(history)):]
			switch step % 7 {
			case 0, 3:
				p.upkeep()
			case 1: // corrections, and new samples between the stored ones
				changes := slices.Clone(some[:min(len(some), 300)])
				for i := range changes {
					changes[i] = good(changes[i].Time.Sub(origin)-time.Duration(min(i%5, 1))*100*ms, float64(i))
				}
				both(func(p *plant) { p.load(historian.ImportOptions{Replace: true}, tag, changes...) })
			case 2: // the clock is set back over samples that are stored
				both(func(p *plant) {
					p.Append(historian.Point{Tag: tag, Sample: good(now-3*time.Hour-time.Duration(step%2)*ms, float64(step))})
				})
			case 4: // the newest go
				p.upkeep()
				both(func(p *plant) {
					_, err := p.Import(p.ctx, historian.ImportOptions{}, func(w *historian.Importer) (err error) {
						for _, s := range history[max(1, len(history)-40):] {
							err = w.Remove(tag, s)
						}
						return err
					})
					p.must(err)
				})
			case 5:
				both(func(p *plant) { p.crash(); p.open() })
			}
			both((*plant).settle)
			compare(fmt.Sprint("step ", step), tag)
			record(time.Duration(1+random.IntN(20)) * time.Minute)
		}
		p.upkeep()
		if packed, plain := rowsIn(p, conn, "packed"), rowsIn(p, conn, "samples"); packed < 10*plain || rowsIn(p, conn, "frames") > 0 {
			t.Errorf("%d samples are packed and %d are not", packed, plain)
		}
		now += 12 * time.Hour
		record(time.Minute)
		for _, point := range source.points[:4] {
			compare("at the end", point.Tag)
			compareHourly(t, p, database, point.Tag)
		}
		p.must(p.Close())
	}
}

func takenTimesAreStoredOnce(t *testing.T, database string) {
	p, conn, source := openPacking(t, database), connect(t, database), newScanner(16, 0)
	record := func(from time.Duration, count int) {
		var points []historian.Point
		for i := range count {
			points = append(points, source.scan(from+time.Duration(i)*time.Second)...)
		}
		p.setClock(5 * time.Hour)
		p.Append(points...)
		p.settle()
	}
	record(0, 300)
	p.upkeep()
	record(300*time.Second, 10)
	record(4*time.Hour, 1)
	tag := source.points[3].Tag
	for _, taken := range []time.Duration{7 * time.Second, 305 * time.Second} { // in a chunk, and in a frame
		p.Append(historian.Point{Tag: tag, Sample: good(taken, -5)})
		p.settle()
		want(t, "the sample", queried(p, conn, `samples WHERE plant = $1 AND tag = $2 AND time = $3`, p.options.Plant, tag, at(taken)), samples(good(taken, -5)))
		record(4*time.Hour+taken, 1)
	}
}

func fullFramesArePacked(t *testing.T, database string) {
	testenv.OnlyInCI(t)
	p, conn, source := openPacking(t, database), connect(t, database), newScanner(16, 0)
	var points []historian.Point
	for i := range 960 {
		points = append(points, source.scan(time.Duration(i)*time.Second)...)
	}
	p.setClock(time.Hour)
	p.Append(points...)
	testenv.Eventually(t, func() error {
		if packed := rowsIn(p, conn, "packed"); packed < 8*959 {
			return fmt.Errorf("%d samples are packed", packed)
		}
		return nil
	})
	want(t, "samples", len(storedValues(t, conn, p, source.points[0].Tag)), 960)
}

func everySecond(from time.Duration, count int) (list []historian.Sample) {
	for i := range count {
		list = append(list, good(from+time.Duration(i)*time.Second, float64(i)))
	}
	return list
}

// chunksAreCompressedAndDropped needs TimescaleDB and a database of its own.
func chunksAreCompressedAndDropped(t *testing.T, database string) {
	t.Helper()
	p, conn := openPlant(t, database), connect(t, database)
	chunks := func() []string {
		return column[string](t, conn, `SELECT concat_ws(' ', (range_end AT TIME ZONE 'UTC')::date, _timescaledb_functions.chunk_status(format('%I.%I', chunk_schema, chunk_name)))
			FROM timescaledb_information.chunks ORDER BY 1`)
	}
	const compressed, withRows = "1", "9"
	p.setClock(60 * day)
	history := slices.Concat(everySecond(0, 500), everySecond(20*day, 500))
	p.load(historian.ImportOptions{}, "x", history...)
	want(t, "after an import", chunks(), []string{"2025-03-13 " + compressed, "2025-04-12 " + compressed})

	history[1].Value = -1
	want(t, "counts", p.load(historian.ImportOptions{Replace: true}, "x", history[0], history[1]), historian.ImportResult{Same: 1, Changed: 1})
	want(t, "after a correction", chunks()[0], "2025-03-13 "+withRows)
	p.upkeep()
	want(t, "after the upkeep", chunks()[0], "2025-03-13 "+compressed)
	want(t, "samples", p.all("x"), history)

	// So it is where TimescaleDB is too old to compress rows as they come.
	execute(t, conn, `SELECT decompress_chunk(show_chunks('rotifer_data.packed'))`)
	p.upkeep()
	want(t, "after they were plain", chunks(), []string{"2025-03-13 " + compressed, "2025-04-12 " + compressed})

	p.SetRetention(func(string) historian.Retention { return historian.Retention{Samples: 50 * day} })
	p.must(p.Expire(p.ctx))
	p.upkeep()
	want(t, "after expiry", p.all("x"), history[500:])
	want(t, "chunks left", chunks(), []string{"2025-04-12 " + compressed})
}

func dailyValuesMakeNoChunks(t *testing.T, database string) {
	testenv.OnlyInCI(t)
	p, conn := openPacking(t, database), connect(t, database)
	var history []historian.Sample
	for i := range 20 * 365 {
		history = append(history, good(time.Duration(i-20*365)*day, float64(i)))
	}
	p.load(historian.ImportOptions{Sparse: true}, "lab", history...)
	p.load(historian.ImportOptions{}, "total", history[18*365:]...)
	p.upkeep()
	want(t, "packed", rowsIn(p, conn, "packed"), 0)
	want(t, "results", p.all("lab"), history)
	want(t, "latest", queried(p, conn, `latest WHERE plant = $1 AND tag = 'lab'`, p.options.Plant), history[len(history)-1:])
	want(t, "hours with a result", column[int](t, conn, `SELECT count(*) FROM rotifer.hourly WHERE plant = $1 AND tag = 'lab'`, p.options.Plant), []int{len(history)})
}

// plainRowsArePackedLater is a database that has gained TimescaleDB.
func plainRowsArePackedLater(t *testing.T, database string) {
	p, conn := openPlant(t, database), connect(t, database)
	p.setClock(100 * day)
	history := slices.Concat(everySecond(0, 6000), everySecond(20*day, 150), everySecond(50*day, 300))
	p.load(historian.ImportOptions{}, "x", history...)
	p.must(p.Close())
	execute(t, conn, `WITH own AS (DELETE FROM rotifer_data.packed WHERE tag_id = (SELECT id FROM rotifer_data.parts WHERE plant = $1) RETURNING *)
		INSERT INTO rotifer_data.samples SELECT * FROM own`, p.options.Plant)
	historian.AlwaysPack(&p.options)
	p.open().upkeep()
	want(t, "plain rows: a period's last, or all of a few", rowsIn(p, conn, "samples"), 1+150+1)
	want(t, "samples", p.all("x"), history)
	sample, _, err := p.At(p.ctx, "x", at(45*day))
	p.must(err)
	want(t, "the one that holds", sample, history[6149])
}

func tagTurnsSparseAndBack(t *testing.T, database string) {
	p, conn := openPacking(t, database), connect(t, database)
	p.setClock(2 * time.Hour)
	p.load(historian.ImportOptions{}, "x", everySecond(0, 301)...)
	// 0 to 299 hold for a second each, and 300 for the 3,300 s that are left.
	for _, c := range []struct {
		sparse bool
		mean   float64
	}{{true, 150}, {false, (299*150 + 300*3300) / 3600.0}} {
		p.Describe(historian.Tag{Name: "x", Sparse: c.sparse})
		p.settle()
		want(t, "the mean", column[float64](t, conn, `SELECT mean FROM rotifer.hourly WHERE plant = $1 AND time = $2`, p.options.Plant, origin), []float64{c.mean}, near)
	}
}

// failingUpkeepIsReported needs a database of its own.
func failingUpkeepIsReported(t *testing.T, database string) {
	t.Helper()
	testenv.OnlyInCI(t)
	p, conn := openPacking(t, database), connect(t, database)
	execute(t, conn, `CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''no room'' USING ERRCODE = ''out_of_memory''; END';
		CREATE TRIGGER broken BEFORE INSERT ON rotifer_data.hours FOR EACH ROW WHEN (new.min = 13) EXECUTE FUNCTION refuse();
		CREATE TRIGGER broken BEFORE INSERT ON rotifer_data.packing EXECUTE FUNCTION refuse();
		CREATE TRIGGER broken BEFORE DELETE ON rotifer_data.samples FOR EACH ROW WHEN (old.value = 13) EXECUTE FUNCTION refuse()`)
	hours := func() []string {
		return column[string](t, conn, `SELECT tag FROM rotifer.hourly WHERE time = $1 AND tag <> 'fast' ORDER BY 1`, origin)
	}
	p.live("unlucky", good(0, 13))
	p.live("other", good(0, 1))
	p.live("fast", everySecond(0, 300)...)
	p.live("unlucky", good(2*day, 14))
	p.settle()
	p.Upkeep(p.ctx)
	p.SetRetention(func(string) historian.Retention { return historian.Retention{Samples: day} })
	if err := p.Expire(p.ctx); err == nil {
		t.Error("retention has succeeded")
	}
	p.live("unlucky", good(2*day+time.Minute, 15))
	p.settle()
	status := p.Status()
	want(t, "failures", strings.Split(status.UpkeepError, "; "),
		[]string{"cannot compress history: no room", "cannot delete old history: no room", "cannot roll up history: no room"})
	want(t, "samples go on", []any{status.DatabaseError, storedValues(t, conn, p, "unlucky")}, []any{"", []float64{13, 14, 15}})
	want(t, "and so do other tags' rollups", hours(), []string{"other"})

	execute(t, conn, `DROP FUNCTION refuse CASCADE`)
	p.must(p.Expire(p.ctx))
	p.upkeep()
	want(t, "rollups afterwards", hours(), []string{"other", "unlucky"})
}
