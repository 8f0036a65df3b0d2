package sludge

import (
	"context"
	"errors"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/srtdays"
	"github.com/rotifer-scada/rotifer/web/internal/describe"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

const forecastDays = 30

type methodOverPeriod struct {
	Method  methods.Method `json:"method"`
	Title   string         `json:"title"`
	Formula string         `json:"formula"`
	Online  methods.Age    `json:"online" doc:"Total SRT over the period, as a ratio of sums."`
	Lab     *methods.Age   `json:"lab,omitempty" doc:"The same from lab solids; left out for a method that uses no solids."`
}

type sludgeDay struct {
	Start   time.Time      `json:"start"`
	End     time.Time      `json:"end"`
	Figures methods.Day    `json:"figures" doc:"In m3, m3/d, mg/L, kg and degC."`
	Online  methods.Result `json:"online"`
	Lab     methods.Result `json:"lab"`
	Record  *srt.DayRecord `json:"record,omitempty" doc:"What the controller knew and did at the time."`
}

type methodComparison struct {
	AerobicShare *float64           `json:"aerobic_share" doc:"Multiplies a total SRT into an aerobic one."`
	Methods      []methodOverPeriod `json:"methods"`
	Closures     methods.Closures   `json:"closures" doc:"What leaves over what enters; 1 is perfect."`
	Finding      string             `json:"finding,omitempty" doc:"An instrument fault that the methods' disagreement suggests."`
	Partial      bool               `json:"partial" doc:"The historian is out of reach, so lab results may be missing."`
	Days         []sludgeDay        `json:"days" doc:"Finished plant days, oldest first."`
}

func (f *feature) compareMethods(ctx context.Context, in *struct {
	Name string    `path:"name"`
	Days int       `query:"days" default:"30" minimum:"1" maximum:"3660" doc:"How many finished days, if there is no from."`
	From time.Time `query:"from" doc:"The days that start from this time."`
	To   time.Time `query:"to" doc:"Left out: now."`
},
) (*site.Reply[methodComparison], error) {
	from, to, err := f.QuerySpan(in.From, in.To, time.Duration(in.Days+2)*24*time.Hour)
	if err != nil {
		return nil, err
	}
	period, err := f.days.Load(ctx, in.Name, from, to)
	if err != nil {
		return nil, sludgeProblem(err)
	}
	if in.From.IsZero() {
		period = period.Last(in.Days)
	}
	out := methodComparison{
		AerobicShare: site.Nullable(period.Plant.Aerobic(methods.Of(1)).Float()),
		Closures:     methods.PeriodClosures(period.Figures(), methods.Online), Partial: period.Partial, Days: []sludgeDay{},
	}
	if !out.Closures.Solids.Known() {
		out.Closures = methods.PeriodClosures(period.Figures(), methods.Lab)
	}
	if period.Finding != nil {
		out.Finding = period.Finding.Message()
	}
	online, lab := methods.Period(period.Results(methods.Online)), methods.Period(period.Results(methods.Lab))
	for _, method := range methods.All() {
		row := methodOverPeriod{Method: method, Title: method.Title(), Formula: method.Formula(), Online: online[method]}
		if method.UsesSolids() {
			row.Lab = new(lab[method])
		}
		out.Methods = append(out.Methods, row)
	}
	for _, day := range period.Days {
		out.Days = append(out.Days, sludgeDay{day.Start, day.End, day.Figures, day.Online, day.Lab, day.Record})
	}
	return site.ReplyWith(out)
}

type forecastRequest struct {
	Parameters map[string]any `json:"parameters,omitempty" doc:"As for changing the controller."`
}

type sludgeForecast struct {
	Proposed  srt.Outlook       `json:"proposed"`
	Unchanged srt.Outlook       `json:"unchanged"`
	Limits    map[string]string `json:"limits" doc:"The label of each limit that binds, by key."`
}

func (f *feature) forecastSludgeAge(_ context.Context, in *struct {
	Name string `path:"name"`
	Body *forecastRequest
},
) (*site.Reply[sludgeForecast], error) {
	outlook := func(parameters map[string]any) (srt.Outlook, error) {
		law, state, err := f.controllers.Preview(in.Name, parameters)
		if err != nil {
			return srt.Outlook{}, err
		}
		return srt.Forecast(law, state, forecastDays)
	}
	proposed, err := outlook(site.OrZero(in.Body).Parameters)
	if err != nil {
		return nil, sludgeProblem(err)
	}
	unchanged, err := outlook(nil)
	if err != nil {
		return nil, sludgeProblem(err)
	}
	out := sludgeForecast{proposed, unchanged, map[string]string{}}
	for _, day := range proposed.Days {
		for _, key := range day.Limits {
			out.Limits[key] = srt.LimitLabel(key)
		}
	}
	return site.ReplyWith(out)
}

func sludgeProblem(err error) error {
	switch {
	case errors.Is(err, srt.ErrOtherType):
		return huma.Error404NotFound(err.Error())
	case errors.Is(err, srt.ErrNoForecast):
		return huma.Error409Conflict(err.Error())
	case errors.Is(err, srtdays.ErrTooLong):
		return huma.Error422UnprocessableEntity(err.Error())
	}
	return describe.RunnerProblem(err)
}

func isSludgeAge(c runner.Status) bool { return c.Type.Name == srt.TypeName }
