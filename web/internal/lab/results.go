package lab

import (
	"context"
	"errors"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/lab"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

type labTag struct {
	Name        string    `json:"name"`
	Description string    `json:"description"`
	Unit        string    `json:"unit"`
	Range       []float64 `json:"range,omitempty" doc:"A result outside it is refused"`
	Normal      []float64 `json:"normal,omitempty"`
	Probes      []string  `json:"probes" doc:"The instruments that are checked against it"`
	Latest      *float64  `json:"latest" doc:"The result of the latest sample"`
	Sampled     time.Time `json:"sampled,omitzero" doc:"When that was taken"`
}

type labTagList struct {
	Tags []labTag `json:"tags"`
}

func (f *feature) listLabTags(context.Context, *struct{}) (*site.Reply[labTagList], error) {
	ends := func(r *tags.Range) []float64 {
		if r == nil {
			return nil
		}
		return []float64{r.Min, r.Max}
	}
	list, probes := []labTag{}, map[string][]string{}
	for _, tag := range f.File().Tags {
		if tag.Checks.Lab != "" {
			probes[tag.Checks.Lab] = append(probes[tag.Checks.Lab], tag.Name)
		}
	}
	for _, def := range f.lab.Tags() {
		filed, _ := f.File().Tag(def.Name)
		tag := labTag{
			Name: def.Name, Description: def.Description, Unit: def.Unit,
			Range: ends(def.Range), Normal: ends(filed.Normal), Probes: append([]string{}, probes[def.Name]...),
		}
		if id, ok := f.tags.Lookup(def.Name); ok {
			if latest := f.tags.Get(id); latest.Good() {
				tag.Latest, tag.Sampled = &latest.Value, latest.SourceTime
			}
		}
		list = append(list, tag)
	}
	return site.ReplyWith(labTagList{list})
}

type labResultQuery struct {
	Tag  string    `query:"tag" doc:"Left out: every lab tag"`
	From time.Time `query:"from" doc:"Left out: 31 days before to"`
	To   time.Time `query:"to" doc:"Left out: a day from now"`
}

type labResultList struct {
	Results []lab.Result `json:"results"`
}

func (f *feature) listLabResults(ctx context.Context, in *labResultQuery) (*site.Reply[labResultList], error) {
	const day = 24 * time.Hour
	if in.To.IsZero() { // today's result without a time of day is at noon
		in.To = f.Clock.Now().Add(day)
	}
	from, to, err := f.QuerySpan(in.From, in.To, 31*day)
	if err != nil {
		return nil, err
	}
	results, err := f.lab.Results(ctx, in.Tag, from, to)
	return &site.Reply[labResultList]{Body: labResultList{results}}, labProblem(err)
}

type labSample struct {
	Time    time.Time   `json:"time" doc:"When the sample was taken"`
	Results []lab.Entry `json:"results" minItems:"1" maxItems:"500" nullable:"false"`
	Note    string      `json:"note,omitempty" maxLength:"500"`
}

func (f *feature) enterLabResults(ctx context.Context, in *struct{ Body labSample }) (*struct{}, error) {
	return &struct{}{}, labProblem(f.lab.Enter(ctx, in.Body.Time, in.Body.Results, in.Body.Note))
}

type labCorrection struct {
	lab.Subject
	lab.Amount
	NewTime time.Time `json:"new_time,omitzero" required:"false" doc:"The right sample time, if that was wrong"`
}

func (f *feature) correctLabResult(ctx context.Context, in *struct{ Body labCorrection }) (*struct{}, error) {
	return &struct{}{}, labProblem(f.lab.Correct(ctx, in.Body.Subject, in.Body.Amount, in.Body.NewTime))
}

func (f *feature) withdrawLabResult(ctx context.Context, in *struct{ Body lab.Subject }) (*struct{}, error) {
	return &struct{}{}, labProblem(f.lab.Withdraw(ctx, in.Body))
}

func labProblem(err error) error {
	switch {
	case errors.Is(err, lab.ErrInvalid):
		return huma.Error422UnprocessableEntity(err.Error())
	case errors.Is(err, lab.ErrNotFound):
		return huma.Error404NotFound(err.Error())
	case errors.Is(err, lab.ErrConflict):
		return huma.Error409Conflict(err.Error())
	case errors.Is(err, historian.ErrUnavailable):
		return huma.Error503ServiceUnavailable(err.Error())
	}
	return err
}
