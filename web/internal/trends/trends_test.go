package trends_test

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

func TestSavedViewsAndSearch(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	operator, viewer := site.As(users.Operator), site.As(users.Viewer)
	operator.Post("/api/v1/views", map[string]string{"name": "Wasting", "query": "span=60"}).Want(http.StatusUnprocessableEntity)
	for _, span := range []string{"60", "3600"} {
		operator.Post("/api/v1/views", map[string]string{"name": "Wasting", "query": "span=" + span + "&tags=waste.flow"}).Want(http.StatusOK)
	}
	viewer.Get("/api/v1/search?q=wasting+saved").Want(http.StatusOK, `[{"label":"Wasting","href":"/trends?span=3600`)
	operator.Do(http.MethodDelete, "/api/v1/views?name=Wasting", nil).Want(http.StatusNoContent)
	viewer.Get("/api/v1/views").Want(http.StatusOK, `"views":[]`)

	viewer.Get("/api/v1/search?q=SOLIDS+mixed").Want(http.StatusOK, `"tag":"tank.mlss"`)
	viewer.Get("/api/v1/search?q=audit").Want(http.StatusOK, `"hits":[]`)
	site.As(users.Admin).Get("/api/v1/search?q=audit").Want(http.StatusOK, `"href":"/audit"`)
}

func TestTrendTableAndExportKeepGaps(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	site.Clock.Advance(20 * 24 * time.Hour)
	_, err := site.Server.History.Import(t.Context(), historian.ImportOptions{}, func(w *historian.Importer) error {
		for when, value := range map[string]float64{"01T00:00": 100, "13T01:00": math.NaN(), "13T02:00": 100, "13T03:15": 20} {
			at, _ := time.Parse(time.RFC3339, "2026-03-"+when+":00Z")
			sample := historian.Sample{Time: at, Value: value}
			if !math.IsNaN(value) {
				sample.Quality = historian.Good
			}
			if err := w.Add("waste.flow", sample); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	viewer := site.As(users.Viewer)
	const period = "tags=waste.flow&from=2026-03-13T00:00:00Z&to=2026-03-13T04:00:00Z"

	// The last hour has 15 min at 100 and 45 min at 20.
	viewer.Get("/api/v1/trend/export?step=3600&"+period).Want(http.StatusOK,
		"From,waste.flow (m3/h),waste.flow good (%)", ",100,100\n", ",,0\n", ",40,100\n")
	// More rows than are held in memory at once.
	seconds := viewer.Get("/api/v1/trend/export?step=1&" + period).Want(http.StatusOK).Body
	if rows, gaps := strings.Count(seconds, "\n")-1, strings.Count(seconds, ",,0\n"); rows != 4*3600 || gaps != 3600 {
		t.Errorf("%d rows of a second in four hours, %d of them in the gap of an hour", rows, gaps)
	}
	viewer.Get("/api/v1/trend/export?"+period).Want(http.StatusOK, "waste.flow,100,m3/h,good", "waste.flow,,m3/h,bad")
	viewer.Get("/api/v1/trend/export?units=us&"+period).Want(http.StatusOK, "waste.flow,440.28", ",gpm,")
	viewer.Get("/api/v1/trend/export?format=xlsx&"+period).Want(http.StatusOK, "xl/worksheets")
	viewer.Get("/api/v1/trend/table?"+period).Want(http.StatusOK, `{"mean":80,"min":20,"max":100,"good":0.75}`)

	// Berlin's 29 March has 23 hours.
	viewer.Get("/api/v1/trend/table?tags=waste.flow&step=86400&from=2026-03-28T00:00:00Z&to=2026-03-31T00:00:00Z").
		Want(http.StatusOK, `{"start":"2026-03-28T23:00:00Z","end":"2026-03-29T22:00:00Z"`)
	viewer.Get("/api/v1/trend/table?step=1&"+period).Want(http.StatusUnprocessableEntity, "longer step")
	viewer.Get("/api/v1/trend/table?"+strings.Replace(period, "flow", "flo", 1)).Want(http.StatusNotFound, "waste.flow")
}
