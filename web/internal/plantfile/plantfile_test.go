package plantfile_test

import (
	"fmt"
	"math"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/sim/plc"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

const reloadedPlant = `
plant: {name: Works, timezone: UTC}
sources:
  plc: {endpoint: "ENDPOINT", security: none, interval: 50 ms}
tags:
  flow: {source: plc, node: "ns=2;s=flow", unit: m3/h}
  tss:  {source: plc, node: "ns=2;s=tss", unit: mg/L}
  load: {expression: flow * tss / 1000, unit: kg/h}
`

func TestReloadAndCalculatedTags(t *testing.T) {
	device := plc.New(plc.Options{})
	device.Add(plc.Node{Name: "flow", Value: 120}, plc.Node{Name: "tss", Value: 10000})
	if err := device.Listen("127.0.0.1:0"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = device.Close() })
	text := strings.Replace(reloadedPlant, "ENDPOINT", device.Endpoint(), 1)
	site := webtest.Start(t, webtest.Options{Plant: text, Run: true})
	admin := site.As(users.Admin)
	reload := func(text string, status int, says string) {
		t.Helper()
		if err := os.WriteFile(site.Server.File().Path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		admin.Post("/api/v1/plant-file/reload", nil).Want(status, says)
	}
	becomes := func(tag string, value float64, quality historian.Quality) {
		t.Helper()
		testenv.Eventually(t, func() error {
			id, _ := site.Server.Tags.Lookup(tag)
			if got := site.Server.Tags.Get(id); got.Quality != quality || got.Value != value && !math.IsNaN(value) {
				return fmt.Errorf("%s is %+v", tag, got)
			}
			return nil
		})
	}
	becomes("load", 1200, historian.Good)

	reload(text+"  daily: {expression: 24 * lod}\n", http.StatusUnprocessableEntity, "did you mean")
	admin.Get("/api/v1/alarms").Want(http.StatusOK, "could not be reloaded")
	admin.Get("/api/v1/plant-file").Want(http.StatusOK, `"line":9`)
	reload(strings.Replace(text, "UTC", "Asia/Tokyo", 1), http.StatusUnprocessableEntity, "takes a restart")
	device.Set("flow", 60)
	becomes("load", 600, historian.Good)

	reload(text+"  daily: {expression: 24 * load}\n  hours: {expression: 1200 / load}\n", http.StatusOK, `"tags":5`)
	becomes("daily", 14400, historian.Good)
	device.SetStatus("tss", plc.Uncertain)
	becomes("daily", 14400, historian.Uncertain)
	device.SetStatus("tss", plc.SensorFailure)
	becomes("daily", math.NaN(), historian.Bad)
	device.SetStatus("tss", plc.Good)
	becomes("hours", 2, historian.Good)
	device.Set("flow", 0)
	becomes("hours", math.NaN(), historian.Bad)

	reload(text, http.StatusOK, `"tags":3`)
	admin.Get("/api/v1/tags/daily").Want(http.StatusNotFound)
}

func TestAReloadSaysFirstWhatItWouldChange(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	admin := site.As(users.Admin)
	type preview struct {
		OnDisk  struct{ Digest string } `json:"on_disk"`
		Changes []string
		Refusal string
	}
	edit := func(old, edited string) (p preview) {
		t.Helper()
		text := strings.NewReplacer(webtest.DeadPLC, site.Server.File().Sources[0].Endpoint, old, edited).Replace(webtest.Plant)
		if err := os.WriteFile(site.Server.File().Path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		admin.Get("/api/v1/plant-file").JSON(&p)
		return p
	}
	if p := edit("Mixed liquor solids", "MLSS"); len(p.Changes) > 0 || p.Refusal != "" {
		t.Errorf("a new description gives %+v", p)
	}
	if p := edit("Europe/Berlin", "Asia/Tokyo"); !strings.HasPrefix(p.Refusal, "a new time zone") {
		t.Errorf("a new zone gives %+v", p)
	}
	read := edit("setpoint: 10 d", "setpoint: 12 d")
	if len(read.Changes) != 1 || !strings.Contains(read.Changes[0], "12 d") {
		t.Errorf("a new set-point gives %+v", read)
	}

	latest := edit("setpoint: 10 d", "setpoint: 5 d")
	admin.Post("/api/v1/plant-file/reload?digest="+read.OnDisk.Digest, nil).Want(http.StatusConflict, "edited meanwhile")
	admin.Get("/api/v1/controllers/sludge").Want(http.StatusOK, `"setpoint":10`)
	admin.Post("/api/v1/plant-file/reload?digest="+latest.OnDisk.Digest, nil).Want(http.StatusOK, `"changes":[]`)
	admin.Get("/api/v1/controllers/sludge").Want(http.StatusOK, `"setpoint":5`)
}
