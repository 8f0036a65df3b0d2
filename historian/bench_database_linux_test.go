package historian_test

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
)

const year = 365 * day

// serverCPU adds up the processor time of the sessions of a database.
func serverCPU(b *testing.B, conn *pgx.Conn) func() time.Duration {
	b.Helper()
	return func() (total time.Duration) {
		for _, pid := range column[int](b, conn, `SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND backend_type = 'client backend'`) {
			total += time.Duration(firstNumber(fmt.Sprintf("/proc/%d/schedstat", pid), 0))
		}
		return total
	}
}

// timescaleServer has PostgreSQL's default settings.
func timescaleServer(b *testing.B) *testenv.Postgres {
	b.Helper()
	server := testenv.StartPostgres(b, "fsync=on", "max_connections=100")
	if !server.Timescale {
		b.Skip("needs TimescaleDB")
	}
	return server
}

func benchTags(otherwise int) int {
	tags, _ := strconv.Atoi(os.Getenv("ROTIFER_BENCH_TAGS"))
	return cmp.Or(tags, otherwise)
}

// record runs plant time as fast as the historian keeps up, with the work that real time would bring.
func (p *plant) record(source *scanner, from, to time.Duration) {
	p.settle()
	work := p.byHand()
	for t := from; t < to; t += time.Second {
		p.setClock(t + time.Second/2)
		work(t - from)
		p.Append(source.scan(t)...)
		p.must(p.Flush())
		p.must(p.Drain(p.ctx))
	}
}

// BenchmarkTimescaleIntake records an hour of tags at one second, with one round
// of rollups, until all is compressed. The feed's share is what the process uses
// beyond the same run without a database. The baseline is the server's time alone
// for a bare COPY of each second's rows into a default hypertable, and for
// compressing that, over the first ten minutes.
func BenchmarkTimescaleIntake(b *testing.B) {
	const span, bareSpan = time.Hour + 10*time.Second, 10 * time.Minute
	server, tags := timescaleServer(b), benchTags(10_000)
	report := func(name string, used, span time.Duration) {
		b.ReportMetric(used.Seconds()/(float64(tags)*span.Seconds())*1e5, name+"-cpu-s/100k")
	}
	for b.Loop() {
		alone, started := openPlant(b, ""), cpuTime()
		alone.record(newScanner(tags, 0), 0, span)
		alone.must(alone.Close())
		embedded := cpuTime() - started

		database := server.Database(b)
		p, conn := openPlant(b, database), connect(b, database)
		logged := func() float64 { return column[float64](b, conn, `SELECT (pg_current_wal_lsn() - '0/0')::float8`)[0] }
		started, inServer, logBefore := cpuTime(), server.CPU(), logged()
		p.record(newScanner(tags, 0), 0, span)
		p.Upkeep(p.ctx)
		execute(b, conn, `VACUUM ANALYZE`)
		p.must(p.Close())
		report("feed", cpuTime()-started-embedded, span)
		report("server", server.CPU()-inServer, span)
		rows := float64(tags) * span.Seconds()
		b.ReportMetric((logged()-logBefore)/rows, "WAL-bytes/sample")
		want(b, "samples, and those not packed", column[float64](b, conn, `SELECT count(value)::float8 FROM rotifer.samples
			UNION ALL SELECT count(value) FROM rotifer_data.samples`), []float64{rows, float64(tags)})

		execute(b, conn, `CREATE TABLE bare (LIKE rotifer_data.samples); SELECT create_hypertable('bare', by_range('time'));
			ALTER TABLE bare SET (timescaledb.enable_columnstore, timescaledb.segmentby = 'tag_id')`)
		source, row := newScanner(tags, 0), make([]any, 4)
		inServer, logBefore = server.CPU(), logged()
		for t := time.Duration(0); t < bareSpan; t += time.Second {
			batch := source.scan(t)
			_, err := conn.CopyFrom(p.ctx, pgx.Identifier{"bare"}, []string{"time", "value", "tag_id", "quality"},
				pgx.CopyFromSlice(tags, func(i int) ([]any, error) {
					row[0], row[1], row[2], row[3] = batch[i].Time, batch[i].Value, int32(i), int16(2)
					return row, nil
				}))
			p.must(err)
		}
		report("bare-copy", server.CPU()-inServer, bareSpan)
		execute(b, conn, `SELECT compress_chunk(show_chunks('bare'))`)
		report("bare-compressed", server.CPU()-inServer, bareSpan)
		b.ReportMetric((logged()-logBefore)/(float64(tags)*bareSpan.Seconds()), "bare-WAL-bytes/sample")
	}
}

// BenchmarkTimescaleSize divides the tables and indexes of samples and rollups by the samples.
func BenchmarkTimescaleSize(b *testing.B) {
	server := timescaleServer(b)
	for _, jitter := range jitters {
		b.Run("jitter_"+jitter.String(), func(b *testing.B) {
			for b.Loop() {
				const tags = 12
				database := server.Database(b)
				p := openPlant(b, database)
				p.setClock(day) // the future is not packed
				p.fill(newScanner(tags, jitter), day, time.Second)
				size := column[float64](b, connect(b, database), `SELECT (hypertable_size('rotifer_data.packed') + sum(pg_total_relation_size('rotifer_data.' || name)))::float8
					FROM unnest('{samples, rollups, hours}'::text[]) name`)
				b.ReportMetric(size[0]/(tags*day.Seconds()), "bytes/sample")
			}
		})
	}
}

