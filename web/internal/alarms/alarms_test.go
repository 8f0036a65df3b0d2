package alarms_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

const alarmedPlant = webtest.Plant + `
alarms:
  thick: {tag: tank.mlss, above: 5000 mg/L, priority: high, message: The liquor is thick, response: Waste more sludge.}
`

var fouledProbe = alarm.Condition{Key: "test/probe", Kind: alarm.SensorFault, Tag: "waste.tss", Priority: alarm.Low, Message: "<b>The probe</b> is fouled"}

func setAndAlarm(site *webtest.Site, mlss float64) {
	site.Set("tank.mlss", mlss)
	site.Server.Alarms.Step()
}

func listedAlarms(c *webtest.Client, query string) []alarm.Alarm {
	var body struct{ Alarms []alarm.Alarm }
	c.Get("/api/v1/alarms" + query).JSON(&body)
	return body.Alarms
}

func TestAlarmAPIAcknowledges(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Plant: alarmedPlant})
	operator, maintenance := site.As(users.Operator), site.As(users.Maintenance)
	operator.Get("/api/v1/alarms").Want(http.StatusOK, `{"alarms":[]}`)

	setAndAlarm(site, 6)
	operator.Get("/api/v1/alarms").Want(http.StatusOK, `"tag":"tank.mlss"`, `"active":true`, `"acknowledged":false`)
	earlier := listedAlarms(operator, "")[0].ID
	setAndAlarm(site, 4)
	setAndAlarm(site, 6)
	operator.Post("/api/v1/alarms/"+earlier+"/ack", nil).Want(http.StatusConflict, "occurred again")
	operator.Post("/api/v1/alarms/nothing/ack", nil).Want(http.StatusNotFound)

	path := "/api/v1/alarms/" + listedAlarms(operator, "")[0].ID + "/ack"
	site.As(users.Viewer).Post(path, nil).Want(http.StatusForbidden)
	maintenance.Post(path, nil).Want(http.StatusForbidden, "process alarms")
	operator.Post(path, nil).Want(http.StatusOK, `"acknowledged":true`, `"active":true`, `"acknowledged_by":"token:operator1"`)
	operator.Post(path, `{}`).Want(http.StatusOK)

	site.Server.Alarms.Raise(fouledProbe)
	maintenance.Post("/api/v1/alarms/"+listedAlarms(operator, "?tag=waste.tss")[0].ID+"/ack", `{"comment": "cleaning it"}`).Want(http.StatusOK)

	var trail string
	err := site.Server.DB.QueryRowContext(t.Context(),
		`SELECT group_concat(concat_ws(' ', who, subject, old, new, why), '; ') FROM audit WHERE action = 'alarm.acknowledge'`).Scan(&trail)
	want := "token:operator1 alarm/thick unacknowledged acknowledged; token:maintenance1 test/probe unacknowledged acknowledged cleaning it"
	if err != nil || strings.ReplaceAll(trail, " ;", ";") != want {
		t.Errorf("audit trail: %q, %v", trail, err)
	}
}

func TestAlarmAPIAcknowledgesOnlyWhatMayBeOfSeveral(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Plant: alarmedPlant})
	maintenance := site.As(users.Maintenance)
	setAndAlarm(site, 6)
	site.Server.Alarms.Raise(fouledProbe)
	list := listedAlarms(maintenance, "")
	maintenance.Post("/api/v1/alarms/ack", map[string]any{"ids": []string{list[0].ID, list[1].ID, "nothing"}}).
		Want(http.StatusOK, fmt.Sprintf(`"acknowledged":[%q]`, list[1].ID), "process alarms", `"nothing":"no such alarm"`)
	if waiting := listedAlarms(maintenance, "?state=unacknowledged"); len(waiting) != 1 || waiting[0].ID != list[0].ID {
		t.Errorf("got %+v", waiting)
	}
}

