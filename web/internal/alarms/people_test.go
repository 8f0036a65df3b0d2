package alarms_test

import (
	"net/http"
	"testing"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestASecondAcknowledgementKeepsItsComment(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Plant: alarmedPlant})
	operator, supervisor := site.As(users.Operator), site.As(users.Supervisor)
	setAndAlarm(site, 6)
	id := listedAlarms(operator, "")[0].ID
	for range 2 { // as after a lost answer
		operator.Post("/api/v1/alarms/"+id+"/ack", `{"comment": "seen"}`).Want(http.StatusOK)
	}
	operator.Get("/api/v1/alarms/history?type=commented").Want(http.StatusOK, `{"events":[]}`)
	supervisor.Post("/api/v1/alarms/"+id+"/ack", `{"comment": "called the fitter"}`).Want(http.StatusOK, `"comment":"seen"`)
	operator.Get("/api/v1/alarms/history?type=commented").Want(http.StatusOK, `"actor":"token:supervisor1","comment":"called the fitter"`)
	supervisor.Get("/api/v1/audit?action=alarm.comment").Want(http.StatusOK, "called the fitter")
}

func TestAnAlarmsCauseIsInTheReadersUnits(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Plant: alarmedPlant})
	site.Server.Alarms.Raise(alarm.Condition{Key: "probe", Kind: alarm.SensorFault, Tag: "tank.mlss", Cause: "It went from 3 g/L to 1.5 g/L in 2 min."})
	site.Server.Alarms.Raise(alarm.Condition{Key: "own", Kind: alarm.Limit, Cause: "Over 5 g/L, as its author wrote."})
	site.As(users.Viewer).Get("/api/v1/alarms?units=us").Want(http.StatusOK, "from 3,000 mg/L to 1,500 mg/L in 2 min.", "Over 5 g/L")
}
