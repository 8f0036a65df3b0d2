package sensors_test

import (
	"net/http"
	"testing"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestSensorHealthThroughTheAPI(t *testing.T) {
	const mlss = "/api/v1/sensors/tank.mlss"
	site := webtest.Start(t, webtest.Options{})
	viewer, operator, maintenance, supervisor := site.As(users.Viewer), site.As(users.Operator), site.As(users.Maintenance), site.As(users.Supervisor)
	read := func(value float64) {
		id, _ := site.Server.Tags.Lookup("tank.mlss")
		site.Server.Sensors.Publish([]tags.Update{{ID: id, Sample: tags.Sample{Value: value, Quality: historian.Good}}})
	}
	viewer.Get(mlss).Want(http.StatusOK, `"state":"no-link"`, `"value":null`)
	viewer.Get("/api/v1/sensors/waste.sp").Want(http.StatusNotFound)
	viewer.Get("/sensors/waste.sp").Want(http.StatusNotFound)

	read(3)
	read(1.5)
	viewer.Get("/api/v1/sensors").Want(http.StatusOK, `"state":"out-of-specification"`, "from 3 g/L to 1.5 g/L", `"controller":"sludge"`, "The other probes")

	operator.Post(mlss+"/accept", `{"reason": "looks right"}`).Want(http.StatusForbidden)
	maintenance.Post(mlss+"/accept", `{"value": 2.2, "reason": "sampled"}`).Want(http.StatusConflict, "has since moved")
	maintenance.Post(mlss+"/accept", `{"value": 1.5, "reason": "sampled"}`).Want(http.StatusOK, `"state":"good"`)
	maintenance.Post(mlss+"/hold", `{"for": "2 d", "reason": "cleaning"}`).Want(http.StatusUnprocessableEntity, "24 hours")
	maintenance.Post(mlss+"/hold", `{"for": "1 h", "reason": "cleaning"}`).Want(http.StatusOK, `"state":"function-check"`, `"used":false`)
	maintenance.Post(mlss+"/out-of-service", `{"reason": "cracked"}`).Want(http.StatusOK, "out of service: cracked")
	maintenance.Post(mlss+"/in-service", nil).Want(http.StatusOK, `"used":true`)

	const change = `{"revision": 1, "checks": {"frozen": "2 h"}}`
	maintenance.Do(http.MethodPatch, mlss, change).Want(http.StatusForbidden)
	supervisor.Do(http.MethodPatch, mlss, change).Want(http.StatusOK, `"frozen":120`, `"changed":true`)
	supervisor.Do(http.MethodPatch, mlss, change).Want(http.StatusConflict)
	supervisor.Get("/api/v1/audit").Want(http.StatusOK, "sensor.accept", "sensor.hold", "sensor.out-of-service", "sensor.release", "frozen: 120 min")
}
