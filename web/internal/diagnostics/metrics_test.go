package diagnostics_test

import (
	"errors"
	"net/http"
	"testing"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestReadyOnceControllersStepEvenWithThePLCDown(t *testing.T) {
	webtest.Start(t, webtest.Options{}).Stranger().Get("/readyz").Want(http.StatusServiceUnavailable, "not running")
	site := webtest.Start(t, webtest.Options{Run: true})
	testenv.Eventually(t, func() error {
		if why := site.Server.Unready(); why != "" {
			return errors.New(why)
		}
		return nil
	})
	site.Stranger().Get("/readyz").Want(http.StatusOK)
}

func TestMetrics(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	site.Set("tank.mlss", 3)
	site.Stranger().Get("/metrics").Want(http.StatusUnauthorized)
	site.As(users.Viewer).Get("/metrics").Want(http.StatusOK,
		`rotifer_link_up{source="plc"} 0`, `rotifer_tags{quality="good"} 1`,
		`rotifer_controller_mode{controller="sludge",mode="advisory"} 1`, `rotifer_historian_up{engine="embedded"} 1`, "go_goroutines")
}
