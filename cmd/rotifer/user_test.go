package main

import (
	"context"
	"path/filepath"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/users"
)

func TestUserAndTokenCommands(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new folder")
	// do returns what the command printed, or else its error.
	do := func(line, stdin, want string) string {
		t.Helper()
		var out strings.Builder
		parser := kong.Must(&struct {
			User  userCommand  `cmd:""`
			Token tokenCommand `cmd:""`
		}{}, kong.BindTo(t.Context(), (*context.Context)(nil)))
		command, err := parser.Parse(append(strings.Fields(line), "--data", dir))
		if err == nil {
			err = command.Run(&console{in: strings.NewReader(stdin), out: &out})
		}
		if err != nil {
			out.WriteString("failed: " + err.Error())
		}
		if !strings.Contains(out.String(), want) || (err != nil) != strings.HasPrefix(want, "failed") {
			t.Fatalf("%s: got %q, want %q", line, out.String(), want)
		}
		return out.String()
	}
	token := strings.TrimSuffix(do("token create script --role operator", "", "rotifer_"), "\n")

	db, err := store.Open(t.Context(), dir) // as a running server has it
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	people := users.New(db, audit.New(db, clock.Wall{}))
	if c, err := people.Authenticate(t.Context(), token); err != nil || c.Role != users.Operator {
		t.Fatalf("the output %q is not the token alone: %v", token, err)
	}
	do("token create script --role chief", "", "failed: --role must be one of")
	do("token create script --role viewer --days 7", "", "rotifer_")
	do("token revoke script", "", "failed: 2 tokens")
	do("token revoke 1", "", "Revoked script.")
	do("token list", "", "2   script  viewer")

	do("user add operator1 --role operator", "", "failed: no password")
	do("user add operator1 --role operator", "\uFEFFsettled sludge blanket\r\n", "Added operator1")
	grant, err := people.Login(t.Context(), users.Attempt{Name: "operator1", Password: "settled sludge blanket", Wall: true})
	if err != nil {
		t.Fatal(err)
	}
	do("user password operator1", "floc and filament", "new password")
	do("user role operator1 supervisor", "", "supervisor")
	do("user email operator1 shift@plant.invalid", "", "shift@plant.invalid")
	do("user logout operator1", "", "ended: 1.")
	for _, secret := range []string{token, grant.Secret} {
		if _, err := people.Authenticate(t.Context(), secret); err == nil {
			t.Errorf("%s is still valid", secret)
		}
	}
	do("user disable operator1", "", "disabled")
	do("user list", "", "operator1  supervisor  disabled")
	do("user remove operator1", "", "Removed")
	do("user enable operator1", "", `failed: there is no user "operator1"`)
}
