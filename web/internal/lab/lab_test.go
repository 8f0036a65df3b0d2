package lab_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/lab"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestLabResultsThroughTheAPI(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Plant: webtest.LabPlant})
	operator, viewer := site.As(users.Operator), site.As(users.Viewer)
	const results, which = "/api/v1/lab/results", `"tag": "lab.mlss", "time": "2026-03-14T08:00:00+01:00"`
	const sample = `{"time": "2026-03-14T07:00:00Z", "results": [{"tag": "lab.mlss", "value": 3300, "unit": "ppm"}]}`

	site.As(users.Maintenance).Post(results, sample).Want(http.StatusForbidden)
	operator.Post(results, sample).Want(http.StatusNoContent)
	operator.Post(results, strings.Replace(sample, "3300", "3400", 1)).Want(http.StatusConflict, "correct that result")
	operator.Post(results+"/correct", `{`+which+`, "reason": "typo"}`).Want(http.StatusUnprocessableEntity, "value")
	operator.Post(results+"/correct", `{`+which+`, "value": 3.4, "reason": "typo"}`).Want(http.StatusNoContent)
	viewer.Get("/api/v1/lab/tags").Want(http.StatusOK, `"latest":3.4,"sampled":"2026-03-14T07:00:00Z"`)
	operator.Post(results+"/withdraw", `{`+which+`, "reason": "spilt"}`).Want(http.StatusNoContent)
	operator.Post(results+"/withdraw", `{`+which+`, "reason": "spilt"}`).Want(http.StatusNotFound)
	viewer.Get(results).Want(http.StatusOK, `"withdrawn":true`, `"who":"token:operator1","action":"correct","old":3.3,"new":3.4,"why":"typo"`)
}

func TestImportThroughTheAPI(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Plant: webtest.LabPlant})
	operator := site.As(users.Operator)
	// Blank rows take it past the size of an ordinary request.
	file := "Date;MLSS (mg/L)\n01/02/2026;3300\n02/02/2026;3400\n" + strings.Repeat("\n", 2<<20)
	var upload lab.Upload
	operator.Post("/api/v1/imports?name=february.csv", strings.NewReader(file)).Want(http.StatusCreated).JSON(&upload)
	address := "/api/v1/imports/" + upload.ID
	step := func(name string, body any) (state lab.Upload) {
		for operator.Post(address+"/"+name, body).JSON(&state); state.Busy != ""; operator.Get(address).JSON(&state) {
			state = lab.Upload{}
		}
		return state
	}

	if q := step("read", nil).Question; q == nil || q.Option != "date-order" || q.Row != 2 {
		t.Fatalf("question = %+v", q)
	}
	operator.Post(address+"/read", `{"date_order": "day"}`).Want(http.StatusUnprocessableEntity, "dmy or mdy")
	if failed := step("store", `{"date_order": "dmy"}`); !strings.Contains(failed.Error, "no column") || failed.Preview.Columns[0].Guess != "lab.mlss" {
		t.Fatalf("without a mapping: %+v", failed)
	}
	const answers = `{"date_order": "dmy", "columns": {"MLSS (mg/L)": {"tag": "lab.mlss"}}}`
	for _, name := range []string{"check", "store"} {
		if state := step(name, answers); state.Outcome == nil || state.Outcome.New != 2 || state.Stored != (name == "store") {
			t.Fatalf("%s: %+v", name, state)
		}
	}
	operator.Do(http.MethodDelete, address, nil).Want(http.StatusOK, `"stored":true`)
	operator.Get(address).Want(http.StatusNotFound)
	operator.Get("/api/v1/tags/lab.mlss").Want(http.StatusOK, `"value":3.4`)
	operator.Get("/api/v1/imports").Want(http.StatusOK, `"who":"token:operator1","file":"february.csv","summary":"2 new"`)
}
