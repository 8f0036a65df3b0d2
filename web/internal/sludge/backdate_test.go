package sludge_test

import (
	"net/http"
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestATanksChangeIsDatedAfterwards(t *testing.T) {
	const volume, since = "out_of_service.volume", "out_of_service.since"
	site := webtest.Start(t, webtest.Options{})
	wasteForDays(t, site, 3) // to 10:00 on 17 March
	operator := site.As(users.Operator)
	operator.Do(http.MethodPatch, controllerAPI, setting(since, "Monday")).Want(http.StatusUnprocessableEntity, "2026-03-14T08:00:00Z")
	operator.Do(http.MethodPatch, controllerAPI, setting(since, "2026-03-18T00:00:00Z")).Want(http.StatusUnprocessableEntity, "future")
	out := map[string]any{"parameters": map[string]any{volume: "4800 m3", since: "2026-03-15T18:00:00+01:00"}, "reason": "diffusers"}
	operator.Do(http.MethodPatch, controllerAPI, out).Want(http.StatusOK)
	// On the 15th, 6 h without 4,800 m3 leave a mean of 8,800 m3.
	wantAges(t, site, map[string]float64{"2026-03-15": 8.8, "2026-03-16": 5.2})

	operator.Do(http.MethodPatch, controllerAPI, setting(since, "2026-03-16T12:00:00+01:00")).Want(http.StatusOK)
	wasteForDays(t, site, 1)
	operator.Do(http.MethodPatch, controllerAPI, setting(volume, nil)).Want(http.StatusOK) // at 10:00 on the 18th, whatever `since` still says
	wasteForDays(t, site, 1)
	wantAges(t, site, map[string]float64{"2026-03-15": 10, "2026-03-16": 7.6, "2026-03-17": 5.2, "2026-03-18": 8})
}
