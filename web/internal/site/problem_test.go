package site_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestRefusalsAreWordedForTheirReader(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	operator := site.As(users.Operator)
	operator.Post("/api/v1/notes/1/strike", map[string]string{"reason": strings.Repeat("x", 501)}).
		Want(http.StatusUnprocessableEntity, `"detail":"\"reason\" has too many characters; the most is 500"`, `"location":"body.reason"`)
	operator.Get("/api/v1/notes?from=noon").Want(http.StatusUnprocessableEntity, `"detail":"\"from\" must be a date and time"`)

	operator.Header.Del("Authorization")
	operator.Get("/api/v1/notes").Want(http.StatusUnauthorized, "Authorization: Bearer")
	operator.Header.Set("X-CSRF-Token", "of a login that has ended")
	operator.Get("/api/v1/notes").Want(http.StatusUnauthorized, `"detail":"you are not logged in any more: log in again"`)
}
