package lab_test

import (
	"net/http"
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestQualifiersThroughTheAPIAndItsExport(t *testing.T) {
	operator := webtest.Start(t, webtest.Options{Plant: webtest.LabPlant}).As(users.Operator)
	sample := func(day, result string) string {
		return `{"time": "2026-03-` + day + `T07:00:00Z", "results": [{"tag": "lab.mlss", ` + result + `}]}`
	}
	operator.Post("/api/v1/lab/results", sample("09", `"qualifier": ">"`)).Want(http.StatusUnprocessableEntity, "lab.mlss needs a value")
	operator.Post("/api/v1/lab/samples", `{"samples": [`+
		sample("09", `"value": 3.3`)+","+sample("10", `"qualifier": "TNTC"`)+","+sample("11", `"qualifier": "ND"`)+","+
		sample("12", `"value": 8, "qualifier": ">"`)+","+sample("13", `"value": 2, "unit": "mg/L", "below": true`)+`]}`).Want(http.StatusNoContent)
	operator.Get("/api/v1/lab/tags").Want(http.StatusOK, `"latest":0.001,"latest_as":{"qualifier":"<","limit":0.002}`)
	operator.Get("/api/v1/lab/results/export?units=us").Want(http.StatusOK,
		"lab.mlss,3300,mg/L", "lab.mlss,TNTC,mg/L", "lab.mlss,ND,mg/L", "lab.mlss,>8000,mg/L", "lab.mlss,<2,mg/L")
}
