package historian_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
)

func TestRandomChangesKeepEveryNumber(t *testing.T) {
	t.Parallel()
	randomChangesKeepEveryNumber(t, "")
}

// randomChangesKeepEveryNumber records two tags through renames, changes of
// unit, crashes and outages, and compares them with a list of what was given.
func randomChangesKeepEveryNumber(t *testing.T, database string) {
	seeds := uint64(1)
	if testenv.Long() {
		seeds = 12
	}
	for seed := range seeds {
		random, p := rand.New(rand.NewPCG(seed, 5)), newPlant(t, database)
		var relay *testenv.Relay
		if database != "" {
			relay = testenv.NewRelay(t, database)
			p.options.Database = relay.URL
		}
		p.open().settle()
		cupsIn := map[string]float64{"cup": 1, "pint": 2}
		tags := []historian.Tag{{Name: "t0", Unit: "cup"}, {Name: "t1", Unit: "cup"}}
		cups := make([][]float64, len(tags))
		for step := 1; step <= 80; step++ {
			now, i := time.Duration(step)*20*time.Minute, random.IntN(len(tags))
			p.setClock(now)
			p.Describe(tags...)
			switch random.IntN(12) {
			case 0, 1:
				tags[i].Unit = map[string]string{"cup": "pint", "pint": "cup"}[tags[i].Unit]
			case 2, 3: // among so few names, each is soon used again
				if name := fmt.Sprint("t", random.IntN(4)); name != tags[1-i].Name {
					p.rename(tags[i].Name, name, tags[i].Unit)
					tags[i].Name = name
				}
			case 4:
				p.crash()
				p.open()
			case 5:
				p.must(p.Seal(p.ctx))
			case 6:
				if relay != nil {
					[]func(){relay.Drop, relay.Restore}[i]()
				}
			default:
				p.live(tags[i].Name, good(now, float64(step)))
				cups[i] = append(cups[i], float64(step)*cupsIn[tags[i].Unit])
			}
		}
		if p.Describe(tags...); relay != nil {
			relay.Restore()
		}
		for _, end := range []time.Duration{29 * time.Hour, 30 * time.Hour} { // so that the last hours are finished
			for _, tag := range tags {
				p.live(tag.Name, gap(end))
			}
		}
		p.settle()
		for i, tag := range tags {
			var got []float64
			for _, s := range p.all(tag.Name) {
				if s.Quality == historian.Good {
					got = append(got, s.Value*cupsIn[tag.Unit])
				}
			}
			want(t, fmt.Sprintf("seed %d: %s", seed, tag.Name), got, cups[i])
			if database != "" {
				compareHourly(t, p, database, tag.Name)
			}
		}
		p.must(p.Close())
	}
}

// compareHourly holds the SQL view against Aggregate, which shares no code with it.
func compareHourly(t *testing.T, p *plant, database, tag string) {
	t.Helper()
	rows := column[[]float64](t, connect(t, database), `SELECT ARRAY[extract(epoch FROM time)::float8,
		coalesce(min, 'NaN'), coalesce(mean, 'NaN'), coalesce(max, 'NaN'), good] FROM rotifer.hourly WHERE plant = $1 AND tag = $2`, p.options.Plant, tag)
	if len(rows) < 12 {
		t.Fatalf("%s has only %d hours", tag, len(rows))
	}
	for _, row := range rows {
		hour := time.Unix(int64(row[0]), 0).Sub(origin)
		want(t, fmt.Sprint(tag, " at ", hour), row[1:], p.figures(tag, hour, hour+time.Hour), near)
	}
}
