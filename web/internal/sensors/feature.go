// Package sensors shows the health of instruments, and lets maintenance act on them.
package sensors

import (
	"net/http"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/server/validation"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

type feature struct {
	*site.Site
	sensors *validation.Validator
}

// Add puts the feature on a site.
func Add(s *site.Site, sensors *validation.Validator) {
	f := &feature{s, sensors}
	s.ListedPage(site.NavEntry{Section: site.NavOperate, Order: 35, Needs: users.View, Link: sensorsLink}, sensorListView(), "sensor-list.js", "sensors.css")
	s.Page("/sensors/{tag}", users.View, f.sensorPage)

	const post = http.MethodPost
	op := site.DescribeIn("Sensor health", "/api/v1/sensors")
	site.Operation(s, users.View, op(http.MethodGet, "", "List the checked instruments and their health"), f.listSensors)
	site.Operation(s, users.View, op(http.MethodGet, "/{tag}", "Get an instrument's health, checks and lab comparisons"), f.getSensor)
	site.Operation(s, users.Tune, op(http.MethodPatch, "/{tag}", "Adjust an instrument's checks"), f.adjustSensor)
	site.Operation(s, users.Maintain, op(post, "/{tag}/hold", "Keep an instrument from control for a time"), f.holdSensor)
	site.Operation(s, users.Maintain, op(post, "/{tag}/out-of-service", "Take an instrument out of service"), f.takeSensorOutOfService)
	site.Operation(s, users.Maintain, op(post, "/{tag}/in-service", "End a hold, or return an instrument to service"), f.releaseSensor)
	site.Operation(s, users.Maintain, op(post, "/{tag}/accept", "Take a doubted reading as true"), f.acceptSensor)
}
