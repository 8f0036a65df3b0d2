package main

import (
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web"
)

func TestDryRunPrintsTheFixedShape(t *testing.T) {
	const file = "Date;MLSS (mg/L);Spare\n01.02.2020;3000;Bad\n02.02.2020;3100,5;Bad\n"
	const want = `{"series":[{"name":"MLSS (mg/L)","count":2,"mean":3050.25,"first":"2020-02-01T00:00:00Z","last":"2020-02-02T00:00:00Z"},` +
		`{"name":"Spare","count":0,"mean":null,"first":null,"last":null}]}` + "\n"
	if out, notes, err := sheetCommand(t, file, "import", "-", "--dry-run", "--json", "--date-order", "dmy"); out != want || !strings.Contains(notes, `"Bad"`) {
		t.Errorf("got %s%s%v", out, notes, err)
	}
	if out, _, err := sheetCommand(t, file, "import", "-", "--dry-run", "--json"); out != "" || err == nil || !strings.Contains(err.Error(), "row 2: ") {
		t.Errorf("without the order: %s%v", out, err)
	}
}

func TestImportIntoAStoppedAndARunningPlant(t *testing.T) {
	config, data := filepath.Join(t.TempDir(), "plant.yaml"), filepath.Join(t.TempDir(), "data")
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	must(os.WriteFile(config, []byte("plant: {name: Test, timezone: Europe/Ljubljana}\ntags:\n  lab.mlss: {lab: true, unit: mg/L, range: [0, 15000]}\n"), 0o600))
	do := func(rows, want string, args ...string) {
		t.Helper()
		out, notes, err := sheetCommand(t, "Time,MLSS (g/L)\n"+rows, append([]string{"import", "-", "--config", config, "--data", data}, args...)...)
		if out += notes; err != nil {
			out += "failed: " + err.Error()
		}
		if !strings.Contains(out, want) || (err != nil) != strings.Contains(want, "failed") {
			t.Fatalf("%v: got\n%s\nwant %s", args, out, want)
		}
	}
	const first, second, third = "2020-03-14 08:00,3.1\n", "2020-03-15 08:00,3.2\n", "2020-03-16 08:00,3.3\n"
	do(first, `--map "MLSS (g/L)=lab.mlss"`, "--dry-run")
	if _, err := os.Stat(data); err == nil {
		t.Error("a dry run made the data folder")
	}
	do(first, "lab.mlss\"\nfailed: standard input: no column")
	do(first, "Stored: 1 new.", "--map", "MLSS (g/L)=lab.mlss")
	do(second+"2020-03-16 08:00,3300\n", "failed: standard input: row 3")
	do(first+second, "Stored: 1 new, 1 stored already.")

	file, err := plantfile.Load(config, server.Types())
	must(err)
	srv, err := server.Open(t.Context(), server.Options{File: file, DataDir: data})
	must(err)
	defer srv.Close()
	site, err := web.New(srv, web.Options{})
	must(err)
	defer site.Close()
	listener := httptest.NewServer(site)
	defer listener.Close()
	through := func(role users.Role, args ...string) []string {
		token, err := srv.Users.CreateToken(asCommandLine(t.Context()), "import", role, 0)
		must(err)
		return append(args, "--server", listener.URL, "--token", token)
	}
	do(third, "failed: a server is running")
	do(third, "Not compared with history", "--dry-run")
	do(third, "failed: the server answered 403", through(users.Viewer)...)
	do(second+third, "The values: 1 new, 1 stored already.", through(users.Operator, "--dry-run")...)
	do("2020-03-14 08:00,4\n"+third, "failed: standard input: lab.mlss of", through(users.Operator)...)
	do(second+third, `"stored":{"new":1,"same":1,`, through(users.Operator, "--json")...)
	do("2020-03-17 08:00,3.4\n", "give --undo 4", through(users.Operator)...)
	if out, _, err := sheetCommand(t, "", through(users.Operator, "import", "--undo", "4")...); out != "Undone: 1 removed.\n" {
		t.Errorf("undoing gives %q, %v", out, err)
	}
	for day, want := range map[int]float64{14: 3100, 15: 3200, 16: 3300} {
		when := time.Date(2020, 3, day, 7, 0, 0, 0, time.UTC)
		if got, _, err := srv.History.At(t.Context(), "lab.mlss", when); err != nil || got.Value != want || !got.Time.Equal(when) {
			t.Errorf("history has %+v, %v; want %g at %v", got, err, want, when)
		}
	}
}
