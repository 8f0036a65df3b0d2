package controllers_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

var keyInText = regexp.MustCompile("`|[a-z]_[a-z]|[a-z]\\.[a-z]")

func TestNoTypeSpeaksToPeopleInKeys(t *testing.T) {
	for _, kind := range server.Types() {
		texts := []string{kind.Title, kind.Help}
		for _, p := range kind.Params {
			texts = append(texts, p.Label, p.Help)
		}
		for _, in := range kind.Inputs {
			texts = append(texts, in.Label, in.Fallback)
		}
		for _, action := range kind.Actions {
			texts = append(texts, action.Label, action.Help)
		}
		for _, text := range texts {
			if keyInText.MatchString(text) {
				t.Errorf("%s: %q", kind.Name, text)
			}
		}
	}
}

func TestARehearsalRefusesInThePagesWordsAndAChangeInTheKeys(t *testing.T) {
	supervisor := webtest.Start(t, webtest.Options{}).As(users.Supervisor)
	change := map[string]any{"parameters": map[string]any{"strategy": "lab"}}
	supervisor.Post("/api/v1/controllers/sludge/rehearsal", change).Want(http.StatusOK, `"refused":"the strategy lab needs the input “Lab MLSS”`)
	supervisor.Do(http.MethodPatch, "/api/v1/controllers/sludge", change).Want(http.StatusUnprocessableEntity, "inputs.lab_mlss")
}

func TestTheColdSetpointIsOfferedToWhoeverCanComplete(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Plant: strings.NewReplacer(
		"controllers:", "  water: {source: plc, node: \"ns=2;s=water\", unit: degC}\ncontrollers:", "inputs: {", "inputs: {temperature: water, ",
	).Replace(webtest.Plant)})
	supervisor := site.As(users.Supervisor)
	wantAccess := func(want string) {
		t.Helper()
		var state struct {
			Info []struct{ Key, Access string } `json:"parameter_info"`
		}
		supervisor.Get("/api/v1/controllers/sludge").JSON(&state)
		if got := state.Info[2]; got.Key != "cold.setpoint" || got.Access != want {
			t.Errorf("%+v, want %s", got, want)
		}
	}
	wantAccess("tuning")
	supervisor.Do(http.MethodPatch, "/api/v1/controllers/sludge", map[string]any{"parameters": map[string]any{"cold.setpoint": 12, "cold.below": 11}}).Want(http.StatusOK)
	wantAccess("operating")
}
