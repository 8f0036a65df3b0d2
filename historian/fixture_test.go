package historian_test

import (
	"context"
	"crypto/rand"
	"fmt"
	"math"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/jackc/pgx/v5"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
)

const day = 24 * time.Hour

var (
	origin  = time.Date(2025, 3, 1, 0, 0, 0, 0, time.UTC)
	near    = cmp.Options{cmpopts.EquateNaNs(), cmpopts.EquateApprox(1e-9, 1e-9), cmpopts.EquateEmpty()}
	roughly = cmp.Options{cmpopts.EquateApprox(1e-6, 0)}
	exact   = cmp.Options{cmpopts.EquateNaNs(), cmpopts.EquateEmpty()}
	nan     = math.NaN()
)

func at(offset time.Duration) time.Time { return origin.Add(offset) }

func good(offset time.Duration, value float64) historian.Sample {
	return historian.Sample{Time: at(offset), Value: value, Quality: historian.Good}
}

func gap(offset time.Duration) historian.Sample {
	return historian.Sample{Time: at(offset), Value: nan}
}

// plant is a historian with its own folder, name and clock.
type plant struct {
	*historian.Historian
	t       testing.TB
	ctx     context.Context
	options historian.Options
	clock   atomic.Int64 // since origin
	settled atomic.Int64
}

func newPlant(t testing.TB, database string) *plant {
	p := &plant{t: t, ctx: t.Context()}
	p.options = historian.Options{
		Dir: t.TempDir(), Plant: rand.Text(), Database: database,
		Now:     func() time.Time { return at(time.Duration(p.clock.Load())) },
		Convert: convert,
	}
	return p
}

func openPlant(t testing.TB, database string) *plant { return newPlant(t, database).open() }

func (p *plant) open() *plant {
	p.t.Helper()
	h, err := historian.Open(p.ctx, p.options)
	p.must(err)
	p.Historian = h
	p.t.Cleanup(func() { _ = h.Close() })
	return p
}

func (p *plant) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func (p *plant) setClock(offset time.Duration) { p.clock.Store(int64(offset)) }

// live appends samples as the clock reaches each.
func (p *plant) live(tag string, samples ...historian.Sample) {
	for _, s := range samples {
		p.setClock(s.Time.Sub(origin))
		p.Append(historian.Point{Tag: tag, Sample: s})
	}
}

// settle returns once the engine has all that was appended. In the data folder it
// is by turns merged and rolled up, and left in pieces.
func (p *plant) settle() {
	p.t.Helper()
	p.must(p.Seal(p.ctx))
	if p.settled.Add(1)%2 == 1 {
		p.must(p.Merge(p.ctx))
	}
	testenv.Eventually(p.t, func() error { return p.Drain(p.ctx) })
}

// crash leaves the plant with its folder as a kill would have left it.
func (p *plant) crash() {
	p.t.Helper()
	p.must(p.Flush())
	p.must(p.Abandon())
}

func (p *plant) load(o historian.ImportOptions, tag string, samples ...historian.Sample) historian.ImportResult {
	p.t.Helper()
	result, err := p.Import(p.ctx, o, func(w *historian.Importer) error {
		for _, s := range samples {
			if err := w.Add(tag, s); err != nil {
				return err
			}
		}
		return nil
	})
	p.must(err)
	return result
}

func (p *plant) all(tag string) (samples []historian.Sample) {
	p.t.Helper()
	for from := at(-100 * 365 * day); !from.IsZero(); {
		page, err := p.Read(p.ctx, tag, from, at(100*365*day), 0)
		p.must(err)
		samples, from = append(samples, page.Samples...), page.Next
	}
	return samples
}

func (p *plant) trend(tag string, from, to time.Duration, points int) []historian.Sample {
	p.t.Helper()
	page, err := p.Trend(p.ctx, tag, at(from), at(to), points)
	p.must(err)
	if len(page.Samples) > points {
		p.t.Fatalf("a trend of %d points has %d", points, len(page.Samples))
	}
	return page.Samples
}

// figures returns min, mean, max and the good share of one bucket.
func (p *plant) figures(tag string, from, to time.Duration) []float64 {
	p.t.Helper()
	buckets, err := p.Aggregate(p.ctx, tag, []time.Time{at(from), at(to)})
	p.must(err)
	return []float64{buckets[0].Min, buckets[0].Mean, buckets[0].Max, buckets[0].Good}
}

func (p *plant) waitFor(what string, done func(historian.Status) bool) {
	p.t.Helper()
	testenv.Eventually(p.t, func() error {
		if s := p.Status(); !done(s) {
			return fmt.Errorf("not %s: %+v", what, s)
		}
		return nil
	})
}

func want(t testing.TB, what string, got, wanted any, options ...cmp.Option) {
	t.Helper()
	if len(options) == 0 {
		options = exact
	}
	if diff := cmp.Diff(wanted, got, options...); diff != "" {
		t.Fatalf("%s (-want +got):\n%.3000s", what, diff)
	}
}

func samples(list ...historian.Sample) []historian.Sample { return list }

func connect(t testing.TB, database string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), database)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close(context.WithoutCancel(t.Context())) })
	return conn
}

func execute(t testing.TB, conn *pgx.Conn, statement string, args ...any) {
	t.Helper()
	if _, err := conn.Exec(t.Context(), statement, args...); err != nil {
		t.Fatal(err)
	}
}

func column[T any](t testing.TB, conn *pgx.Conn, query string, args ...any) []T {
	t.Helper()
	rows, _ := conn.Query(t.Context(), query, args...)
	values, err := pgx.CollectRows(rows, pgx.RowTo[T])
	if err != nil {
		t.Fatal(err)
	}
	return values
}
