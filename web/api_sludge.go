package web

import (
	"context"
	"errors"
	"net/http"
	"reflect"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/srtdays"
	"github.com/rotifer-scada/rotifer/server/users"
)

const forecastDays = 30

func init() {
	register(func(s *site) {
		s.api.OpenAPI().Components.Schemas.RegisterTypeAlias(reflect.TypeFor[methods.Figure](), reflect.TypeFor[*float64]())
		op := describeIn("Sludge age", "/api/v1/sludge-age")
		operation(s, users.View, op(http.MethodGet, "/{name}/methods", "Compare the SRT methods, day by day and over a period"), s.compareMethods)
		operation(s, users.View, op(http.MethodPost, "/{name}/forecast", "Forecast 30 days with other parameters, changing nothing"), s.forecastSludgeAge)
	})
}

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
	Figures methods.Day    `json:"figures" doc:"In m3/d, mg/L, kg and degC."`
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

func (s *site) compareMethods(ctx context.Context, in *struct {
	Name string    `path:"name"`
	Days int       `query:"days" default:"30" minimum:"1" maximum:"3660" doc:"How many finished days, if there is no from."`
	From time.Time `query:"from" doc:"The days that start from this time."`
	To   time.Time `query:"to" doc:"Left out: now."`
},
) (*reply[methodComparison], error) {
	from, to, err := s.querySpan(in.From, in.To, time.Duration(in.Days+2)*24*time.Hour)
	if err != nil {
		return nil, err
	}
	period, err := s.srv.SludgeDays().Load(ctx, in.Name, from, to)
	if err != nil {
		return nil, sludgeProblem(err)
	}
	if in.From.IsZero() {
		period.Days = period.Days[max(len(period.Days)-in.Days, 0):]
	}
	out := methodComparison{
		AerobicShare: nullable(period.Plant.Aerobic(methods.Of(1)).Float()),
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
	return replyWith(out)
}

type forecastRequest struct {
	Parameters map[string]any `json:"parameters,omitempty" doc:"As for changing the controller."`
}

type sludgeForecast struct {
	Proposed  srt.Outlook       `json:"proposed"`
	Unchanged srt.Outlook       `json:"unchanged"`
	Limits    map[string]string `json:"limits" doc:"The label of each limit that binds, by key."`
}

func (s *site) forecastSludgeAge(_ context.Context, in *struct {
	Name string `path:"name"`
	Body *forecastRequest
},
) (*reply[sludgeForecast], error) {
	outlook := func(parameters map[string]any) (srt.Outlook, error) {
		law, state, err := s.srv.Controllers.Preview(in.Name, parameters)
		if err != nil {
			return srt.Outlook{}, err
		}
		return srt.Forecast(law, state, forecastDays)
	}
	proposed, err := outlook(orZero(in.Body).Parameters)
	if err != nil {
		return nil, sludgeProblem(err)
	}
	unchanged, err := outlook(nil)
	if err != nil {
		return nil, sludgeProblem(err)
	}
	labels, out := map[string]string{}, sludgeForecast{proposed, unchanged, map[string]string{}}
	for _, param := range srt.Type().Params {
		labels[param.Key] = param.Label
	}
	for _, day := range proposed.Days {
		for _, key := range day.Limits {
			out.Limits[key] = labels[key]
		}
	}
	return replyWith(out)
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
	return runnerProblem(err)
}

func isSludgeAge(c runner.Status) bool { return c.Type.Name == srt.TypeName }
