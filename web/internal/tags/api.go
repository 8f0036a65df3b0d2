package tags

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

type tagValue struct {
	Name    string    `json:"name"`
	Value   *float64  `json:"value" doc:"In the tag's unit; null if there is none. Use it only if the quality is good."`
	Unit    string    `json:"unit"`
	Quality string    `json:"quality" enum:"good,uncertain,bad"`
	Time    time.Time `json:"time" doc:"When the value arose, by its source if that says. A steady value keeps an old time."`
	Refusal string    `json:"refusal,omitempty" doc:"For a writable tag: why a person's write would be refused now."`
}

type tagDetails struct {
	Name        string    `json:"name"`
	Value       *float64  `json:"value"`
	Unit        string    `json:"unit"`
	Quality     string    `json:"quality" enum:"good,uncertain,bad"`
	Time        time.Time `json:"time"`
	Reason      string    `json:"reason,omitempty" doc:"Why the quality is not good."`
	Description string    `json:"description"`
	Kind        tags.Kind `json:"kind"`
	Source      string    `json:"source,omitempty"`
	Range       []float64 `json:"range,omitempty"`
	States      []string  `json:"states,omitempty"`
	Writable    bool      `json:"writable"`
	Owner       string    `json:"owner,omitempty" doc:"The controller or heartbeat that writes it."`
}

type tagList struct {
	Tags  []tagDetails `json:"tags"`
	Total int          `json:"total" doc:"How many match, on all pages."`
}

func valueOfTag(def tags.Def, sample tags.Sample) tagValue {
	arose := sample.SourceTime
	// JSON has no way to write the year that a wild PLC clock may give.
	if arose.IsZero() || arose.Year() < 0 || arose.Year() > 9999 {
		arose = sample.Time
	}
	return tagValue{def.Name, site.Nullable(sample.Value), def.Unit, sample.Quality.String(), arose.UTC(), ""}
}

func (f *feature) getTag(_ context.Context, in *struct {
	Name string `path:"name"`
},
) (*site.Reply[tagValue], error) {
	id, err := f.FindTag(in.Name)
	if err != nil {
		return nil, err
	}
	def, sample := f.tags.Def(id), f.tags.Get(id)
	value := valueOfTag(def, sample)
	switch {
	case !def.Writable:
	case !f.right.OpenToOperators(def.Name):
		value.Refusal = "it is not left to operators now"
	case sample.Offline:
		value.Refusal = "the link to " + def.Source + " is down"
	default:
		value.Refusal = f.right.Refusal(def.Source, false)
	}
	return site.ReplyWith(value)
}

func (f *feature) listTags(_ context.Context, in *struct {
	Query   string `query:"q" maxLength:"200" doc:"Words that must all occur in the name or description."`
	Quality string `query:"quality" enum:"good,uncertain,bad"`
	Offset  int    `query:"offset" minimum:"0"`
	Limit   int    `query:"limit" minimum:"1" maximum:"50000" default:"5000"`
},
) (*site.Reply[tagList], error) {
	words, file := strings.Fields(strings.ToLower(in.Query)), f.File()
	list := tagList{Tags: []tagDetails{}}
	for _, def := range f.tags.Defs() {
		id, _ := f.tags.Lookup(def.Name)
		sample, text := f.tags.Get(id), strings.ToLower(def.Name+" "+def.Description)
		v := valueOfTag(def, sample)
		if (in.Quality != "" && in.Quality != v.Quality) || slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) }) {
			continue
		}
		if list.Total++; list.Total <= in.Offset || len(list.Tags) == in.Limit {
			continue
		}
		details := tagDetails{
			Name: v.Name, Value: v.Value, Unit: v.Unit, Quality: v.Quality, Time: v.Time, Reason: sample.Reason, Description: def.Description,
			Kind: def.Kind, Source: def.Source, States: def.States, Writable: def.Writable, Owner: file.Owner(def.Name),
		}
		if def.Range != nil {
			details.Range = []float64{def.Range.Min, def.Range.Max}
		}
		list.Tags = append(list.Tags, details)
	}
	return site.ReplyWith(list)
}

type tagWrite struct {
	Value  float64  `json:"value" doc:"In the tag's unit; 0 or 1 for a switch."`
	Expect *float64 `json:"expect,omitempty" doc:"The value that you last saw. If the tag now has another, the answer is 409."`
	Reason string   `json:"reason,omitempty" maxLength:"500"`
}

// writeTag answers once the PLC is seen to hold the value.
func (f *feature) writeTag(ctx context.Context, in *struct {
	Name string `path:"name"`
	Body tagWrite
},
) (*struct{}, error) {
	id, err := f.FindTag(in.Name)
	if err != nil {
		return nil, err
	}
	// The margin allows for a PLC that keeps single precision.
	if now, expect := f.tags.Get(id).Value, in.Body.Expect; expect != nil && math.Abs(now-*expect) > 1e-6*math.Abs(now) {
		return nil, huma.Error409Conflict(fmt.Sprintf("%s has changed meanwhile, to %g: look again", in.Name, now))
	}
	switch err := f.write(ctx, in.Name, in.Body.Value, in.Body.Reason); {
	case errors.Is(err, gate.ErrUnknown):
		return nil, huma.Error504GatewayTimeout(err.Error())
	case errors.Is(err, gate.ErrRefused):
		return nil, huma.Error422UnprocessableEntity(err.Error())
	case errors.Is(err, gate.ErrOffline):
		return nil, huma.Error503ServiceUnavailable(err.Error())
	case errors.Is(err, gate.ErrRejected):
		return nil, huma.Error502BadGateway(err.Error())
	default:
		return nil, err
	}
}
