package historian_test

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
)

// gpmPerMGD is a million gallons over the minutes of a day.
const gpmPerMGD = 1e6 / 1440

func convert(from, to string) (scale, offset float64, ok bool) {
	known := map[string][2]float64{"MGD gpm": {gpmPerMGD, 0}, "degC degF": {1.8, 32}, "g/L mg/L": {1000, 0}, "cup pint": {0.5, 0}}
	if c, ok := known[to+" "+from]; ok {
		return 1 / c[0], -c[1] / c[0], true
	}
	c, ok := known[from+" "+to]
	return c[0], c[1], ok
}

func (p *plant) unit(tag, unit string) { p.Describe(historian.Tag{Name: tag, Unit: unit}) }

func (p *plant) rename(former, present, unit string) {
	p.unit(present, unit)
	p.Rename(map[string]string{former: present})
}

func (p *plant) tags() string {
	p.t.Helper()
	tags, err := p.Tags(p.ctx)
	p.must(err)
	var list []string
	for _, tag := range tags {
		list = append(list, strings.TrimSpace(tag.Name+" "+tag.Unit))
	}
	return strings.Join(list, ", ")
}

// flowInTwoUnits is 1.85 MGD for a day and 15 minutes, and then 1000 gpm.
func flowInTwoUnits(p *plant) {
	const change = day + 15*time.Minute
	p.unit("flow", "MGD")
	p.live("flow", good(0, 1.85))
	p.settle()
	p.live("flow", good(day, 1.85))
	p.setClock(change)
	p.unit("flow", "gpm")
	p.live("flow", good(change, 1000), good(2*day, 1000))
}

func historyKeepsItsMeaning(t *testing.T, p *plant) {
	const old, change = 1284.72222222, day + 15*time.Minute
	check := func(when string) {
		t.Helper()
		history := samples(good(0, old), good(day, old), gap(change), good(change+ms, 1000), good(2*day, 1000))
		want(t, when+": samples", p.all("flow")[:5], history)
		want(t, when+": trend", p.trend("flow", -300*day, 2*day, 100), history[:4])
		want(t, when+": an old day", p.figures("flow", 0, day), []float64{old, old, old, 1}, near)
		want(t, when+": the hour of the change", p.figures("flow", day, day+time.Hour),
			[]float64{1000, (old*900_000 + 1000*2_699_999) / 3_599_999, old, 3_599_999 / 3.6e6}, near)
		sample, _, err := p.At(p.ctx, "flow", at(time.Hour))
		p.must(err)
		want(t, when+": At", sample, good(0, old))
		want(t, when+": tags", p.tags(), "flow gpm")
	}
	flowInTwoUnits(p)
	check("in memory")
	p.crash()
	p.open()
	check("from the spool")
	p.settle()
	check("stored")
	p.must(p.Close())
	p.options.Convert = nil
	p.open()
	check("opened without conversions")
	p.must(p.Close())

	p.options.Convert = convert
	p.open().unit("flow", "MGD")
	p.live("flow", good(3*day, 2.1))
	p.setClock(4 * day)
	want(t, "back again", values(p.all("flow")), "1.85 1.85 NaN 1.44 1.44 NaN 2.1")
	p.SetRetention(func(string) historian.Retention { return historian.Retention{Samples: time.Hour} })
	p.must(p.Seal(p.ctx))
	p.must(p.Expire(p.ctx))
	want(t, "rollups alone", p.figures("flow", 0, 4*day), []float64{1.44, (1.85*24.25 + 1.44*23.75 + 2.1*24) / 72, 2.1, 0.75}, roughly)
}

func offsetsConvert(t *testing.T, p *plant) {
	p.unit("water", "degC")
	p.live("water", good(0, 10), good(6*time.Hour, 0), gap(12*time.Hour), good(18*time.Hour, 20), good(day, 20))
	p.must(p.Close())
	p.open().unit("water", "degF")
	p.settle()
	want(t, "samples", values(p.all("water")), "50 32 NaN 68 68 NaN")
	want(t, "the day", p.figures("water", 0, day), []float64{32, 50, 68, 0.75}, near)
}

