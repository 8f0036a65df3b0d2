package historian_test

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
)

func TestNothingIsDeletedWhileTheDateIsInDoubt(t *testing.T) {
	t.Parallel()
	var doubt atomic.Bool
	p := newPlant(t, "")
	p.options.DateInDoubt = doubt.Load
	p.open().SetRetention(func(string) historian.Retention { return historian.Retention{Samples: day, Rollups: day} })
	history := samples(good(0, 1), good(9*day+day/2, 2))
	p.load(historian.ImportOptions{}, "x", history...)
	p.setClock(10 * day)
	doubt.Store(true)
	p.must(p.Expire(p.ctx))
	want(t, "in doubt", p.all("x"), history)
	doubt.Store(false)
	p.must(p.Expire(p.ctx))
	want(t, "afterwards", p.all("x"), history[1:])
}

const ms = time.Millisecond

var epoch = time.Unix(60, 0).Sub(origin)

func TestRetentionCountsRunningTime(t *testing.T) {
	t.Parallel()
	const pass = 6 * time.Hour
	for name, c := range map[string]struct {
		wrong  time.Duration
		passes int
	}{
		"1970 for one pass":         {epoch - 40*day, 1},
		"a year back for six days":  {-365 * day, 24},
		"a year ahead for one pass": {365 * day, 1},
		"a year ahead for six days": {365 * day, 24},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, now := monthOfRetention(t), 40*day
			run := func(passes int, wrong time.Duration) {
				for range passes {
					now += pass
					p.setClock(now + wrong)
					p.must(p.Expire(p.ctx))
				}
			}
			run(c.passes, c.wrong)
			p.must(p.Close())
			p.open().SetRetention(keepAMonth)
			for _, passes := range []int{1, 20} {
				run(passes, 0)
				// The pass after a step counts for an hour, not six.
				if kept := now - p.all("x")[0].Time.Sub(origin); kept < 30*day || kept > 30*day+2*pass {
					t.Fatalf("after %d passes on the right clock, %v are kept", passes, kept)
				}
			}
		})
	}
}

func keepAMonth(string) historian.Retention {
	return historian.Retention{Samples: 30 * day, Rollups: 30 * day}
}

// monthOfRetention has a sample every six hours for 200 days, and has expired on day 40.
func monthOfRetention(t *testing.T) *plant {
	t.Helper()
	p := openPlant(t, "")
	var history []historian.Sample
	for i := range 800 {
		history = append(history, good(time.Duration(i)*6*time.Hour, float64(i)))
	}
	p.load(historian.ImportOptions{}, "x", history...)
	p.SetRetention(keepAMonth)
	p.setClock(40 * day)
	p.must(p.Expire(p.ctx))
	return p
}

func TestRetentionCatchesUpAfterALongStop(t *testing.T) {
	t.Parallel()
	p := monthOfRetention(t)
	for now := 100 * day; now <= 130*day; now += 6 * time.Hour {
		p.setClock(now)
		p.must(p.Expire(p.ctx))
		if now == 129*day {
			want(t, "the oldest sample on day 129", p.all("x")[0].Time, at(39*day))
		}
	}
	want(t, "the oldest sample on day 130", p.all("x")[0].Time, at(100*day))
}

// stepAhead records for three seconds on a clock that is wrong by so much, and corrects it at 10:00:03.
func stepAhead(p *plant, by time.Duration) {
	const ten = 10 * time.Hour
	p.live("steady", good(9*time.Hour, 7))
	p.live("x", good(9*time.Hour, 1), good(ten, 1))
	p.live("x", good(ten+by+time.Second, 2), good(ten+by+3*time.Second, 3))
	p.settle()
	p.setClock(ten + 3*time.Second)
	p.must(p.Flush())
}

