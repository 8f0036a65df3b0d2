package historian_test

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
)

func steadyTagsHaveHours(t *testing.T, database string) {
	p, conn := openPlant(t, database), connect(t, database)
	hours := func() []string {
		return column[string](t, conn, `SELECT concat_ws(' ', tag, extract(hour FROM time AT TIME ZONE 'UTC'), min, mean, max, good)
			FROM rotifer.hourly WHERE plant = $1 ORDER BY tag, time`, p.options.Plant)
	}
	p.live("setpoint", good(15*time.Minute, 2))
	p.setClock(3*time.Hour + time.Minute)
	p.load(historian.ImportOptions{Sparse: true}, "lab", good(time.Hour, 10), good(90*time.Minute, 20), gap(100*time.Minute), good(3*time.Hour, 7))
	p.settle()
	recorded := []string{"lab 1 10 15 20 1", "lab 3 7 7 7 1", "setpoint 0 2 2 2 0.75", "setpoint 1 2 2 2 1", "setpoint 2 2 2 2 1"}
	want(t, "hourly", hours(), recorded)

	trend := func(tag string, from, to time.Duration) []historian.Sample {
		return queried(p, conn, `trend($1, $2, $3, $4)`, p.options.Plant, tag, at(from), at(to))
	}
	want(t, "a steady hour", trend("setpoint", time.Hour, 2*time.Hour), samples(good(time.Hour, 2), good(2*time.Hour, 2)))
	want(t, "from the sample on", trend("setpoint", 15*time.Minute, time.Hour), samples(good(15*time.Minute, 2), good(time.Hour, 2)))
	want(t, "to the future", trend("setpoint", 0, day), samples(good(15*time.Minute, 2), good(3*time.Hour+time.Minute, 2)))
	want(t, "results do not hold", trend("lab", 61*time.Minute, 95*time.Minute), samples(good(90*time.Minute, 20)))

	p.crash()
	want(t, "after Rotifer has gone", trend("setpoint", 4*time.Hour, day), samples())
	p.setClock(5*time.Hour + time.Minute)
	p.open().live("setpoint", good(5*time.Hour+time.Minute, 3))
	p.settle()
	want(t, "the stop", hours()[len(recorded):], []string{"setpoint 3 2 2 2 0.016666666666666666", "setpoint 4 0"})

	p.setClock(3 * day)
	p.SetRetention(func(string) historian.Retention { return historian.Retention{Samples: day} })
	p.settle()
	p.must(p.Expire(p.ctx))
	want(t, "a value that has outlived its sample", trend("setpoint", 60*time.Hour, 61*time.Hour), samples(good(60*time.Hour, 3), good(61*time.Hour, 3)))
	want(t, "and as the latest", queried(p, conn, `latest WHERE plant = $1 AND tag = 'setpoint'`, p.options.Plant), samples(good(5*time.Hour, 3)))
}