func importsMeetEarlierUnits(t *testing.T, p *plant) {
	p.Describe(historian.Tag{Name: "lab", Unit: "mg/L", Sparse: true})
	p.load(historian.ImportOptions{}, "lab", good(0, 2500), good(2*day, 3300))
	p.Describe(historian.Tag{Name: "lab", Unit: "g/L", Sparse: true})
	want(t, "the same results, and one between", p.load(historian.ImportOptions{}, "lab", good(0, 2.5), good(day, 2.9), good(2*day, 3.3)),
		historian.ImportResult{New: 1, Same: 2})
	want(t, "a correction", p.load(historian.ImportOptions{Replace: true}, "lab", good(0, 2.8)), historian.ImportResult{Changed: 1})
	want(t, "results", values(p.all("lab")), "2.8 2.9 3.3")
	want(t, "their mean", p.figures("lab", 0, 3*day), []float64{2.8, 3, 3.3, 1}, near)
	p.Describe(historian.Tag{Name: "lab", Unit: "mg/L", Sparse: true})
	want(t, "back again", values(p.all("lab")), "2800 2900 3300")
	want(t, "the first unit", p.FirstUnit("lab"), "mg/L")
}

func unrelatedUnitIsSetAside(t *testing.T, p *plant) {
	p.unit("x", "")
	p.live("x", good(0, 1.44))
	p.settle()
	p.unit("x", "MGD")
	want(t, "a first unit", []string{values(p.all("x")), p.Status().SetAside}, []string{"1.44", ""})

	p.unit("x", "")
	p.live("x", good(time.Hour, 5))
	want(t, "no unit", []string{values(p.all("x")), values(p.all("x (MGD)")), p.Status().SetAside}, []string{"5", "1.44 NaN", "x (MGD)"})
	if _, err := p.Import(p.ctx, historian.ImportOptions{}, func(w *historian.Importer) error { return w.Add("x (MGD)", good(day, 1)) }); err == nil {
		t.Error("history that is set aside took an import")
	}
	p.must(p.Close())
	p.open().unit("x", "gpm")
	want(t, "a related unit again", []string{values(p.all("x")), values(p.all("x (no unit)"))}, []string{"1000 NaN", "5 NaN"})
	want(t, "tags", p.tags(), "x gpm, x (no unit)")
}

func historyFollowsRenames(t *testing.T, p *plant) {
	p.unit("a", "MGD")
	p.live("a", good(0, 1.44))
	p.setClock(time.Hour)
	p.rename("a", "b", "MGD")
	p.live("b", good(time.Hour, 2.88))
	p.crash()
	p.open().rename("a", "b", "MGD")
	want(t, "renamed", []string{values(p.all("b")), values(p.all("a")), p.tags()}, []string{"1.44 NaN 2.88 NaN", "", "b MGD"})

	p.unit("c", "gpm")
	p.Rename(map[string]string{"a": "c", "b": "c"})
	p.must(p.Close())
	p.open().unit("c", "gpm")
	p.unit("a", "MGD") // another instrument gets the first name
	p.live("a", good(2*time.Hour, 9))
	p.settle()
	want(t, "renamed twice", []string{values(p.all("c")), values(p.all("a")), p.tags()}, []string{"1000 NaN 2000 NaN", "9", "a MGD, c gpm"})

	p.rename("c", "b", "MGD")
	want(t, "renamed back", values(p.all("b")), "1.44 NaN 2.88 NaN")
}

func lateRenameJoinsHistories(t *testing.T, p *plant) {
	p.live("a", good(0, 1), gap(day))
	p.live("b", good(day+time.Second, 3))
	p.load(historian.ImportOptions{Sparse: true}, "lab.a", good(0, 10), good(2*time.Hour, 30))
	p.load(historian.ImportOptions{Sparse: true}, "lab.b", good(time.Hour, 20), good(2*time.Hour, 33))
	p.setClock(2*day + time.Second)
	p.settle()
	p.Describe(historian.Tag{Name: "b"}, historian.Tag{Name: "lab.b", Sparse: true})
	p.Rename(map[string]string{"a": "b", "lab.a": "lab.b"})
	want(t, "two days", p.figures("b", 0, 3*day)[:3], []float64{1, 2, 3}, near)
	want(t, "results", values(p.all("lab.b")), "10 20 33")
	want(t, "their mean", p.figures("lab.b", 0, day)[1], 21.0)
}

// partsAgreeWithModel deals random history out to three parts: in long
// stretches, and sample by sample.
func partsAgreeWithModel(t *testing.T, p *plant) {
	random := rand.New(rand.NewPCG(3, 4))
	var history []historian.Sample
	dealt := map[string][]historian.Sample{}
	for i, tag, end := 0, "x", time.Duration(0); i < 1500; i++ {
		end += time.Duration(1+random.IntN(600_000)) * ms
		s := good(end, float64(random.IntN(1000)))
		if random.IntN(30) == 0 {
			s = gap(end)
		}
		if history = append(history, s); random.IntN(100) == 0 || i/100 == 7 {
			tag = []string{"x", "same", "cups"}[random.IntN(3)]
		}
		if tag == "cups" {
			s.Value *= 2
		}
		dealt[tag] = append(dealt[tag], s)
	}
	p.Describe(historian.Tag{Name: "cups", Unit: "cup"}, historian.Tag{Name: "x", Unit: "pint"}, historian.Tag{Name: "same", Unit: "pint"})
	for tag, some := range dealt {
		p.load(historian.ImportOptions{}, tag, some...)
	}
	p.Rename(map[string]string{"same": "x", "cups": "x"})
	p.setClock(100 * day)
	compareWithModel(t, p, random, history, 8)
}

