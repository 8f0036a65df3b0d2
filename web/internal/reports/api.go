package reports

import (
	"cmp"
	"context"
	"time"

	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/reportview"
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
	Body *reportview.Signing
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
	Digest     string `json:"digest"`
	SignedCopy int64  `json:"signed_copy,omitempty" doc:"Beside today's figures: the copy under /signed-reports that stands for this period."`
}

type signedReports struct {
	Reports []report.SignOff `json:"reports"`
}

func (f *feature) reportRequest(p ReportPeriod) (report.Request, error) {
	plant := f.File().Plant
	req := report.Request{Controller: p.Controller, Units: units.System(cmp.Or(p.Units, plant.Units))}
	var badTo, badFrom error
	req.To, badTo = time.Parse(time.DateOnly, cmp.Or(p.To, f.Clock.Now().In(plant.Zone).AddDate(0, 0, -1).Format(time.DateOnly)))
	req.From, badFrom = time.Parse(time.DateOnly, cmp.Or(p.From, req.To.AddDate(0, 0, 1-usualReportDays).Format(time.DateOnly)))
	return req, reportview.CheckDays(req.From, req.To, cmp.Or(badFrom, badTo))
}

func (f *feature) makeReport(ctx context.Context, p ReportPeriod) (*report.Report, error) {
	req, err := f.reportRequest(p)
	if err != nil {
		return nil, err
	}
	r, err := f.Desk.Make(ctx, req)
	return r, reportview.Problem(err)
}

func (f *feature) getReport(ctx context.Context, in *ReportPeriod) (*site.Reply[digestedReport], error) {
	r, err := f.makeReport(ctx, *in)
	if err != nil {
		return nil, err
	}
	answer := digestedReport{Report: *r, Digest: r.Digest()}
	signed, _, err := f.Desk.SignedCopy(ctx, r)
	if signed != nil {
		answer.SignedCopy = signed.SignOff.ID
	}
	return &site.Reply[digestedReport]{Body: answer}, err
}

func (f *feature) getReportFile(ctx context.Context, in *reportFileRequest) (*reportview.File, error) {
	r, err := f.makeReport(ctx, in.ReportPeriod)
	if err != nil {
		return nil, err
	}
	return reportview.FileOf(r, in.Format, nil)
}

func (f *feature) signReport(ctx context.Context, in *signOffRequest) (*site.Reply[report.SignOff], error) {
	r, err := f.makeReport(ctx, in.ReportPeriod)
	if err != nil {
		return nil, err
	}
	return f.Sign(ctx, r, in.Body)
}

func (f *feature) listSignedReports(ctx context.Context, _ *struct{}) (*site.Reply[signedReports], error) {
	list, err := f.Desk.SignOffs(ctx)
	return &site.Reply[signedReports]{Body: signedReports{list}}, err
}

func (f *feature) getSignedReport(ctx context.Context, in *signedReportRequest) (*site.Reply[digestedReport], error) {
	r, _, err := f.Desk.Signed(ctx, in.ID)
	if err != nil {
		return nil, reportview.Problem(err)
	}
	return site.ReplyWith(digestedReport{Report: *r, Digest: r.Digest()})
}

func (f *feature) getSignedReportFile(ctx context.Context, in *signedFileRequest) (*reportview.File, error) {
	r, pdf, err := f.Desk.Signed(ctx, in.ID)
	if err != nil {
		return nil, reportview.Problem(err)
	}
	return reportview.FileOf(r, in.Format, pdf)
}
