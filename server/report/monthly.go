package report

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/server/notify"
	"github.com/rotifer-scada/rotifer/server/units"
)

// MailDue queues last month's reports once their day has come, each once, also
// if the server was down on that day. A month that is signed goes as its signed copy.
func (d Desk) MailDue(ctx context.Context, queue func(context.Context, notify.Mail) error) error {
	file := d.File()
	monthly, now := file.Reports.Monthly, d.Days.Now().In(file.Plant.Zone)
	if monthly == nil || now.Day() < monthly.Day {
		return nil
	}
	last := time.Date(now.Year(), now.Month(), 0, 0, 0, 0, 0, time.UTC)
	var failures error
	for _, subject := range d.Subjects() {
		req := Request{Controller: subject.Name, From: last.AddDate(0, 0, 1-last.Day()), To: last, Units: units.System(file.Plant.Units)}
		failures = errors.Join(failures, d.mail(ctx, req, notify.Mail{Roles: monthly.Roles, Addresses: monthly.Addresses}, queue))
	}
	return failures
}

func (d Desk) mail(ctx context.Context, req Request, mail notify.Mail, queue func(context.Context, notify.Mail) error) error {
	month := req.From.Format("2006-01")
	if sent, err := d.wasMailed(ctx, req.Controller, req.From); sent || err != nil {
		return err
	}
	r, pdf, err := d.SignedCopy(ctx, &Report{Controller: req.Controller, From: req.From.Format(time.DateOnly), To: req.To.Format(time.DateOnly)})
	if r == nil && err == nil {
		r, err = d.Make(ctx, req)
	}
	switch {
	case err != nil:
		return err
	case r.Incomplete:
		return ErrIncomplete
	case r.To != req.To.Format(time.DateOnly):
		return nil // the month's last plant day is still running
	case len(r.Columns) > 0: // a month before the plant had any data is not worth a mail
		mail.Key = "report/" + req.Controller + "/" + month
		if err := r.compose(&mail, req.From.Format("January 2006"), pdf); err != nil {
			return err
		}
		if err := queue(ctx, mail); err != nil {
			return err
		}
	}
	_, err = d.DB.ExecContext(ctx, `INSERT INTO mailed_reports (controller, month) VALUES (?, ?)`, req.Controller, month)
	return err
}

// wasMailed also counts a mail that went under the controller's former name.
func (d Desk) wasMailed(ctx context.Context, controller string, month time.Time) (bool, error) {
	var names string
	err := d.DB.QueryRowContext(ctx, `SELECT coalesce(group_concat(controller, ' '), '') FROM mailed_reports WHERE month = ?`, month.Format("2006-01")).Scan(&names)
	mailed := strings.Fields(names)
	if err != nil || slices.Contains(mailed, controller) {
		return err == nil, err
	}
	renames, err := d.renames(ctx)
	return slices.ContainsFunc(mailed, func(name string) bool { return renames.follow(name, month) == controller }), err
}

func (r *Report) compose(mail *notify.Mail, month string, signedPDF []byte) error {
	mail.Subject = fmt.Sprintf("%s, %s, %s", r.title(), r.Plant, month)
	lines := []string{r.Verdict, ""}
	if r.SignOff != nil {
		lines = append(lines, r.Signature(), "")
	}
	for _, h := range r.Headlines {
		lines = append(lines, fmt.Sprintf("%s: %s (%s)", h.Label, h.Value, h.Note))
	}
	mail.Text = strings.Join(append(append(lines, ""), r.Notes...), "\n")
	for _, format := range []string{"pdf", "xlsx"} {
		file, err := r.File(format, signedPDF)
		if err != nil {
			return err
		}
		mail.Attachments = append(mail.Attachments, notify.Attachment{Name: r.FileName(format), Data: file})
	}
	return nil
}
