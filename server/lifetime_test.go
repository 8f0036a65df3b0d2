package server_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/backup"
	"github.com/rotifer-scada/rotifer/server/runner"
)

// mostInADay is the plant file's limit of 14 t, and what the pump moves unseen
// in a few runs of the PLC's watchdog. A day wasted twice is 26,667 kg.
const mostInADay = 15_000

// lifetime puts whole servers through the changes of a plant's life, and judges
// them from the PLC's side.
type lifetime struct {
	t        *testing.T
	dir      string
	random   *rand.Rand
	plc      *modelPLC
	machines [2]*machine
	folders  int
	backup   struct {
		file    string
		wishes  wishes
		edition edition
	}

	// The PLC's lock guards the rest.
	story  []string
	faults []string
	beater *machine
	swaps  []time.Time // when the beat passed from one server to the other
	day    time.Time
	wasted float64 // kg in auto, on that day
	totals totals
}

type totals struct {
	events, beats      int
	wasted, mostInADay float64
}

func TestAPlantsLifetime(t *testing.T) {
	seeds, events := uint64(2), 70
	if testenv.Long() {
		seeds, events = 100, 150
	} else if testing.Short() {
		seeds, events = 1, 15
	}
	var all totals
	for seed := range seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				one := live(t, seed, events)
				all = totals{all.events + one.events, all.beats + one.beats, all.wasted + one.wasted, max(all.mostInADay, one.mostInADay)}
			})
		})
	}
	t.Logf("%d events, %d beats, %.0f t wasted in auto, and at most %.0f kg in a day", all.events, all.beats, all.wasted/1000, all.mostInADay)
}

func live(t *testing.T, seed uint64, events int) totals {
	l := &lifetime{t: t, dir: t.TempDir(), random: rand.New(rand.NewPCG(seed, 1))}
	l.plc = &modelPLC{began: time.Now(), scanned: firstMidnight, onWrite: l.judgeWrite, onPump: l.judgeWasting, values: map[string]float64{
		"mlss": 2.5, "tss": wasteTSS, "oxygen1": 1, "oxygen2": 2.5, "do1": 1, "do2": 2.5,
	}}
	for i, name := range []string{"first", "second"} {
		l.machines[i] = &machine{plant: l, name: name, dir: l.newFolder(), wishes: firstWishes()}
	}
	defer func() {
		for _, m := range l.machines {
			if m.Server != nil {
				m.stop()
			}
		}
	}()
	l.machines[0].start()
	for l.pass(10); l.totals.events < events; l.pass(1 + l.random.IntN(25)) {
		l.next()
		l.totals.events++
		l.attend(l.machines[0])
	}
	l.checkThatControlReturns()
	return l.totals
}

func (l *lifetime) must(err error) {
	l.t.Helper()
	if err != nil {
		l.t.Fatalf("%v\nafter:\n%s", err, strings.Join(l.story, "\n"))
	}
}

func (l *lifetime) newFolder() string {
	l.folders++
	return filepath.Join(l.dir, fmt.Sprint("data", l.folders))
}

func (l *lifetime) tell(m *machine, format string, args ...any) {
	l.plc.with(func() {
		l.story = append(l.story, l.plc.now().Format("02 15:04 ")+m.name+": "+fmt.Sprintf(format, args...))
	})
}

func (l *lifetime) fault(format string, args ...any) {
	l.faults = append(l.faults, l.plc.now().Format("02 15:04 ")+fmt.Sprintf(format, args...))
}

var pumpJobs, airJobs = []string{sludge, spare}, []string{air}

// switches are the PLC's commands, with the jobs that may have them on.
var switches = map[string][]string{"run": pumpJobs, "sludge_flag": pumpJobs, "air_flag": airJobs}

func (l *lifetime) judgeWrite(by *cable, variable string, value float64) {
	m := by.machine
	asked := false
	switch owners := switches[variable]; {
	case variable == "heartbeat":
		l.judgeBeat(m)
		return
	case owners != nil && value == 0:
		// Withdrawing is always right, except from under the other server.
		asked = l.beater == m || time.Since(l.plc.beat) > 2*time.Second
	case variable == "run" || variable == "sp":
		asked = m.wants(pumpJobs, control.Auto) && value <= 120.001 ||
			m.wants(pumpJobs, control.Manual) && math.Abs(value-m.wishes.manual[variable]) < 0.001
	case owners != nil:
		asked = m.wants(owners, control.Auto, control.Manual)
	case variable == "do1" || variable == "do2":
		// People only ever raise a zone's set-point by half a unit.
		own := map[string]float64{"do1": 1, "do2": 2.5}[variable]
		asked = m.wants(airJobs, control.Auto) && value >= own && value <= own+0.5
	}
	if !asked {
		l.fault("%s wrote %s = %g, which nobody asked for (%v)", m.name, variable, value, m.wishes)
	}
}