func briefClockAheadLeavesAGap(t *testing.T, first *plant) {
	const ten = 10 * time.Hour
	for _, by := range []time.Duration{time.Hour, day, 365 * day} {
		p := openPlant(t, first.options.Database)
		stepAhead(p, by)
		want(t, "the alarm", p.Status().ClockBehind, time.Duration(0))
		want(t, "today", p.trend("x", ten, ten+by+day, 100), samples(good(ten, 1), gap(ten+ms), good(ten+3*time.Second, 3)))
		p.live("x", good(ten+time.Minute, 4))
		p.setClock(ten + 2*time.Minute)
		// Good are 1 ms at 1, 57 s at 3 and 60 s at 4.
		want(t, "its mean", p.figures("x", ten, ten+by+day)[1], (0.001+57*3+60*4)/117.001, near)
		p.settle()
		p.settle()

		p.setClock(ten + by + time.Hour)
		want(t, "when the misdated time has come", p.figures("x", ten+by-time.Minute, ten+by+time.Hour)[:3], []float64{4, 4, 4})
		want(t, "afterwards", p.figures("x", ten+by+time.Minute, ten+by+time.Hour), []float64{4, 4, 4, 1})
		want(t, "a tag that did not change", p.figures("steady", ten, ten+by+time.Hour), []float64{7, 7, 7, 1})
		sample, _, err := p.At(p.ctx, "x", at(ten+by+time.Second))
		p.must(err)
		want(t, "a misdated sample", sample, historian.Sample{Time: at(ten + by + time.Second), Value: 2})
	}
}

func clockAheadAcrossRestarts(t *testing.T, p *plant) {
	const ten = 10 * time.Hour
	p.live("steady", good(9*time.Hour, 7))
	p.live("x", good(ten, 1), good(ten+day, 2))
	p.crash()
	p.setClock(ten + day + 5*time.Minute)
	p.open().live("x", good(ten+day+5*time.Minute, 3))
	p.must(p.Close())

	p.setClock(ten + 10*time.Minute)
	want(t, "the alarm", p.open().Status().ClockBehind, time.Duration(0))
	want(t, "the time without a right clock", p.trend("steady", ten, ten+time.Hour, 100), samples(good(ten, 7), gap(ten+ms)))
	p.live("x", good(11*time.Hour, 4))
	p.settle()
	p.setClock(12 * time.Hour)
	p.crash()
	p.open().live("x", good(13*time.Hour, 5))
	p.settle()
	want(t, "today", p.trend("x", ten, day, 100),
		samples(good(ten, 1), gap(ten+ms), good(11*time.Hour, 4), gap(12*time.Hour), good(13*time.Hour, 5)))
	p.setClock(2 * day)
	want(t, "tomorrow", p.figures("x", day, 2*day)[:3], []float64{5, 5, 5})
	want(t, "its afternoon", p.figures("x", day+12*time.Hour, 2*day)[3], 1.0)
}

func briefClockBehindLeavesAGap(t *testing.T, p *plant) {
	const ten = 10 * time.Hour
	p.live("steady", good(0, 7))
	p.live("x", good(ten, 1), good(epoch, 2))
	p.setClock(epoch + 3*time.Second)
	p.settle()
	p.setClock(ten + 3*time.Second)
	want(t, "x", p.all("x"), samples(good(epoch, 2), gap(epoch+3*time.Second), good(ten, 1), gap(ten+ms), good(ten+3*time.Second, 2)))

	// It stops on the wrong clock.
	p.setClock(11 * time.Hour)
	p.settle()
	p.live("x", good(epoch+time.Hour, 3))
	p.settle()
	p.crash()
	p.setClock(12 * time.Hour)
	want(t, "steady", p.open().all("steady"), samples(good(0, 7), gap(11*time.Hour)))
	want(t, "the years between", p.figures("x", epoch+day, 0)[3], 0.0)
	want(t, "the stop", p.figures("x", 11*time.Hour+ms, 12*time.Hour)[3], 0.0)
}

func viewsIgnoreMisdatedSamples(t *testing.T, database string) {
	p, conn := openPlant(t, database), connect(t, database)
	stepAhead(p, day)
	p.live("x", good(12*time.Hour, 4))
	p.settle()
	p.settle()
	want(t, "latest", column[float64](t, conn, `SELECT value FROM rotifer.latest WHERE plant = $1 AND tag = 'x'`, p.options.Plant), []float64{4})
	want(t, "hourly", column[string](t, conn, `SELECT concat_ws(' ', extract(hour FROM time AT TIME ZONE 'UTC'), max) FROM rotifer.hourly
		WHERE plant = $1 AND tag = 'x' ORDER BY time`, p.options.Plant), []string{"9 1", "10 3", "11 3"})
	want(t, "good samples", storedValues(t, conn, p, "x"), []float64{1, 1, -1, 3, 4, -1, -1, -1})
}