func viewsConvertAndJoin(t *testing.T, database string) {
	p, conn := openPlant(t, database), connect(t, database)
	p.unit("a", "degC")
	p.live("a", good(0, 10))
	p.Describe(historian.Tag{Name: "lab.a", Unit: "mg/L", Sparse: true}, historian.Tag{Name: "lab.b", Unit: "g/L", Sparse: true})
	p.load(historian.ImportOptions{}, "lab.a", good(0, 3300), good(time.Hour, 2500))
	p.load(historian.ImportOptions{}, "lab.b", good(time.Hour, 2.6))
	p.setClock(75 * time.Minute)
	p.settle()
	p.unit("b", "degF")
	p.Rename(map[string]string{"a": "b", "lab.a": "lab.b"})
	p.settle()
	rows := func(query string) []string { return column[string](t, conn, query, p.options.Plant) }
	const hourly = `SELECT concat_ws(' ', tag, extract(hour FROM time AT TIME ZONE 'UTC'), min, round(mean), max, unit, round(good::numeric, 3))
		FROM rotifer.hourly WHERE plant = $1 ORDER BY tag, time`
	lab := []string{"lab.b 0 3.3 3 3.3 g/L 1.000", "lab.b 1 2.6 3 2.6 g/L 1.000"}
	want(t, "before the hour of the change has ended", rows(hourly), append([]string{"b 0 50 50 50 degF 1.000"}, lab...))
	p.live("b", good(75*time.Minute, 70), good(3*time.Hour, 71))
	p.settle()
	want(t, "hourly", rows(hourly), append([]string{"b 0 50 50 50 degF 1.000", "b 1 50 65 70 degF 1.000", "b 2 70 70 70 degF 1.000"}, lab...))
	want(t, "samples", rows(`SELECT concat_ws(' ', tag, value, unit) FROM rotifer.samples WHERE plant = $1 ORDER BY tag, time`),
		[]string{"b 50 degF", "b degF", "b 70 degF", "b 71 degF", "lab.b 3.3 g/L", "lab.b 2.6 g/L"})
	want(t, "latest", rows(`SELECT concat_ws(' ', tag, value, unit) FROM rotifer.latest WHERE plant = $1 ORDER BY tag`), []string{"b 71 degF", "lab.b 2.6 g/L"})
	p.unit("b", "gpm")
	p.settle()
	want(t, "tags", rows(`SELECT concat_ws(' ', tag, unit) FROM rotifer.tags WHERE plant = $1 ORDER BY tag`),
		[]string{"b gpm", "b (degC) degC", "b (degF) degF", "lab.b g/L"})
}

func changesWaitForTheDatabase(t *testing.T, database string) {
	relay := testenv.NewRelay(t, database)
	p, conn := openPlant(t, relay.URL), connect(t, database)
	p.unit("a", "")
	p.live("a", good(0, 1.44))
	p.settle()
	relay.Drop()
	p.waitFor("down", databaseDown)
	p.unit("a", "MGD")
	p.live("a", good(time.Hour, 2.88))
	p.rename("a", "b", "gpm")
	p.live("b", good(2*time.Hour, 3000))
	want(t, "during the outage", values(p.all("b")), "1000 2000 NaN 3000")
	p.crash()

	p.open().unit("b", "gpm")
	p.unit("a", "MGD")
	p.live("a", good(3*time.Hour, 9))
	relay.Restore()
	p.settle()
	want(t, "b", storedValues(t, conn, p, "b"), []float64{1000, 2000, -1, 3000, -1}, near)
	want(t, "the new a", storedValues(t, conn, p, "a"), []float64{9})
}

func newFolderMeetsOldNames(t *testing.T, database string) {
	p := openPlant(t, database)
	flowInTwoUnits(p)
	p.must(p.Close())
	p.options.Dir = t.TempDir()
	p.open().rename("flow", "inflow", "MGD")
	p.live("inflow", good(3*day, 2))
	p.settle()
	want(t, "history", values(p.all("inflow")), "1.85 1.85 NaN 1.44 1.44 NaN 2")
	want(t, "tags", p.tags(), "inflow MGD")
}
