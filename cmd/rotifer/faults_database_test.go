//go:build linux

package main

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/rotifer-scada/rotifer/internal/testenv"
)

// checkService checks what must go on through any fault of storage.
func (r *rig) checkService() {
	r.t.Helper()
	p := r.server.Load()
	r.awaitControl()
	must(r.t, p.logIn())

	r.plc.Set("trip", 1)
	p.await(p.alarmIs(tripAlarm, true))
	trip, err := p.alarm(tripAlarm)
	must(r.t, cmp.Or(err, p.acknowledge(trip.ID, "seen")))
	r.plc.Set("trip", 0)
	p.await(p.alarmIs(tripAlarm, false))

	r.awaitSamples(1)
	shown := r.count.shownSoFar()
	newest := shown[len(shown)-1].value
	for _, request := range []string{"count", "count&points=1000"} {
		recent, err := p.history(request)
		must(r.t, cmp.Or(err, unless(slices.ContainsFunc(recent, func(s reading) bool { return s.Value >= newest }), "history of %s lacks %g", request, newest)))
	}
}

// databaseOutages calls alone before it stops the server, which others share.
func databaseOutages(t *testing.T, postgres *testenv.Postgres, alone func()) {
	direct := postgres.Database(t)
	relay := testenv.NewRelay(t, direct)
	r := newRig(t, false)
	r.database = relay.URL
	r.addOperator()
	p := r.start()

	relay.CutCommits(times(2, 20))
	p.await(func() error { return unless(relay.CutsLeft() == 0, "%d commits are still to be cut", relay.CutsLeft()) })

	// One bad batch: the database refuses a row among others.
	_, err := query(direct, pgx.RowTo[int], `ALTER TABLE rotifer_data.samples ADD CHECK (value <> 1234.5)`)
	must(t, err)
	r.plc.Set("dose", 1234.5)
	p.await(p.alarmIs("historian/lost", true))

	relay.Freeze()
	r.checkService()
	p.await(p.alarmIs("historian/database", true))
	p.kill()
	p = r.start()
	must(t, p.alarmIs("historian/database", true)())
	r.checkService()
	relay.Restore()
	r.checkSamples()

	alone()
	for range times(1, 5) {
		postgres.Stop()
		r.awaitSamples(3)
		p.stop()
		p = r.start()
		r.checkService()
		postgres.Start()
		r.awaitSamples(times(1, 20))
	}
	r.checkLosses()
	must(t, p.alarmIs("historian/rival", false)())
	if testenv.Long() { // it stands for 20 s after a start
		p.await(p.alarmIs("historian/database", false))
	}
	r.checkStores()
	r.checkEvents()
}

// secondRotifer also tries the other ways in which a start must fail.
func secondRotifer(t *testing.T, database string) {
	r := newRig(t, true)
	r.database = database
	first := r.start()

	// It has a PLC of its own, on which any write would show.
	other := newRig(t, true)
	other.database = database
	other.levers.ahead.Store(r.levers.ahead.Load())
	address, err := url.Parse(database)
	must(t, err)
	password, _ := address.User.Password()
	for want, flags := range map[string][]string{
		"is in use by another Rotifer":   {"--data", r.data},
		"address already in use":         {"--listen", strings.TrimPrefix(first.url(), "http://")},
		"password authentication failed": {"--database", strings.Replace(database, password, password+"x", 1)},
		"does not exist":                 {"--database", strings.Replace(database, "?", "_other?", 1)},
		"not valid":                      {"--database", strings.Replace(database, "postgres:", "mysql:", 1)},
	} {
		p := other.serve(flags...)
		if code, said := p.exitCode(), p.said(); code != 1 || strings.Count(said, "\n") != 1 || !strings.Contains(said, want) || strings.Contains(said, password) {
			t.Errorf("want exit code 1 and one line with %q and no password; got %d and %q", want, code, said)
		}
	}

	second := other.launch()
	second.await(second.alarmIs("historian/rival", true))
	other.awaitSamples(10)
	if statusOf(second.call(http.MethodPut, "/tags/dose", object{"value": 7}, nil)) != http.StatusUnprocessableEntity ||
		statusOf(second.send(http.MethodGet, "/readyz", nil, nil, nil)) != http.StatusServiceUnavailable {
		t.Error("the second Rotifer takes an operator's write, or says that it is ready")
	}
	r.awaitControl()
	r.checkSamples() // none of the second one's is among them
	if n := other.writes("heartbeat", "was.run", "was.flow_sp", "was.in_control", "air.valve", "air.in_control", "dose"); n > 0 {
		t.Errorf("the second Rotifer wrote %d values", n)
	}
	first.stop()
	other.awaitControl()
}
