package web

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
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/apiparams"
)

func init() {
	register(func(s *site) {
		describe := func(method, path, summary string) huma.Operation {
			return huma.Operation{Method: method, Path: "/api/v1" + path, Summary: summary, Tags: []string{"Reports"}}
		}
		operation(s, users.View, describe(http.MethodGet, "/reports/{controller}", "Make the sludge age report of a period"), s.getReport)
		operation(s, users.View, describe(http.MethodGet, "/reports/{controller}/file", "Download it as PDF, xlsx or CSV"), s.getReportFile)
		operation(s, users.SignOff, describe(http.MethodPost, "/reports/{controller}/sign-off", "Sign it off, which freezes a copy"), s.signReport)
		operation(s, users.View, describe(http.MethodGet, "/signed-reports", "List the signed copies"), s.listSignedReports)
		operation(s, users.View, describe(http.MethodGet, "/signed-reports/{id}", "Read a signed copy"), s.getSignedReport)
		operation(s, users.View, describe(http.MethodGet, "/signed-reports/{id}/file", "Download a signed copy"), s.getSignedReportFile)
	})
}

const usualReportDays = 30

type reportFileRequest struct {
	apiparams.ReportPeriod
	Format string `query:"format" enum:"pdf,xlsx,csv" default:"pdf"`
}

type signOffRequest struct {
	apiparams.ReportPeriod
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

func (s *site) reportRequest(p apiparams.ReportPeriod) (report.Request, error) {
	plant := s.srv.File().Plant
	req := report.Request{Controller: p.Controller, Units: units.System(cmp.Or(p.Units, plant.Units))}
	var badTo, badFrom error
	req.To, badTo = time.Parse(time.DateOnly, cmp.Or(p.To, s.srv.Clock.Now().In(plant.Zone).AddDate(0, 0, -1).Format(time.DateOnly)))
	req.From, badFrom = time.Parse(time.DateOnly, cmp.Or(p.From, req.To.AddDate(0, 0, 1-usualReportDays).Format(time.DateOnly)))
	switch {
	case badTo != nil || badFrom != nil:
		return req, huma.Error422UnprocessableEntity("write each date like 2026-03-14")
	case req.To.Before(req.From):
		return req, huma.Error422UnprocessableEntity("the last day is before the first")
	}
	return req, nil
}

func (s *site) makeReport(ctx context.Context, p apiparams.ReportPeriod) (*report.Report, error) {
	req, err := s.reportRequest(p)
	if err != nil {
		return nil, err
	}
	r, err := s.srv.Reports.Make(ctx, req)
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

func (s *site) getReport(ctx context.Context, in *apiparams.ReportPeriod) (*reply[digestedReport], error) {
	r, err := s.makeReport(ctx, *in)
	if err != nil {
		return nil, err
	}
	return replyWith(digestedReport{*r, r.Digest()})
}

func (s *site) getReportFile(ctx context.Context, in *reportFileRequest) (*reportFile, error) {
	r, err := s.makeReport(ctx, in.ReportPeriod)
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

func (s *site) signReport(ctx context.Context, in *signOffRequest) (*reply[report.SignOff], error) {
	req, err := s.reportRequest(in.ReportPeriod)
	if err != nil {
		return nil, err
	}
	body := orZero(in.Body)
	signed, err := s.srv.Reports.Sign(ctx, req, body.Digest, who(ctx).Name, body.Comment)
	return &reply[report.SignOff]{signed}, reportProblem(err)
}

func (s *site) listSignedReports(ctx context.Context, _ *struct{}) (*reply[signedReports], error) {
	list, err := s.srv.Reports.SignOffs(ctx)
	return &reply[signedReports]{signedReports{list}}, err
}

func (s *site) getSignedReport(ctx context.Context, in *signedReportRequest) (*reply[digestedReport], error) {
	r, _, err := s.srv.Reports.Signed(ctx, in.ID)
	if err != nil {
		return nil, reportProblem(err)
	}
	return replyWith(digestedReport{*r, r.Digest()})
}

func (s *site) getSignedReportFile(ctx context.Context, in *signedFileRequest) (*reportFile, error) {
	r, pdf, err := s.srv.Reports.Signed(ctx, in.ID)
	if err != nil {
		return nil, reportProblem(err)
	}
	return fileOf(r, in.Format, pdf)
}