func TestAlarmAPIShelvesAcrossARestart(t *testing.T) {
	options := webtest.Options{Plant: alarmedPlant, DataDir: t.TempDir()}
	site := webtest.Start(t, options)
	operator := site.As(users.Operator)
	path := "/api/v1/alarms/" + listedAlarms(operator, "?state=all")[0].ID
	for _, span := range []string{"8", "8 kg", "1e300 d", "-1 h", "8 d"} {
		operator.Post(path+"/shelve", map[string]string{"for": span, "reason": "known"}).Want(http.StatusUnprocessableEntity)
	}
	operator.Post(path+"/shelve", `{"for": "8 h", "reason": "known"}`).Want(http.StatusOK, `"until":"2026-03-14T17:00:00Z"`)
	operator.Post(path+"/out-of-service", `{"reason": "known"}`).Want(http.StatusForbidden)
	site.Stop()

	site = webtest.Start(t, options)
	supervisor := site.As(users.Supervisor)
	setAndAlarm(site, 6)
	if listed, shelved := listedAlarms(supervisor, ""), listedAlarms(supervisor, "?state=shelved"); len(listed) != 0 || len(shelved) != 1 {
		t.Errorf("listed %+v, shelved %+v", listed, shelved)
	}
	supervisor.Post(path+"/unshelve", nil).Want(http.StatusOK, `"state":"unacknowledged"`)
	supervisor.Post(path+"/out-of-service", `{"reason": "probe removed"}`).Want(http.StatusOK, `"state":"out-of-service"`)
	supervisor.Post(path+"/in-service", nil).Want(http.StatusOK, `"state":"unacknowledged"`)
}

func TestAlarmHistoryIsPagedExportedAndMeasured(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Plant: alarmedPlant})
	operator := site.As(users.Operator)
	setAndAlarm(site, 6)
	site.Clock.Advance(time.Minute)
	operator.Post("/api/v1/alarms/"+listedAlarms(operator, "")[0].ID+"/ack", `{"comment": "=1+1"}`).Want(http.StatusOK)

	operator.Get("/api/v1/alarms/history?limit=1").Want(http.StatusOK, `"type":"acknowledged"`, `"next":2`)
	operator.Get("/api/v1/alarms/history?before=2&tag=tank.mlss,other&q=THICK").Want(http.StatusOK, `"type":"raised"`, `"value":6`)
	operator.Get("/api/v1/alarms/history?priority=low").Want(http.StatusOK, `{"events":[]}`)
	operator.Get("/api/v1/alarms/history/export").Want(http.StatusOK, "10:01:00", "'=1+1", "raised,high,limit,The liquor is thick,tank.mlss,6,g/L")
	operator.Get("/api/v1/alarms/metrics").Want(http.StatusOK, `"total":1`, `"median_acknowledge_seconds":60`)
	operator.Get("/api/v1/alarms/metrics?from=2020-01-01T00:00:00Z").Want(http.StatusUnprocessableEntity, "366 days")

	for _, kind := range alarm.Kinds() {
		operator.Get("/api/v1/alarms/history?kind=" + string(kind)).Want(http.StatusOK)
	}
	for _, what := range alarm.EventTypes() {
		operator.Get("/api/v1/alarms/history?type=" + string(what)).Want(http.StatusOK)
	}
}

func TestNotificationAPITestsOnlyRoutedRecipients(t *testing.T) {
	posted := make(chan string, 1)
	hook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { posted <- r.Header.Get("Webhook-Signature") }))
	defer hook.Close()
	t.Setenv("PAGER_SECRET", "0123456789abcdef")
	site := webtest.Start(t, webtest.Options{Plant: alarmedPlant + fmt.Sprintf(`
notify:
  smtp: {host: 127.0.0.1, from: rotifer@example.org}
  webhooks: {pager: {url: %q, secret: {env: PAGER_SECRET}}}
`, hook.URL)})
	site.AddUser("maintenance2", users.Maintenance)
	if err := site.Server.Users.Update(t.Context(), "maintenance2", users.Edit{Email: new("workshop@example.org")}); err != nil {
		t.Fatal(err)
	}
	operator := site.As(users.Operator)
	operator.Post("/api/v1/notifications/test", `{"channel": "webhook", "to": "other"}`).Want(http.StatusNotFound)
	operator.Post("/api/v1/notifications/test", `{"channel": "webhook", "to": "pager"}`).Want(http.StatusOK, `"status":"sent"`)
	if signature := <-posted; !strings.HasPrefix(signature, "v1,") {
		t.Errorf("signed with %q", signature)
	}
	operator.Get("/api/v1/notifications").Want(http.StatusOK, "Test of alarm notification",
		`"roles":["maintenance"],"recipients":[{"channel":"email","to":"workshop@example.org"}]`)
}
