package controllers_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

const sludgePath = "/api/v1/controllers/sludge"

func TestWhoChangesWhatOnAController(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	operator, supervisor := site.As(users.Operator), site.As(users.Supervisor)
	operator.Get(sludgePath).Want(200, `"mode":"advisory"`, `"setpoint":10`, `"outputs":[{"key":"waste_flow_setpoint"`, `"explanation":{"summary":"`)
	operator.Get("/api/v1/controllers").Want(200, `"name":"sludge"`)
	operator.Get("/api/v1/controllers/nothing").Want(404)

	operator.Do("PATCH", sludgePath, `{"parameters": {"setpoint": "288 h"}, "reason": "winter"}`).Want(200, `"setpoint":12`)
	site.WantAudit("token:operator1|controller.parameter|sludge.setpoint|10 d|12 d|winter|false")

	operator.Do("PATCH", sludgePath, `{"parameters": {"setpoint": 9, "max_flow": 150}}`).Want(403, "tuning")
	site.WantAudit("token:operator1|request.refuse|sludge.max_flow|||the role operator may not change tuning or limits|true")
	operator.Do("PATCH", sludgePath, `{"parameters": {"max_flow": null}}`).Want(403)
	operator.Get(sludgePath).Want(200, `"setpoint":12`, `"max_flow":100`)
	// A form that sends everything back changes no tuning.
	operator.Do("PATCH", sludgePath, `{"parameters": {"setpoint": 11, "max_flow": 100}}`).Want(200, `"setpoint":11`)
	supervisor.Do("PATCH", sludgePath, `{"parameters": {"max_flow": 150}}`).Want(200, `"max_flow":150`)

	for body, cause := range map[string]string{
		`{"parameters": {"setpoint": -1}}`:                      "setpoint",
		`{"parameters": {"setpoint": "8 kg"}}`:                  "kg",
		`{"parameters": {"setpoint": "NaN d"}}`:                 "setpoint",
		`{"parameters": {"setpont": 8}}`:                        "did you mean",
		`{"parameters": {"day_starts": "06:00"}}`:               "plant file",
		`{"setpoint": 8}`:                                       "unexpected property",
		`{"mode": "on"}`:                                        "advisory",
		`{"manual": {"waste.sp": 10}}`:                          "manual mode",
		`{"mode": "manual", "manual": {"waste.sp": 161}}`:       "0 to 160",
		`{"mode": "manual", "manual": {"waste.sp": null}}`:      "expected number",
		`{"mode": "manual", "manual": {"tank.mlss": 1}}`:        "not an output",
		`{"mode": "off", "parameters": {"setpoint": [1, "x"]}}`: "setpoint",
	} {
		supervisor.Do("PATCH", sludgePath, body).Want(422, cause)
	}
	supervisor.Post(sludgePath+"/actions/dance", nil).Want(422, "no action")
	site.WantAudit(`token:supervisor1|request.refuse|POST ` + sludgePath + `/actions/dance|||refused: this controller has no action "dance"|true`)
	operator.Get(sludgePath).Want(200, `"mode":"advisory"`, `"setpoint":11`)
}

func TestConflictAndRestore(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	operator, supervisor := site.As(users.Operator), site.As(users.Supervisor)
	var first, second struct{ Revision int }
	operator.Get(sludgePath).JSON(&first)
	edit := func(setpoint int) string {
		return fmt.Sprintf(`{"revision": %d, "parameters": {"setpoint": %d}}`, first.Revision, setpoint)
	}
	supervisor.Do("PATCH", sludgePath, edit(14)).JSON(&second)
	operator.Do("PATCH", sludgePath, edit(6)).Want(409, "someone else")
	supervisor.Do("PATCH", sludgePath, `{"mode": "off", "parameters": {"max_flow": 120, "batch_starts": "02:00"}}`).Want(200, `"batch_starts":"02:00"`)
	operator.Get(sludgePath+"/revisions").Want(200, `"who":"token:supervisor1"`, `"setpoint":10`, `"setpoint":14`)

	restore := fmt.Sprint(sludgePath, "/revisions/", first.Revision, "/restore")
	operator.Post(restore, nil).Want(403, "tuning")
	supervisor.Post(restore, map[string]int{"revision": second.Revision}).Want(409)
	supervisor.Post(sludgePath+"/revisions/99/restore", nil).Want(404)
	var restored struct {
		Mode       string
		Parameters map[string]any
	}
	supervisor.Post(restore, `{"reason": "too much"}`).JSON(&restored)
	if p := restored.Parameters; restored.Mode != "off" || p["setpoint"] != 10.0 || p["max_flow"] != 100.0 || p["batch_starts"] != nil {
		t.Errorf("restored %+v", restored)
	}
	site.WantAudit(fmt.Sprintf("token:supervisor1|controller.parameter|sludge.setpoint|14 d|10 d|restored revision %d: too much|false", first.Revision))

	operator.Get(sludgePath+"/records?kind=day&from=2026-03-01T00:00:00+01:00").Want(200, `"records":[]`)
	operator.Get(sludgePath+"/records?kind=day&from=2026-03-02T00:00:00Z&to=2026-03-01T00:00:00Z").Want(422, "later than")
}

func TestALoopShowsItsMeasurementAndUnits(t *testing.T) {
	upToController, _, _ := strings.Cut(webtest.Plant, "  sludge:")
	site := webtest.Start(t, webtest.Options{Plant: upToController +
		"  solids: {type: pid, setpoint: 3, gain: -10, inputs: {measurement: tank.mlss}, outputs: {output: waste.sp}}\n"})
	viewer := site.As(users.Viewer)
	viewer.Get("/controllers/solids").Want(http.StatusOK, "tank.mlss")
	var state struct {
		Info []struct{ Key, Unit string } `json:"parameter_info"`
	}
	viewer.Get("/api/v1/controllers/solids").Want(http.StatusOK).JSON(&state)
	for _, want := range []struct{ Key, Unit string }{{"setpoint", "g/L"}, {"output.max", "m3/h"}, {"gain", ""}} {
		if !slices.Contains(state.Info, want) {
			t.Errorf("no %v among %v", want, state.Info)
		}
	}
}