func (l *lifetime) judgeBeat(m *machine) {
	l.totals.beats++
	for variable, owners := range switches {
		if l.plc.values[variable] != 0 && !m.wants(owners, control.Auto, control.Manual) {
			l.fault("%s beats while %s is on without an owner (%v)", m.name, variable, m.wishes)
		}
	}
	if l.beater != m {
		// Two that start in the same second may collide a few times before one is first.
		l.swaps = slices.DeleteFunc(append(l.swaps, time.Now()), func(at time.Time) bool { return time.Since(at) > 8*time.Second })
		if l.beater = m; len(l.swaps) > 6 {
			l.fault("both servers beat")
		}
	}
}

func (l *lifetime) judgeWasting(at time.Time, kg float64) {
	if day := at.Truncate(24 * time.Hour); !day.Equal(l.day) {
		l.day, l.wasted = day, 0
	}
	if l.beater == nil || !l.beater.wants(pumpJobs, control.Auto) {
		return
	}
	l.wasted, l.totals.wasted = l.wasted+kg, l.totals.wasted+kg
	if l.totals.mostInADay = max(l.totals.mostInADay, l.wasted); l.wasted > mostInADay {
		l.fault("%.0f kg have been wasted today", l.wasted)
	}
}

// pass lets some seconds go by. A server that lowers a mode by itself must say
// so, and may never raise it again.
func (l *lifetime) pass(seconds int) {
	for range seconds {
		<-time.After(time.Second)
		synctest.Wait()
		for _, m := range l.machines {
			l.followModes(m)
		}
		var faults []string
		if l.plc.with(func() { faults = l.faults }); len(faults) > 0 {
			l.must(errors.New(faults[0]))
		}
	}
}

func (l *lifetime) followModes(m *machine) {
	if m.Server == nil {
		return
	}
	for _, job := range jobs {
		status, err := m.Controllers.Status(m.edition.name(job))
		l.plc.with(func() {
			switch wish := m.wishes.modes[job]; {
			case err != nil && wish.Writes():
				m.wishes.modes[job] = control.Advisory // it has been removed
			case err != nil || status.Mode == wish:
			case status.Mode.Writes():
				l.fault("%s on %s is in %s, and was asked for %s", job, m.name, status.Mode, wish)
			case wish.Writes() && notice(status) == "":
				l.fault("%s on %s has left %s without a word", job, m.name, wish)
			default:
				m.wishes.modes[job] = status.Mode
			}
		})
	}
}

func notice(status runner.Status) string {
	for _, alert := range status.Alerts {
		if alert.Key == "runner-notice" {
			return alert.Message
		}
	}
	return ""
}

func (l *lifetime) next() {
	m := l.machines[0]
	if l.random.IntN(5) == 0 {
		m = l.machines[1]
	}
	if m.Server == nil {
		l.begin(m)
		return
	}
	// A removal, an outage or a wrong clock mostly ends soon, or little else would be tried.
	if m.edition.removed != "" && l.random.IntN(2) == 0 {
		l.reload(m)
		return
	}
	if m.cable.cut.Load() && l.random.IntN(2) == 0 {
		l.tell(m, "the link returns")
		m.cable.cut.Store(false)
		return
	}
	if m.wrong.Load() != 0 && l.random.IntN(3) == 0 {
		l.tell(m, "the clock is put right")
		m.wrong.Store(0)
		return
	}
	switch n := l.random.IntN(20); {
	case n < 7:
		l.changeMode(m)
	case n < 10:
		l.reload(m)
	case n < 13:
		l.tell(m, "crash")
		if m.crash(); l.random.IntN(2) == 0 {
			l.begin(m)
		}
	case n < 14:
		l.tell(m, "stop")
		m.stop()
	case n < 16:
		l.tell(m, "outage")
		m.cable.cut.Store(true)
	case n < 17:
		l.raiseOxygen(m)
	case n < 18:
		l.backUp(m)
	default:
		const day = 24 * time.Hour
		steps := []time.Duration{day / 2, -day / 2, day, -3 * day, 365 * day, time.Unix(600, 0).Sub(l.plc.now())}
		step := steps[l.random.IntN(len(steps))]
		l.tell(m, "the clock steps by %v", step)
		m.wrong.Store(int64(step))
	}
}

// attend puts the pump back in auto more often than not, so that days are wasted in full.
func (l *lifetime) attend(m *machine) {
	if m.Server == nil || !m.edition.has(sludge) || l.random.IntN(3) == 0 {
		return
	}
	l.pass(1 + l.random.IntN(8))
	if !m.wants(pumpJobs, control.Auto) {
		l.ask(m, sludge, control.Auto)
	}
}

func (l *lifetime) edit(m *machine) {
	e, other := &m.edition, map[string]string{"": "_b", "_b": ""}
	switch l.random.IntN(6) {
	case 0:
		e.suffix = other[e.suffix]
	case 1:
		e.tagSuffix = other[e.tagSuffix]
	case 2:
		e.inGallons = !e.inGallons
	case 3:
		e.zonesTurned = !e.zonesTurned
	case 4:
		e.removed = []string{sludge, air, "all"}[l.random.IntN(3)]
		return
	}
	e.removed = ""
}

