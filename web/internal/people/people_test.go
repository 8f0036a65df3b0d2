package people_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestAnAdminManagesUsersAndTokens(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	admin := site.As(users.Admin)
	user := map[string]string{"name": "shift@plant", "role": "chief", "password": webtest.Password}
	if body := admin.Post("/api/v1/users", user).Want(422).Body; strings.Contains(body, webtest.Password) {
		t.Errorf("the password came back: %s", body)
	}
	user["role"] = "operator"
	if body := admin.Post("/api/v1/users", user).Want(200).Body; strings.Contains(body, "argon2") {
		t.Errorf("the hash came back: %s", body)
	}
	const path = "/api/v1/users/shift%40plant"
	admin.Do("PATCH", path, `{"revision": 1, "role": "supervisor", "reason": "promoted"}`).Want(200, `"revision":2`)
	site.WantAudit("token:admin1|user.role|shift@plant|operator|supervisor|promoted|false")
	admin.Do("PATCH", path, `{"revision": 1, "role": "viewer"}`).Want(409)
	admin.Do("PATCH", path, `{"email": "a@plant.invalid\r\nBcc: b@plant.invalid"}`).Want(422)
	admin.Do("DELETE", path, nil).Want(204)
	admin.Do("DELETE", path, nil).Want(404)

	var created struct{ Token string }
	admin.Post("/api/v1/tokens", `{"name": "grafana", "role": "viewer", "days": 30}`).JSON(&created)
	script := site.Stranger()
	script.Header.Set("Authorization", "bearer "+created.Token)
	var own struct{ ID int }
	script.Get("/api/v1/account").Want(200, `"name":"token:grafana"`, `"expires"`).JSON(&own)
	if body := admin.Get("/api/v1/tokens").Want(200, "grafana").Body; strings.Contains(body, created.Token) {
		t.Error("a token can be read again")
	}
	admin.Do("DELETE", fmt.Sprint("/api/v1/tokens/", own.ID), nil).Want(204)
	script.Get("/api/v1/account").Want(401)
	site.WantAudit("|request.refuse|GET /api/v1/account|||the token is unknown, expired or revoked|true")
}
