package reports

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"mime"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/internal/export"
	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/srtdays"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

const usualReportDays = 30

// ReportPeriod names a report. It is exported because huma reads no unexported embedded struct.
type ReportPeriod struct {
	Controller string `path:"controller"`
	From       string `query:"from" format:"date" doc:"The first day; 30 days up to the last if left out."`
	To         string `query:"to" format:"date" doc:"The last day; yesterday if left out."`
	Units      string `query:"units" enum:"metric,us" doc:"The plant's if left out."`
}

type reportFileRequest struct {
	ReportPeriod
	Format string `query:"format" enum:"pdf,xlsx,csv" default:"pdf"`
}

type signOffRequest struct {
	ReportPeriod
	Body *struct {
		Digest  string `json:"digest,omitempty" doc:"Of the report that was read; refused with 409 if it has changed since."`
		Comment string `json:"comment,omitempty" maxLength:"500"`
	}
}

type signedReportRequest struct {
	ID int64 `path:"id"`
}

type signedFileRequest struct {
	ID     int64  `path:"id"`
	Format string `query:"format" enum:"pdf,xlsx,csv" default:"pdf"`
}

type digestedReport struct {
	report.Report
	Digest string `json:"digest"`
}

type signedReports struct {
	Reports []report.SignOff `json:"reports"`
}

type reportFile struct {
	Type        string `header:"Content-Type"`
	Disposition string `header:"Content-Disposition"`
	Body        []byte
}

func (f *feature) reportRequest(p ReportPeriod) (report.Request, error) {
	plant := f.File().Plant
	req := report.Request{Controller: p.Controller, Units: units.System(cmp.Or(p.Units, plant.Units))}
	var badTo, badFrom error
	req.To, badTo = time.Parse(time.DateOnly, cmp.Or(p.To, f.Clock.Now().In(plant.Zone).AddDate(0, 0, -1).Format(time.DateOnly)))
	req.From, badFrom = time.Parse(time.DateOnly, cmp.Or(p.From, req.To.AddDate(0, 0, 1-usualReportDays).Format(time.DateOnly)))
	switch {
	case badTo != nil || badFrom != nil:
		return req, huma.Error422UnprocessableEntity("write each date like 2026-03-14")
	case req.To.Before(req.From):
		return req, huma.Error422UnprocessableEntity("the last day is before the first")
	}
	return req, nil
}

func (f *feature) makeReport(ctx context.Context, p ReportPeriod) (*report.Report, error) {
	req, err := f.reportRequest(p)
	if err != nil {
		return nil, err
	}
	r, err := f.reports.Make(ctx, req)
	return r, reportProblem(err)
}

func reportProblem(err error) error {
	for cause, status := range map[error]int{
		report.ErrNotFound: http.StatusNotFound, report.ErrChanged: http.StatusConflict, report.ErrIncomplete: http.StatusServiceUnavailable,
		report.ErrNoDays: http.StatusUnprocessableEntity, srtdays.ErrTooLong: http.StatusUnprocessableEntity,
	} {
		if errors.Is(err, cause) {
			return huma.NewError(status, err.Error())
		}
	}
	return err
}

func (f *feature) getReport(ctx context.Context, in *ReportPeriod) (*site.Reply[digestedReport], error) {
	r, err := f.makeReport(ctx, *in)
	if err != nil {
		return nil, err
	}
	return site.ReplyWith(digestedReport{*r, r.Digest()})
}

func (f *feature) getReportFile(ctx context.Context, in *reportFileRequest) (*reportFile, error) {
	r, err := f.makeReport(ctx, in.ReportPeriod)
	if err != nil {
		return nil, err
	}
	return fileOf(r, in.Format, nil)
}

// fileOf writes the report, unless it is given as pdf already.
func fileOf(r *report.Report, format string, pdf []byte) (*reportFile, error) {
	file := &reportFile{
		Type: "application/pdf", Body: pdf,
		Disposition: mime.FormatMediaType("attachment", map[string]string{"filename": r.FileName(format)}),
	}
	if format != "pdf" {
		file.Type = export.Format(format).ContentType()
	} else if pdf != nil {
		return file, nil
	}
	var data bytes.Buffer
	err := r.Write(&data, format)
	file.Body = data.Bytes()
	return file, err
}

func (f *feature) signReport(ctx context.Context, in *signOffRequest) (*site.Reply[report.SignOff], error) {
	req, err := f.reportRequest(in.ReportPeriod)
	if err != nil {
		return nil, err
	}
	body := site.OrZero(in.Body)
	signed, err := f.reports.Sign(ctx, req, body.Digest, site.Who(ctx).Name, body.Comment)
	return &site.Reply[report.SignOff]{Body: signed}, reportProblem(err)
}

func (f *feature) listSignedReports(ctx context.Context, _ *struct{}) (*site.Reply[signedReports], error) {
	list, err := f.reports.SignOffs(ctx)
	return &site.Reply[signedReports]{Body: signedReports{list}}, err
}

func (f *feature) getSignedReport(ctx context.Context, in *signedReportRequest) (*site.Reply[digestedReport], error) {
	r, _, err := f.reports.Signed(ctx, in.ID)
	if err != nil {
		return nil, reportProblem(err)
	}
	return site.ReplyWith(digestedReport{*r, r.Digest()})
}

func (f *feature) getSignedReportFile(ctx context.Context, in *signedFileRequest) (*reportFile, error) {
	r, pdf, err := f.reports.Signed(ctx, in.ID)
	if err != nil {
		return nil, reportProblem(err)
	}
	return fileOf(r, in.Format, pdf)
}