// daysAreThePlants crosses 9 March 2025, when Chicago's day had 23 hours.
func daysAreThePlants(t *testing.T, database string) {
	p, conn := newPlant(t, database), connect(t, database)
	chicago, err := time.LoadLocation("America/Chicago")
	p.must(err)
	p.options.Days = func() (*time.Location, time.Duration) { return chicago, 0 }
	local := func(day, hour int) time.Duration { return time.Date(2025, 3, day, hour, 0, 0, 0, chicago).Sub(origin) }
	p.open().live("flow", good(local(8, 18), 10), good(local(9, 12), 33))
	p.setClock(local(10, 6) + time.Minute)
	p.load(historian.ImportOptions{Sparse: true}, "lab", good(local(8, 23), 1), good(local(9, 0), 2), good(local(9, 23), 4))
	p.settle()
	// On the 9th: 11 hours at 10, and 12 at 33.
	want(t, "daily", column[string](t, conn, `SELECT concat_ws(' ', tag, day, (time AT TIME ZONE 'UTC')::time, min, mean, max, good)
		FROM rotifer.daily WHERE plant = $1 ORDER BY tag, day`, p.options.Plant), []string{
		"flow 2025-03-08 06:00:00 10 10 10 0.25", "flow 2025-03-09 06:00:00 10 22 33 1", "flow 2025-03-10 05:00:00 33 33 33 0.25",
		"lab 2025-03-08 06:00:00 1 1 1 1", "lab 2025-03-09 06:00:00 2 3 4 1",
	})

	p.must(p.Close())
	p.options.Days = func() (*time.Location, time.Duration) { return chicago, 7 * time.Hour }
	p.open().settle()
	want(t, "days from 07:00", column[string](t, conn, `SELECT concat_ws(' ', day, (time AT TIME ZONE 'UTC')::time, mean)
		FROM rotifer.daily WHERE plant = $1 AND tag = 'lab' ORDER BY day`, p.options.Plant), []string{"2025-03-08 13:00:00 1.5", "2025-03-09 12:00:00 4"})

	p.must(p.Close())
	p.options.Days = func() (*time.Location, time.Duration) { return time.FixedZone("Atlantis/Capital", 0), 0 }
	p.open().waitFor("told", func(s historian.Status) bool { return strings.Contains(s.UpkeepError, "Atlantis/Capital") })
}

// documentedSQL returns the SQL examples of docs/database.md.
func documentedSQL(t *testing.T) (examples []string) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "database.md"))
	if err != nil {
		t.Fatal(err)
	}
	for _, found := range regexp.MustCompile("(?s)```sql\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
		examples = append(examples, found[1])
	}
	return examples
}

// documentedRolesRead sets a database up as the manual says, and runs its
// queries and the dashboard's as its reader.
func documentedRolesRead(t *testing.T, server *testenv.Postgres) {
	t.Helper()
	testenv.OnlyInCI(t)
	address, _ := url.Parse(server.AdminURL("history"))
	password, _ := address.User.Password()
	as := func(role string) string {
		address.User = url.UserPassword(role, password)
		return address.String()
	}
	run := func(database, script string) {
		conn := connect(t, database)
		for statement := range strings.SplitSeq(strings.ReplaceAll(script, "'...'", "'"+password+"'"), ";\n") {
			execute(t, conn, statement)
		}
	}
	examples := documentedSQL(t)
	run(server.AdminURL("postgres"), examples[0])
	p := newPlant(t, as("rotifer"))
	p.options.Plant = "Riverside"
	now := time.Since(origin)
	p.open().live("aeration.mlss", good(now-50*time.Hour, 2.5))
	p.setClock(now)
	p.load(historian.ImportOptions{Sparse: true}, "lab.bod", good(now-3*time.Hour, 12))
	p.Record(historian.Event{Stream: "alarm", ID: 1, Time: at(now - time.Hour), Action: "raised", Subject: "alarm/trip", Detail: `{}`})
	p.settle()
	run(server.AdminURL("history"), examples[1])

	reader := connect(t, as("grafana"))
	wantRows := func(query string) {
		t.Helper()
		if results, err := reader.PgConn().Exec(p.ctx, query).ReadAll(); err != nil || len(results[0].Rows) == 0 {
			t.Errorf("no rows (%v) from %s", err, query)
		}
	}
	for query := range strings.SplitSeq(strings.TrimSuffix(examples[2], ";\n"), ";\n") {
		wantRows(query)
	}
	if server.Timescale {
		wantRows(`SELECT time_bucket('1 day', time), first(value, time) FROM rotifer.samples GROUP BY 1`)
	}
	for _, span := range []time.Duration{6 * time.Hour, 30 * day, 3 * 365 * day} {
		for _, tag := range []string{"aeration.mlss", "lab.bod"} {
			for _, query := range dashboardQueries(t, tag, at(now-span), at(now)) {
				wantRows(query)
			}
		}
	}
	if _, err := reader.Exec(p.ctx, `SELECT FROM rotifer_data.samples`); err == nil {
		t.Error("the reader can read the tables")
	}
}

