package lab

import (
	"context"
	"errors"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/qualifier"
	"github.com/rotifer-scada/rotifer/server/lab"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

type labTag struct {
	Name        string        `json:"name"`
	Description string        `json:"description"`
	Unit        string        `json:"unit"`
	Range       []float64     `json:"range,omitempty" doc:"A result outside it is refused"`
	Normal      []float64     `json:"normal,omitempty"`
	Probes      []string      `json:"probes" doc:"The instruments that are checked against it"`
	Latest      *float64      `json:"latest" doc:"The result of the latest sample"`
	LatestAs    lab.Qualified `json:"latest_as,omitzero" required:"false"`
	Sampled     time.Time     `json:"sampled,omitzero" doc:"When that was taken"`
}

type labTagList struct {
	Tags []labTag `json:"tags"`
}

func (f *feature) listLabTags(ctx context.Context, _ *struct{}) (*site.Reply[labTagList], error) {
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
			latest := f.tags.Get(id)
			if latest.Good() {
				tag.Latest, tag.Sampled = &latest.Value, latest.SourceTime
			}
			if !latest.Offline && latest.Reason != "" { // only a qualified result has one
				if results, _ := f.lab.Results(ctx, def.Name, latest.SourceTime, latest.SourceTime.Add(time.Millisecond)); len(results) == 1 {
					tag.LatestAs, tag.Sampled = results[0].Qualified, results[0].Time
				}
			}
		}
		list = append(list, tag)
	}
	return site.ReplyWith(labTagList{list})
}

// ResultQuery is exported because the API reads only an exported embedded struct.
type ResultQuery struct {
	Tag  string    `query:"tag" doc:"Left out: every lab tag"`
	From time.Time `query:"from" doc:"Left out: 31 days before to"`
	To   time.Time `query:"to" doc:"Left out: a day from now"`
}

type labResultList struct {
	Results []lab.Result `json:"results"`
}

func (f *feature) listLabResults(ctx context.Context, in *ResultQuery) (*site.Reply[labResultList], error) {
	results, err := f.results(ctx, *in)
	return &site.Reply[labResultList]{Body: labResultList{results}}, err
}

func (f *feature) results(ctx context.Context, in ResultQuery) ([]lab.Result, error) {
	const day = 24 * time.Hour
	if in.To.IsZero() { // today's result without a time of day is at noon
		in.To = f.Clock.Now().Add(day)
	}
	from, to, err := f.QuerySpan(in.From, in.To, 31*day)
	if err != nil {
		return nil, err
	}
	results, err := f.lab.Results(ctx, in.Tag, from, to)
	return results, labProblem(err)
}

// Reported is a lab.Amount whose value may be left out.
type Reported struct {
	Value     *float64       `json:"value,omitempty" doc:"With a qualifier, the method's limit. Only ND and TNTC need none"`
	Unit      string         `json:"unit,omitempty" maxLength:"64" doc:"Left out: the tag's"`
	Below     bool           `json:"below,omitempty" doc:"The same as the qualifier <"`
	Qualifier qualifier.Kind `json:"qualifier,omitempty" enum:"<,>,ND,TNTC"`
}

func (r Reported) amount(tag string) (lab.Amount, error) {
	if r.Value == nil && !r.Qualifier.IsWord() {
		return lab.Amount{}, huma.Error422UnprocessableEntity(tag + " needs a value")
	}
	return lab.Amount{Value: site.OrZero(r.Value), Unit: r.Unit, Below: r.Below, Qualifier: r.Qualifier}, nil
}

type labEntry struct {
	Tag string `json:"tag"`
	Reported
}

type labSample struct {
	Time    time.Time  `json:"time" doc:"When the sample was taken"`
	Results []labEntry `json:"results" minItems:"1" maxItems:"500" nullable:"false"`
	Note    string     `json:"note,omitempty" maxLength:"500"`
}

type labSamples struct {
	Samples []labSample `json:"samples" minItems:"1" maxItems:"400" nullable:"false"`
}

func (f *feature) enterLabResults(ctx context.Context, in *struct{ Body labSample }) (*struct{}, error) {
	return f.enterLabSamples(ctx, &struct{ Body labSamples }{labSamples{[]labSample{in.Body}}})
}

func (f *feature) enterLabSamples(ctx context.Context, in *struct{ Body labSamples }) (*struct{}, error) {
	samples := make([]lab.Sample, len(in.Body.Samples))
	for i, s := range in.Body.Samples {
		samples[i] = lab.Sample{Time: s.Time, Note: s.Note}
		for _, e := range s.Results {
			amount, err := e.amount(e.Tag)
			if err != nil {
				return nil, err
			}
			samples[i].Results = append(samples[i].Results, lab.Entry{Tag: e.Tag, Amount: amount})
		}
	}
	return &struct{}{}, labProblem(f.lab.EnterSamples(ctx, samples...))
}

type labCorrection struct {
	lab.Subject
	Reported
	NewTime time.Time `json:"new_time,omitzero" required:"false" doc:"The right sample time, if that was wrong"`
}

func (f *feature) correctLabResult(ctx context.Context, in *struct{ Body labCorrection }) (*struct{}, error) {
	amount, err := in.Body.amount(in.Body.Tag)
	if err != nil {
		return nil, err
	}
	return &struct{}{}, labProblem(f.lab.Correct(ctx, in.Body.Subject, amount, in.Body.NewTime))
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
