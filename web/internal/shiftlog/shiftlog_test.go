package shiftlog_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/shiftlog"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestShiftLog(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	operator, viewer := site.As(users.Operator), site.As(users.Viewer)
	type note = map[string]any
	viewer.Post("/api/v1/notes", note{"text": "hello"}).Want(http.StatusForbidden)
	operator.Post("/api/v1/notes", note{"text": " \n"}).Want(http.StatusUnprocessableEntity, "no text")
	operator.Post("/api/v1/notes", note{"text": strings.Repeat("x", shiftlog.MaxText+1)}).Want(http.StatusUnprocessableEntity, "4000")
	operator.Post("/api/v1/notes", note{"text": "x", "time": "2026-03-15T00:00:00Z"}).Want(http.StatusUnprocessableEntity, "future")
	operator.Post("/api/v1/notes", note{"text": "x", "tags": []string{"nothing"}}).Want(http.StatusUnprocessableEntity, "no tag")

	operator.Post("/api/v1/notes", note{"text": "Heavy rain"}).Want(http.StatusCreated, `"id":1`, `"author":"token:operator1"`)
	operator.Post("/api/v1/notes", note{"text": "Cleaned the probe at ČISTILNA", "time": "2026-03-14T07:00:00Z", "tags": []string{"tank.mlss"}}).Want(http.StatusCreated)
	operator.Post("/api/v1/notes", note{"text": "Wrong plant"}).Want(http.StatusCreated)
	site.As(users.Maintenance).Post("/api/v1/notes/3/strike", note{}).Want(http.StatusForbidden, "its author")
	operator.Post("/api/v1/notes/3/strike", note{"reason": "slip"}).Want(http.StatusNoContent)
	operator.Post("/api/v1/notes/3/strike", note{}).Want(http.StatusNotFound)

	for query, want := range map[string]string{
		"":                          "[1 2]",
		"struck=true":               "[3 1 2]",
		"struck=true&after=3":       "[1 2]",
		"q=čistilna":                "[2]",
		"struck=true&q=slip":        "[3]",
		"q=PROBE+mlss":              "[2]",
		"to=2026-03-14T09:00:00Z":   "[2]",
		"from=2026-03-14T07:00:01Z": "[1]",
	} {
		var list struct{ Notes []shiftlog.Note }
		viewer.Get("/api/v1/notes?" + query).Want(http.StatusOK).JSON(&list)
		var ids []int64
		for _, n := range list.Notes {
			ids = append(ids, n.ID)
		}
		if fmt.Sprint(ids) != want {
			t.Errorf("?%s lists %v, want %s", query, ids, want)
		}
	}

	operator.Do(http.MethodPatch, "/api/v1/controllers/sludge", note{"parameters": note{"setpoint": 12}, "reason": "cold"}).Want(http.StatusOK)
	var found struct{ Marks []struct{ Kind, Text string } }
	viewer.Get("/api/v1/marks?tags=waste.flow&from=2026-03-14T00:00:00Z&to=2026-03-15T00:00:00Z").Want(http.StatusOK).JSON(&found)
	const want = "[{change sludge.setpoint: 10 d → 12 d, by token:operator1 (cold)} {note token:operator1: Heavy rain}]"
	if fmt.Sprint(found.Marks) != want {
		t.Errorf("the marks of waste.flow are %v", found.Marks)
	}
}