// dashboardQueries fills in variables and macros as Grafana does.
func dashboardQueries(t *testing.T, tag string, from, to time.Time) (queries []string) {
	t.Helper()
	type target struct{ RawSQL string }
	var dashboard struct {
		Panels     []struct{ Targets []target }
		Templating struct {
			List []struct{ Type, Query string }
		}
	}
	text, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "grafana.json"))
	if err == nil {
		err = json.Unmarshal(text, &dashboard)
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, variable := range dashboard.Templating.List {
		if variable.Type == "query" {
			queries = append(queries, variable.Query)
		}
	}
	for _, panel := range dashboard.Panels {
		queries = append(queries, panel.Targets[0].RawSQL)
		want(t, "queries of a panel", len(panel.Targets), 1)
	}
	first, last := "'"+from.Format(time.RFC3339)+"'", "'"+to.Format(time.RFC3339)+"'"
	fill := strings.NewReplacer("${plant:sqlstring}", "'Riverside'", "${tag:sqlstring}", "'"+tag+"'",
		"$__timeFrom()", first, "$__timeTo()", last, "$__timeFilter(time)", fmt.Sprintf("time BETWEEN %s AND %s", first, last))
	for i := range queries {
		queries[i] = fill.Replace(queries[i])
	}
	return queries
}

func namesSurviveAnotherEncoding(t *testing.T, server *testenv.Postgres) {
	t.Helper()
	testenv.OnlyInCI(t)
	database := server.Database(t, "ENCODING 'WIN1252' TEMPLATE template0")
	conn := connect(t, database+"&client_encoding=UTF8")
	// The first release sent UTF-8 without saying so.
	loadRelease(t, database, strings.NewReplacer("SET client_encoding = 'UTF8';", "", "'Works'", "'Kläranlage'", "'flow'", "'Zufluß O₂'"))
	p := newPlant(t, database)
	p.options.Plant = "Kläranlage"
	p.setClock(700 * day)
	p.open().Describe(historian.Tag{Name: "Wärme ≥ 🌡", Unit: "°C"})
	p.live("Wärme ≥ 🌡", good(700*day, 1))
	p.Rename(map[string]string{"Kälte ≤": "Wärme ≥ 🌡"})
	p.Record(historian.Event{Stream: "alarm", ID: 1000, Time: origin, Actor: "Jürgen", Subject: "NH₄", Detail: `{"why":"→ €"}`})
	p.settle()
	want(t, "tags in SQL", column[string](t, conn, `SELECT concat_ws(' ', plant, tag, unit) FROM rotifer.tags WHERE NOT sparse AND tag ~ '[^[:ascii:]]' ORDER BY 1`),
		[]string{"Kläranlage Wärme <U+2265> <U+1F321> °C", "Kläranlage Zufluß O<U+2082> MGD"})
	want(t, "the event", column[string](t, conn, `SELECT concat_ws(' ', actor, subject, detail->>'why') FROM rotifer.events WHERE id = 1000`),
		[]string{"Jürgen NH<U+2084> <U+2192> €"})
	p.must(p.Close())
	p.options.Dir = t.TempDir()
	if p.open().settle(); len(p.all("Zufluß O₂")) == 0 || values(p.all("Wärme ≥ 🌡")) != "1 NaN" || !strings.Contains(p.tags(), "Wärme ≥ 🌡 °C, Zufluß O₂ MGD") {
		t.Errorf("a new data folder finds %s", p.tags())
	}
}

func poolerIsUsable(t *testing.T, database string) {
	testenv.OnlyInCI(t)
	pooled := testenv.StartPgBouncer(t, database)
	p := openPlant(t, pooled)
	p.live("x", good(0, 1), good(2*time.Hour, 2))
	p.settle()
	p.crash()
	p.open().load(historian.ImportOptions{}, "x", good(time.Hour, 3))
	p.upkeep()
	want(t, "history", values(p.all("x")), "1 3 2 NaN")

	second := newPlant(t, pooled)
	second.options.Plant = p.options.Plant
	if second.open().Rival() == "" {
		t.Error("a second Rotifer is not barred")
	}
}
