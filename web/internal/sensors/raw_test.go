package sensors_test

import (
	"net/http"
	"testing"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestAProbeOutOfServiceShowsItsRawReading(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	maintenance := site.As(users.Maintenance)
	maintenance.Post("/api/v1/sensors/tank.mlss/out-of-service", `{"reason": "calibration"}`).Want(http.StatusOK)
	id, _ := site.Server.Tags.Lookup("tank.mlss")
	site.Server.Sensors.Publish([]tags.Update{{ID: id, Sample: tags.Sample{Value: 2.5, Quality: historian.Good}}})
	maintenance.Get("/api/v1/sensors/tank.mlss").Want(http.StatusOK, `"used":false,"value":null,"raw":2.5`)
	maintenance.Get("/api/v1/alarms?state=out-of-service").Want(http.StatusOK, "Mixed liquor solids is out of service")
	maintenance.Get("/sensors/waste.sp?or-tag").Want(http.StatusSeeOther, "/tags/waste.sp")
}