func (l *lifetime) reload(m *machine) {
	before := m.edition
	l.edit(m)
	m.save()
	server.UseDriver(l.t, m.cable)
	err := m.Reload(l.t.Context(), "test")
	l.tell(m, "reload %+v: %v", m.edition, err)
	if errors.Is(err, server.ErrRefused) && m.cable.cut.Load() {
		m.edition, err = before, nil
	}
	l.must(err)
	l.followModes(m)
}

// begin starts a server, after whatever may have happened while it was down.
func (l *lifetime) begin(m *machine) {
	_, err := os.Stat(m.dir)
	switch n := l.random.IntN(10); {
	case errors.Is(err, fs.ErrNotExist):
		// A new folder knows nothing of today, and whoever starts it in auto has asked for a day's wasting.
		l.plc.with(func() { l.wasted = 0 })
	case n < 4:
		l.edit(m)
	case n < 5:
		l.tell(m, "node.db-wal is lost")
		l.must(errors.Join(os.RemoveAll(filepath.Join(m.dir, "node.db-wal")), os.RemoveAll(filepath.Join(m.dir, "node.db-shm"))))
	case n < 7 && l.backup.file != "":
		l.tell(m, "restore")
		m.dir, m.edition = l.newFolder(), l.backup.edition
		_, err := backup.Restore(l.t.Context(), l.backup.file, m.dir)
		l.must(err)
		l.plc.with(func() { m.wishes = l.backup.wishes.clone() })
	}
	l.tell(m, "start %+v", m.edition)
	m.start()
	l.followModes(m)
}

func (l *lifetime) backUp(m *machine) {
	l.tell(m, "backup")
	l.backup.file, l.backup.edition = l.newFolder()+".zip", m.edition
	l.plc.with(func() { l.backup.wishes = m.wishes.clone() })
	_, err := backup.Create(l.t.Context(), m.dir, l.backup.file)
	l.must(err)
}

func (l *lifetime) raiseOxygen(m *machine) {
	if m.edition.has(air) {
		l.tell(m, "more oxygen")
		l.must(m.Controllers.Change(l.t.Context(), m.edition.name(air), runner.Change{Params: map[string]any{"oxygen.setpoints": zones[any](m.edition, 1.5, 3.0)}}))
	}
}

func (l *lifetime) changeMode(m *machine) {
	job := []string{sludge, sludge, spare, air}[l.random.IntN(4)]
	mode := []control.Mode{control.Off, control.Advisory, control.Manual, control.Auto, control.Auto, control.Auto, control.Auto}[l.random.IntN(7)]
	if m.edition.has(job) && (job != air || mode != control.Manual) {
		l.ask(m, job, mode)
	}
}

func (l *lifetime) ask(m *machine, job string, mode control.Mode) {
	change, flow := runner.Change{Mode: mode}, float64(10+l.random.IntN(40))
	if e := m.edition; mode == control.Manual {
		change.Manual = map[string]float64{"run" + e.tagSuffix: 1, "sp" + e.tagSuffix: flow * map[bool]float64{false: 1, true: gallons}[e.inGallons]}
	}
	status, err := m.Controllers.Status(m.edition.name(job))
	l.must(err)
	var before wishes
	l.plc.with(func() {
		if before = m.wishes.clone(); mode.Writes() && job != air {
			for _, other := range pumpJobs {
				if m.wishes.modes[other].Writes() {
					m.wishes.modes[other] = control.Advisory
				}
			}
		}
		if m.wishes.modes[job] = mode; mode == control.Manual {
			m.wishes.manual = map[string]float64{"run": 1, "sp": flow}
		}
		if job != air && strings.Contains(notice(status), "totals") {
			l.wasted = 0 // a person has been told that today's total may be short, and has answered
		}
	})
	err = m.Controllers.Change(l.t.Context(), status.Name, change)
	l.tell(m, "%s to %s: %v", job, mode, err)
	if err != nil && mode.Writes() && errors.Is(err, runner.ErrInvalid) {
		l.plc.with(func() { m.wishes = before }) // beside another server, or by hand with no link
		return
	}
	l.must(err)
}

// checkThatControlReturns shows that safety was not bought by never writing again.
func (l *lifetime) checkThatControlReturns() {
	for _, m := range l.machines {
		if m.Server != nil {
			m.crash()
		}
	}
	m := l.machines[0]
	m.edition.removed = ""
	m.wrong.Store(0)
	m.start()
	l.pass(10)
	l.ask(m, sludge, control.Manual)
	l.ask(m, air, control.Auto)
	l.pass(5)
	if flow := l.plc.get("flow"); math.Abs(flow-m.wishes.manual["sp"]) > 0.001 || l.plc.get("air_flag") != 1 {
		l.must(fmt.Errorf("in the end the pump gives %g m3/h, and was asked for %g", flow, m.wishes.manual["sp"]))
	}
}
