package tags_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestHistoryIsRawAndPagedOrDecimated(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	for minute := 1; minute <= 600; minute++ {
		site.Clock.Advance(time.Minute)
		switch minute {
		case 3:
			site.Publish("tank.mlss", tags.Sample{Value: math.NaN()})
		case 333:
			site.Set("tank.mlss", 9.5)
		default:
			site.Set("tank.mlss", float64(2+minute%2))
		}
	}
	viewer := site.As(users.Viewer)
	const history = "/api/v1/history?tag=tank.mlss"
	wantBody(t, viewer.Get(history+"&from=2026-03-14T10:02:00+01:00&limit=2"), `{"samples":[`+
		`{"time":"2026-03-14T09:02:00Z","value":2,"quality":"good"},{"time":"2026-03-14T09:03:00Z","value":null,"quality":"bad"}],`+
		`"previous":{"time":"2026-03-14T09:01:00Z","value":3,"quality":"good"},"next":"2026-03-14T09:04:00Z"}`)
	wantBody(t, viewer.Get(history+"&from=2020-01-01T00:00:00Z&to=2020-01-02T00:00:00.5Z"), `{"samples":[]}`)

	type sample struct{ Value float64 }
	var all, few struct{ Samples []sample }
	viewer.Get(history + "&from=2026-03-14T09:01:00Z").JSON(&all)
	viewer.Get(history + "&points=20").JSON(&few)
	if len(all.Samples) != 600 || len(few.Samples) > 20 || !slices.Contains(few.Samples, sample{9.5}) {
		t.Errorf("%d raw samples, and decimated %v", len(all.Samples), few.Samples)
	}
	viewer.Get(history+"&from=0001-01-02T00:00:00Z&to=9999-12-31T00:00:00Z&points=20").Want(200, "9.5")

	viewer.Get("/api/v1/history?tag=tank.mls").Want(404, "did you mean")
	for _, query := range []string{"&from=yesterday", "&points=0", "&points=x", "&from=2026-03-15T00:00:00Z&to=2026-03-14T00:00:00Z"} {
		viewer.Get(history + query).Want(422)
	}
	viewer.Get("/api/v1/history").Want(422, "tag")
}
