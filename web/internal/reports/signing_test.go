package reports_test

import (
	"math"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

const february = "?from=2026-02-01&to=2026-02-28"

func store(t *testing.T, site *webtest.Site, tag, when string, value float64) {
	t.Helper()
	at, _ := time.Parse(time.RFC3339, when+":00+01:00")
	sample := historian.Sample{Time: at, Value: value}
	if !math.IsNaN(value) {
		sample.Quality = historian.Good
	}
	options := historian.ImportOptions{Sparse: strings.HasPrefix(tag, "lab.")}
	if _, err := site.Server.History.Import(t.Context(), options, func(w *historian.Importer) error { return w.Add(tag, sample) }); err != nil {
		t.Fatal(err)
	}
}

// importedPlant wasted 125 kg/h all through February, before its controller ran.
func importedPlant(t *testing.T) *webtest.Site {
	t.Helper()
	site := webtest.Start(t, webtest.Options{Plant: webtest.LabPlant})
	for tag, value := range map[string]float64{"tank.mlss": 3, "waste.tss": 10000, "waste.flow": 12.5} {
		store(t, site, tag, "2026-01-31T00:00", value)
		store(t, site, tag, "2026-03-02T00:00", value)
	}
	return site
}

func wantNone(t *testing.T, body string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if strings.Contains(body, text) {
			t.Errorf("the answer has %q", text)
		}
	}
}

func TestASignedMonthOpensFrozenUntilItIsSuperseded(t *testing.T) {
	site := importedPlant(t)
	chief := site.As(users.Supervisor)
	const page, signOff = "/reports" + february, "/api/v1/reports/sludge/sign-off" + february
	chief.Post(signOff, map[string]any{"comment": "As read", "supersedes": 0}).Want(http.StatusOK, `"id":1`)
	pdf := chief.Get("/api/v1/signed-reports/1/file").Want(http.StatusOK, "%PDF").Body
	wantNone(t, chief.Get(page).Want(http.StatusOK, "Frozen copy 1", "/signed-reports/1/file?format=pdf").Body, `id="sign-off"`, "differ")
	wantNone(t, chief.Get("/reports?from=2026-02-01&to=2026-02-27").Want(http.StatusOK, `id="sign-off"`).Body, "Frozen copy")
	chief.Post(signOff, map[string]any{"supersedes": 0}).Want(http.StatusConflict, "signed this period off")

	store(t, site, "waste.flow", "2026-02-28T00:00", 25)
	wantNone(t, chief.Get(page).Want(http.StatusOK, "Frozen copy 1", "figures differ").Body, ">6,000<")
	chief.Get(page+"&live=1").Want(http.StatusOK, "nobody has signed", "Sign off again", ">6,000<")
	chief.Get("/api/v1/reports/sludge"+february).Want(http.StatusOK, `"signed_copy":1`)

	chief.Post(signOff, map[string]any{"supersedes": 1}).Want(http.StatusOK, `"supersedes":1`)
	site.WantAudit("token:supervisor1|report.sign-off|sludge|copy 1, now superseded|1 to 28 February 2026||false")
	chief.Get(page).Want(http.StatusOK, "Frozen copy 2", "It supersedes copy 1", ">6,000<", "Superseded by copy 2")
	chief.Get("/reports/signed/1").Want(http.StatusOK, "Superseded by copy 2", `href="/reports/signed/2"`)
	chief.Get("/api/v1/signed-reports").Want(http.StatusOK, `"superseded_by":2`)
	old := chief.Get("/api/v1/signed-reports/1/file")
	if name := old.Header.Get("Content-Disposition"); old.Body != pdf || !strings.Contains(name, "superseded.pdf") {
		t.Errorf("the first copy is %s, and unchanged: %t", name, old.Body == pdf)
	}
}

func TestAnImportedMonthIsCoveredAndItsGapsAreMarked(t *testing.T) {
	site := importedPlant(t)
	viewer := site.As(users.Viewer)
	whole := viewer.Get("/api/v1/reports/sludge"+february).Want(http.StatusOK, `"Data coverage","value":"100 %"`, `["Waste flow","100 %"]`)
	wantNone(t, whole.Body, "in auto", `"estimated"`)

	store(t, site, "waste.flow", "2026-02-10T03:00", math.NaN())
	store(t, site, "waste.flow", "2026-02-10T04:00", 12.5)
	// 671 of 672 hours.
	viewer.Get("/reports"+february).Want(http.StatusOK, "99.9 %", ">≈3,000<", "not measured for 1 h", "partly estimated", "≈ marks")
	csv := viewer.Get("/api/v1/reports/sludge/file"+february+"&format=csv").Want(http.StatusOK, ",Partly estimated\n").Body
	for line := range strings.Lines(csv) {
		if strings.HasPrefix(line, "2026-02-10") != strings.Contains(line, ",Wasted; Waste flow; Wasted volume") {
			t.Errorf("wrongly marked: %s", line)
		}
	}
}
