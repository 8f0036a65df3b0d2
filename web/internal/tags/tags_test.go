package tags_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/sim/plc"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func wantBody(t *testing.T, answer webtest.Answer, want string) {
	t.Helper()
	if got := strings.TrimSpace(answer.Want(200).Body); got != want {
		t.Errorf("got\n%s, want\n%s", got, want)
	}
}

func TestATagHasThePublishedShape(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	viewer := site.As(users.Viewer)
	wantBody(t, viewer.Get("/api/v1/tags/tank.mlss"), `{"name":"tank.mlss","value":null,"unit":"g/L","quality":"bad","time":"2026-03-14T09:00:00Z"}`)

	site.Clock.Advance(time.Minute)
	site.Set("tank.mlss", 2.5)
	wantBody(t, viewer.Get("/api/v1/tags/tank.mlss"), `{"name":"tank.mlss","value":2.5,"unit":"g/L","quality":"good","time":"2026-03-14T09:01:00Z"}`)

	site.Publish("tank.mlss", tags.Sample{Value: 3, Quality: historian.Uncertain, SourceTime: time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)})
	wantBody(t, viewer.Get("/api/v1/tags/tank.mlss"), `{"name":"tank.mlss","value":3,"unit":"g/L","quality":"uncertain","time":"2026-03-01T00:00:00Z"}`)

	viewer.Get("/api/v1/tags/tank.mlls").Want(404, `did you mean \"tank.mlss\"`)
	viewer.Get("/api/v1/tags?q=LIQUOR+tank").Want(200, `"name":"tank.mlss"`, `"total":1}`)
	viewer.Get("/api/v1/tags?q=waste.&offset=2&limit=1").Want(200, `[{"name":"waste.sp"`, `"owner":"sludge"}]`, `"total":3}`)
}

func TestAnOperatorWritesAPlainTag(t *testing.T) {
	p := plc.New(plc.Options{Namespace: "urn:test"})
	p.Add(plc.Node{Name: "dose", Writable: true, Value: 5}, plc.Node{Name: "level"}, plc.Node{Name: "beat", Writable: true})
	if err := p.Listen("127.0.0.1:0"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.Close() })
	site := webtest.Start(t, webtest.Options{Run: true, Clock: clock.Wall{}, Plant: fmt.Sprintf(`
plant: {name: Test works, timezone: UTC}
sources:
  plc: {endpoint: %q, security: none, interval: 100ms, heartbeat: beat}
tags:
  dose:  {source: plc, node: "nsu=urn:test;s=dose", unit: L/h, range: [0, 20], writable: true}
  level: {source: plc, node: "nsu=urn:test;s=level"}
  beat:  {source: plc, node: "nsu=urn:test;s=beat", writable: true}
`, p.Endpoint())})
	operator := site.As(users.Operator)
	testenv.Eventually(t, func() error {
		if body := operator.Get("/api/v1/tags/dose").Body; !strings.Contains(body, `"good"`) {
			return errors.New(body)
		}
		return nil
	})
	operator.Do("PUT", "/api/v1/tags/dose", `{"value": 21}`).Want(422, "0 to 20 L/h")
	site.WantAudit("token:operator1|tag.write|dose|5 L/h|21 L/h|refused: dose takes 0 to 20 L/h|true")
	operator.Do("PUT", "/api/v1/tags/dose", `{"value": null}`).Want(422)
	operator.Do("PUT", "/api/v1/tags/dose", `{}`).Want(422)
	operator.Do("PUT", "/api/v1/tags/dose", `{"value": 9, "expect": 4}`).Want(409)
	operator.Do("PUT", "/api/v1/tags/level", `{"value": 1}`).Want(422, "writable")
	operator.Do("PUT", "/api/v1/tags/beat", `{"value": 1}`).Want(422, "belongs to")
	if held := p.Value("dose"); held != 5 {
		t.Fatalf("a refused write left %v in the PLC", held)
	}
	operator.Do("PUT", "/api/v1/tags/dose", `{"value": 8, "expect": 5, "reason": "more phosphate"}`).Want(204)
	site.WantAudit("token:operator1|tag.write|dose|5 L/h|8 L/h|more phosphate|false")
	if held := p.Value("dose"); held != 8 {
		t.Errorf("the PLC holds %v", held)
	}
}
