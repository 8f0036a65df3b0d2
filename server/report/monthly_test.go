package report_test

import (
	"context"
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/notify"
	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/units"
)

type outbox []notify.Mail

func (o *outbox) queue(_ context.Context, m notify.Mail) error {
	*o = append(*o, m)
	return nil
}

func TestTheMailWaitsForTheDatabase(t *testing.T) {
	testenv.OnlyInCI(t)
	postgres := testenv.StartPostgres(t)
	for name, lose := range map[string]func(*testenv.Relay){"refusing": (*testenv.Relay).Drop, "silent": (*testenv.Relay).Freeze} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			relay := testenv.NewRelay(t, postgres.Database(t))
			first, _ := steadyPlantOn(t, relay.URL, day(2026, 2, 4), 12*time.Hour)
			must(t, first.Close())
			// A new data folder, since the first has all of January and needs no database for it.
			srv, _ := openPlant(t, relay.URL, day(2026, 2, 4))
			testenv.Eventually(t, func() error {
				_, err := srv.History.Aggregate(t.Context(), "mlss", []time.Time{day(2026, 1, 1), day(2026, 1, 2)})
				return err
			})
			var mails outbox
			lose(relay)
			if err := srv.Reports.MailDue(t.Context(), mails.queue); !errors.Is(err, report.ErrIncomplete) || len(mails) > 0 {
				t.Fatalf("without the database: %d mails, %v", len(mails), err)
			}
			if _, err := srv.Reports.Sign(t.Context(), month(time.January, units.Metric), "", "chief", ""); !errors.Is(err, report.ErrIncomplete) {
				t.Errorf("signing without the database: %v", err)
			}
			relay.Restore()
			testenv.Eventually(t, func() error { return srv.Reports.MailDue(t.Context(), mails.queue) })
			must(t, srv.Reports.MailDue(t.Context(), mails.queue))
			// 125 kg/h for 744 h.
			if len(mails) != 1 || !strings.Contains(mails[0].Text, "Wasted: 93 t") {
				t.Errorf("with the database back: %d mails, the first %.300q", len(mails), mails[0].Text)
			}
		})
	}
}

func TestASignedMonthIsMailedAsItWasSigned(t *testing.T) {
	srv, _ := steadyPlant(t, day(2026, 2, 4), 48*time.Hour)
	signed, err := srv.Reports.Sign(t.Context(), month(time.January, units.Metric), "", "chief", "")
	must(t, err)
	_, pdf, err := srv.Reports.Signed(t.Context(), signed.ID)
	must(t, err)
	var mails outbox
	must(t, srv.Reports.MailDue(t.Context(), mails.queue))
	if m := mails[0]; !strings.Contains(m.Text, "Signed off by chief") || string(m.Attachments[0].Data) != string(pdf) {
		t.Errorf("the mail has %s, and says %s", m.Attachments[0].Name, m.Text)
	}
}

func TestARenamedControllerKeepsItsSignedAndMailedMonths(t *testing.T) {
	srv, _ := steadyPlant(t, day(2026, 2, 4), 48*time.Hour)
	ctx, req := t.Context(), month(time.January, units.Metric)
	first, err := srv.Reports.Sign(ctx, req, "", "chief", "")
	must(t, err)
	var mails outbox
	must(t, srv.Reports.MailDue(ctx, mails.queue))

	must(t, os.WriteFile(srv.File().Path, []byte(strings.Replace(plant, "  sludge:\n", "  wasting:\n    formerly: sludge\n", 1)), 0o600))
	must(t, srv.Reload(ctx, "admin"))
	must(t, srv.Reports.MailDue(ctx, mails.queue))
	req.Controller = "wasting"
	if second, err := srv.Reports.Sign(ctx, req, "", "chief", ""); err != nil || second.Supersedes != first.ID || len(mails) != 1 {
		t.Errorf("%d mails; signed again as %+v (%v)", len(mails), second, err)
	}
}

func TestACopyOfTheFirstReleaseIsNotOutdatedByANewColumn(t *testing.T) {
	made := func(values ...float64) *report.Report {
		r := &report.Report{Days: []report.Day{{Date: "2026-01-01"}}}
		for i, key := range []string{"wasted", "wasted_volume"}[:len(values)] {
			r.Columns, r.Days[0].Cells = append(r.Columns, report.Column{Key: key}), append(r.Days[0].Cells, report.Cell{Value: &values[i]})
		}
		return r
	}
	if signed := made(3000); !made(3000, 300).SameFigures(signed) || made(3001, 300).SameFigures(signed) {
		t.Error("only another amount wasted should differ")
	}
}
