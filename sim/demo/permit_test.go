package demo

import (
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/permit"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server"
)

// wantPermitKept asks for no warning in any month of the past, and for the last month to be whole.
func wantPermitKept(t *testing.T, srv *server.Server) {
	t.Helper()
	this := srv.Discharge().ThisMonth()
	for m := this - 3; m <= this; m++ {
		_, j, err := srv.Discharge().Judge(t.Context(), m)
		must(t, err)
		for _, f := range j.Figures {
			if f.State == permit.Near || f.State.NeedsAnswer() {
				t.Errorf("%s, %s: %s against %s", m, f.Title, f.Reported, f.Terms())
			}
		}
		if m == this-1 && j.Verdict() != "Every limit was kept." {
			t.Errorf("%s: %s", m, j.Verdict())
		}
	}
	if advice := srv.File().Advice(); len(advice) > 0 {
		t.Error(advice)
	}
}

func TestTheDemoKeepsItsPermitInEverySeason(t *testing.T) {
	if !testenv.Long() {
		t.Skip("it makes the past four times")
	}
	for _, start := range []time.Time{testStart.AddDate(0, 2, -10), testStart.AddDate(0, 5, 3), testStart.AddDate(0, 9, 6), testStart.AddDate(0, 11, -14)} {
		p, err := Open(Options{Speed: 1, Start: start})
		must(t, err)
		srv, err := p.OpenServer(t.Context(), server.Options{DataDir: t.TempDir()})
		must(t, err)
		wantPermitKept(t, srv)
		must(t, srv.Close())
		must(t, p.Close())
	}
}
