package permit

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/permit"
	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/web/internal/reportview"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

// MonthQuery is exported only because huma reads no unexported embedded struct.
type MonthQuery struct {
	Month string `query:"month" doc:"Such as 2026-03. Left out: this month, or for the report the last."`
}

func (f *feature) month(in MonthQuery, usual permit.Month) (permit.Month, error) {
	if in.Month == "" {
		return f.discharge.ThisMonth() + usual, nil
	}
	month, err := permit.ParseMonth(in.Month)
	if err != nil {
		return 0, huma.Error422UnprocessableEntity(err.Error())
	}
	return month, nil
}

func problem(err error) error {
	return reportview.Problem(site.Statuses{permit.ErrNone: http.StatusNotFound, historian.ErrUnavailable: http.StatusServiceUnavailable}.Of(err))
}

type permitMonth struct {
	Month    string           `json:"month"`
	Open     bool             `json:"open" doc:"Days that count for it have not ended."`
	Verdict  string           `json:"verdict"`
	Limits   []permitLimit    `json:"limits" doc:"Those in force in the month, in the plant file's order."`
	Sampling []permitSampling `json:"sampling"`
	Method   []string         `json:"method" doc:"The rules that were applied, in sentences."`
}

type permitLimit struct {
	Tag       string   `json:"tag"`
	Statistic string   `json:"statistic"`
	Value     *float64 `json:"value" doc:"In the limit's unit; of several days or weeks, the worst. Null if there is none."`
	Unit      string   `json:"unit"`
	Samples   int      `json:"samples" doc:"The results that count, or an instrument's days."`
	Exceeded  bool     `json:"exceeded" doc:"Also while its period has not ended; state tells which."`

	Max         *float64 `json:"max,omitempty"`
	Min         *float64 `json:"min,omitempty"`
	State       string   `json:"state" enum:"reported,kept,no-data,near,unknown,over,broken"`
	Exceedances int      `json:"exceedances" doc:"The days or weeks beyond the limit."`
	Estimated   bool     `json:"estimated" doc:"A day that counts was only partly measured."`
	Due         int      `json:"due" doc:"Samples still to be taken in the running period."`
	Room        *float64 `json:"room" doc:"What those may average, or the next one if none is due. For a removal it is the effluent's, in its tag's unit."`

	Title    string   `json:"title"`
	Terms    string   `json:"terms" doc:"The limit in words."`
	Reported string   `json:"reported" doc:"The figure as it goes on the report, such as <2."`
	Standing string   `json:"standing" doc:"The state in words."`
	Season   string   `json:"season" doc:"Empty for the whole year."`
	When     string   `json:"when"`
	Outlook  string   `json:"outlook"`
	Remarks  []string `json:"remarks" doc:"What is missing, assumed or hidden by a mean."`
	Basis    []string `json:"basis" doc:"Its arithmetic and its samples."`
}

type permitSampling struct {
	Tag       string `json:"tag"`
	Title     string `json:"title"`
	Schedule  string `json:"schedule" doc:"Empty if the permit gives none."`
	Taken     int    `json:"taken"`
	Due       int    `json:"due"`
	Missed    int    `json:"missed"`
	Shortfall string `json:"shortfall"`
}

func (f *feature) getPermit(ctx context.Context, in *MonthQuery) (*site.Reply[permitMonth], error) {
	month, err := f.month(*in, 0)
	if err != nil {
		return nil, err
	}
	p, j, err := f.discharge.Judge(ctx, month)
	if err != nil {
		return nil, problem(err)
	}
	return site.ReplyWith(permitMonth{
		Month: month.String(), Open: j.Open, Verdict: j.Verdict(), Method: append([]string{}, p.Method(j)...),
		Limits: site.Mapped(j.Figures, func(figure permit.Figure) permitLimit { return limitOf(p, figure) }),
		Sampling: site.Mapped(j.Sampling, func(s permit.Sampling) permitSampling {
			a := p.Analyses[s.Tag]
			return permitSampling{s.Tag, a.Label, a.Schedule.String(), s.Taken, s.Due, s.Missed, s.Shortfall()}
		}),
	})
}

func limitOf(p *permit.Permit, f permit.Figure) permitLimit {
	l := permitLimit{
		Tag: f.Tag, Statistic: string(f.Statistic), Value: site.Nullable(f.Value), Unit: f.FigureUnit(), Samples: f.Samples, Exceeded: f.Exceeded,
		State: string(f.State), Exceedances: f.Exceedances, Estimated: f.Estimated, Due: f.Outlook.Due, Room: site.Nullable(f.Outlook.Room),
		Title: f.Title, Terms: f.Terms(), Reported: f.Reported, Standing: f.State.Label(), Season: f.Season.String(), When: f.When(), Outlook: f.Outlook.Text,
		Remarks: append([]string{}, f.Remarks...), Basis: p.Basis(f),
	}
	switch {
	case f.Statistic == permit.FailingSamples:
		l.Max = new(float64(f.Allowance))
	case f.Side == permit.Max:
		l.Max = &f.Bound
	case f.Side == permit.Min:
		l.Min = &f.Bound
	}
	return l
}

func (f *feature) report(ctx context.Context, in MonthQuery) (*report.Report, error) {
	month, err := f.month(in, -1)
	if err != nil {
		return nil, err
	}
	r, err := f.discharge.Report(ctx, month)
	return r, problem(err)
}

type dischargeReport struct {
	*report.Report
	Digest string `json:"digest" doc:"Give it to the sign-off."`
}

func (f *feature) getReport(ctx context.Context, in *MonthQuery) (*site.Reply[dischargeReport], error) {
	r, err := f.report(ctx, *in)
	if err != nil {
		return nil, err
	}
	return site.ReplyWith(dischargeReport{r, r.Digest()})
}

func (f *feature) getReportFile(ctx context.Context, in *struct {
	MonthQuery
	Format string `query:"format" enum:"pdf,xlsx,csv" default:"pdf"`
},
) (*reportview.File, error) {
	r, err := f.report(ctx, in.MonthQuery)
	if err != nil {
		return nil, err
	}
	if r.Incomplete { // a file with no figures could pass for a month without results
		return nil, problem(report.ErrIncomplete)
	}
	return reportview.FileOf(r, in.Format, nil)
}

func (f *feature) signReport(ctx context.Context, in *struct {
	MonthQuery
	Body *reportview.Signing
},
) (*site.Reply[report.SignOff], error) {
	r, err := f.report(ctx, in.MonthQuery)
	if err != nil {
		return nil, err
	}
	defer f.discharge.Refresh(ctx)
	return f.Sign(ctx, r, in.Body)
}