// BenchmarkTimescaleMonth stores a month of 8 tags at one second. The time is the client's and the server's.
func BenchmarkTimescaleMonth(b *testing.B) {
	const month = 30 * day
	server := timescaleServer(b)
	for b.Loop() {
		database := server.Database(b)
		p, conn, source := openPlant(b, database), connect(b, database), newScanner(8, 0)
		p.setClock(month)
		p.fill(source, month, time.Second)
		execute(b, conn, `ANALYZE`)
		inServer := serverCPU(b, conn)
		compareViews(b, p, source, month, func() time.Duration { return inServer() + cpuTime() })
	}
}

// BenchmarkTimescaleLong imports two years and twenty years of ten lab tags, of ten
// daily totals that hold, and of a tag at ten minutes, which has every chunk, and reads each.
func BenchmarkTimescaleLong(b *testing.B) {
	server := timescaleServer(b)
	for _, c := range []struct {
		name   string
		tags   int
		period time.Duration
	}{{"lab", 10, day}, {"totals", 10, day}, {"fast", 1, 10 * time.Minute}} {
		for _, span := range []time.Duration{2 * year, 20 * year} {
			b.Run(fmt.Sprintf("%s_%d_years", c.name, span/year), func(b *testing.B) {
				for b.Loop() {
					database := server.Database(b)
					p, conn, source := openPlant(b, database), connect(b, database), newScanner(c.tags, 0)
					started := cpuTime() + server.CPU()
					_, err := p.Import(p.ctx, historian.ImportOptions{Sparse: c.name == "lab"}, func(w *historian.Importer) (err error) {
						for t := -span; t < 0; t += c.period {
							for _, point := range source.scan(t) {
								err = w.Add(point.Tag, point.Sample)
							}
						}
						return err
					})
					p.must(err)
					b.ReportMetric((cpuTime() + server.CPU() - started).Seconds(), "import-cpu-s")
					p.Upkeep(p.ctx)
					b.ReportMetric(column[float64](b, conn, `SELECT pg_database_size(current_database()) / 1e6::float8`)[0], "MB")
					measureQueries(b, p, conn, source.points[0].Tag, -span, 0)
				}
			})
		}
	}
}

// BenchmarkTimescaleWide reads a plant of many tags at one second, whose frames are nearly full.
func BenchmarkTimescaleWide(b *testing.B) {
	server := timescaleServer(b)
	for b.Loop() {
		database := server.Database(b)
		p, source := openPlant(b, database), newScanner(benchTags(10_000), 0)
		p.fill(source, day, time.Hour)
		p.record(source, day, day+15*time.Minute)
		measureQueries(b, p, connect(b, database), source.points[0].Tag, 0, day+15*time.Minute)
	}
}

// measureQueries reports the median CPU time, the server's included, of reads of history that covers a range.
func measureQueries(b *testing.B, p *plant, conn *pgx.Conn, tag string, from, to time.Duration) {
	b.Helper()
	p.settle()
	execute(b, conn, `ANALYZE; SET jit = off`) // as the documented reader has it
	inServer := serverCPU(b, connect(b, p.options.Database))
	measure := func(name string, read func() int) {
		var times []time.Duration
		for range 7 {
			before := inServer() + cpuTime()
			if read() == 0 {
				b.Fatalf("%s is empty", name)
			}
			times = append(times, inServer()+cpuTime()-before)
		}
		slices.Sort(times)
		b.ReportMetric(times[len(times)/2].Seconds()*1000, name+"-ms")
	}
	literal := func(t time.Duration) string { return "'" + at(t).Format(time.RFC3339) + "'" }
	since := func(length time.Duration) string {
		return fmt.Sprintf(" time >= %s AND time < %s", literal(to-length), literal(to))
	}
	ofTag := fmt.Sprintf(" plant = '%s' AND tag = '%s' AND", p.options.Plant, tag)
	for name, query := range map[string]string{
		"latest":      `latest`,
		"hourly":      `hourly WHERE` + since(day),
		"hourly-tag":  `hourly WHERE` + ofTag + since(day),
		"daily-tag":   `daily WHERE` + ofTag + since(30*day),
		"samples-tag": fmt.Sprintf(`samples WHERE %s time > now() - interval '%d hours'`, ofTag, time.Since(at(to-2*day))/time.Hour),
		"trend-sql":   fmt.Sprintf(`trend('%s', '%s', %s, %s)`, p.options.Plant, tag, literal(to-day), literal(to)),
	} {
		measure(name, func() int {
			results, err := conn.PgConn().Exec(p.ctx, `SELECT * FROM rotifer.`+query).ReadAll()
			p.must(err)
			return len(results[0].Rows)
		})
	}
	for name, start := range map[string]time.Duration{"day": to - day, "year": to - year, "all": from} {
		measure("trend-"+name, func() int { return len(p.trend(tag, start-time.Second/3, to, 2000)) })
	}
}
