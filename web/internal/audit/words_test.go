package audit_test

import (
	"net/http"
	"testing"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestTheTrailIsReadAndSearchedInThePlantsWords(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	supervisor := site.As(users.Supervisor)
	site.Server.Alarms.Raise(alarm.Condition{Key: "pump/1", Kind: alarm.Controller, Message: "The pump stands still"})
	supervisor.Post("/api/v1/alarms/"+site.Server.Alarms.List()[0].ID+"/shelve", `{"for": "1 h", "reason": "ČRPALKA"}`).Want(http.StatusOK)
	site.Server.Alarms.Raise(alarm.Condition{Key: "pump/1", Kind: alarm.Controller, Message: "The pump runs on"})
	supervisor.Post("/api/v1/sensors/tank.mlss/hold", `{"for": "30 min", "reason": "cleaning"}`).Want(http.StatusOK)
	supervisor.Do(http.MethodPatch, "/api/v1/controllers/sludge", `{"mode": "sideways"}`).Want(http.StatusUnprocessableEntity)
	for _, e := range []audit.Entry{
		{Action: "controller.parameter", Subject: "sludge.setpoint", Old: "10 d", New: "9 d"},
		{Action: "tag.write", Subject: "gone", New: "20 degC"},
		{Action: "gate.force-open"},
		{Action: "controller.action", Subject: "sludge", New: "resume"},
		{Action: "view.save", Subject: "Air", New: "tags=a,b"},
	} {
		if err := site.Server.Audit.Record(t.Context(), e); err != nil {
			t.Fatal(err)
		}
	}
	// It is 09:00 UTC, and the plant is in Berlin.
	for query, want := range map[string]string{
		"q=črpalka":         `{"action":"Alarm shelved","subject":"The pump stands still","old":"unacknowledged","new":"shelved until 2026-03-14T11:00:00+01:00"}`,
		"q=mixed+liquor":    `"new":"on hold until 2026-03-14T10:30:00+01:00"`,
		"q=stands+shelved":  `"why":"ČRPALKA"`,
		"q=resume":          `"new":"End the pause"`,
		"action=view":       `"subject":"Air","old":"","new":""`,
		"q=setting":         `"subject":"Sludge age: `,
		"action=request":    `: Sludge age","old":""`,
		"q=gone&units=us":   `"subject":"gone","old":"","new":"68 degF"`,
		"action=gate&q=for": `"action":"Gate: force open"`,
	} {
		supervisor.Get("/api/v1/audit?"+query).Want(http.StatusOK, want)
	}
	supervisor.Get("/api/v1/audit/export?action=alarm").Want(http.StatusOK, "shelved until 2026-03-14T11:00:00+01:00")
	supervisor.Get("/audit").Want(http.StatusOK, `<option value="gate">Gate<`, `<option value="sensor">Instruments<`)
}
