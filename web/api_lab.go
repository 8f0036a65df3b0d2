package web

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/lab"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
)

func init() {
	register(func(s *site) {
		describe := describeIn("Lab", "/api/v1/lab")
		operation(s, users.View, describe(http.MethodGet, "/tags", "List the lab tags, each with its latest result"), s.listLabTags)
		operation(s, users.View, describe(http.MethodGet, "/results", "List lab results with their changes, latest first"), s.listLabResults)
		operation(s, users.EnterLab, describe(http.MethodPost, "/results", "Enter the results of one sample, all or none"), s.enterLabResults)
		operation(s, users.EnterLab, describe(http.MethodPost, "/results/correct", "Correct a result's value or sample time"), s.correctLabResult)
		operation(s, users.EnterLab, describe(http.MethodPost, "/results/withdraw", "Withdraw a result, which stays on record"), s.withdrawLabResult)
	})
}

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

func (s *site) listLabTags(context.Context, *struct{}) (*reply[labTagList], error) {
	ends := func(r *tags.Range) []float64 {
		if r == nil {
			return nil
		}
		return []float64{r.Min, r.Max}
	}
	list, probes := []labTag{}, map[string][]string{}
	for _, tag := range s.srv.File().Tags {
		if tag.Checks.Lab != "" {
			probes[tag.Checks.Lab] = append(probes[tag.Checks.Lab], tag.Name)
		}
	}
	for _, def := range s.srv.Lab.Tags() {
		filed, _ := s.srv.File().Tag(def.Name)
		tag := labTag{
			Name: def.Name, Description: def.Description, Unit: def.Unit,
			Range: ends(def.Range), Normal: ends(filed.Normal), Probes: append([]string{}, probes[def.Name]...),
		}
		if id, ok := s.srv.Tags.Lookup(def.Name); ok {
			if latest := s.srv.Tags.Get(id); latest.Good() {
				tag.Latest, tag.Sampled = &latest.Value, latest.SourceTime
			}
		}
		list = append(list, tag)
	}
	return replyWith(labTagList{list})
}

type labResultQuery struct {
	Tag  string    `query:"tag" doc:"Left out: every lab tag"`
	From time.Time `query:"from" doc:"Left out: 31 days before to"`
	To   time.Time `query:"to" doc:"Left out: a day from now"`
}

type labResultList struct {
	Results []lab.Result `json:"results"`
}

func (s *site) listLabResults(ctx context.Context, in *labResultQuery) (*reply[labResultList], error) {
	const day = 24 * time.Hour
	if in.To.IsZero() { // today's result without a time of day is at noon
		in.To = s.srv.Clock.Now().Add(day)
	}
	from, to, err := s.querySpan(in.From, in.To, 31*day)
	if err != nil {
		return nil, err
	}
	results, err := s.srv.Lab.Results(ctx, in.Tag, from, to)
	return &reply[labResultList]{labResultList{results}}, labProblem(err)
}

type labSample struct {
	Time    time.Time   `json:"time" doc:"When the sample was taken"`
	Results []lab.Entry `json:"results" minItems:"1" maxItems:"500" nullable:"false"`
	Note    string      `json:"note,omitempty" maxLength:"500"`
}

func (s *site) enterLabResults(ctx context.Context, in *struct{ Body labSample }) (*struct{}, error) {
	return &struct{}{}, labProblem(s.srv.Lab.Enter(ctx, in.Body.Time, in.Body.Results, in.Body.Note))
}

type labCorrection struct {
	lab.Subject
	lab.Amount
	NewTime time.Time `json:"new_time,omitzero" required:"false" doc:"The right sample time, if that was wrong"`
}

func (s *site) correctLabResult(ctx context.Context, in *struct{ Body labCorrection }) (*struct{}, error) {
	return &struct{}{}, labProblem(s.srv.Lab.Correct(ctx, in.Body.Subject, in.Body.Amount, in.Body.NewTime))
}

func (s *site) withdrawLabResult(ctx context.Context, in *struct{ Body lab.Subject }) (*struct{}, error) {
	return &struct{}{}, labProblem(s.srv.Lab.Withdraw(ctx, in.Body))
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
