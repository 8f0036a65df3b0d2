package site

import (
	"net/http"

	"github.com/rotifer-scada/rotifer/server/users"
)

const healthPath = "/healthz"

func (s *Site) addHealth() {
	s.Page(healthPath, users.Public, ServeHealth)
	s.Handle(http.MethodHead, healthPath, users.Public, ServeHealth)
}

// ServeHealth says that the server answers.
func ServeHealth(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write([]byte(`{"status":"ok"}` + "\n"))
}
