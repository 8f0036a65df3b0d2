package tags

import (
	"context"
	"errors"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

type historyQuery struct {
	Tag    string       `query:"tag" required:"true"`
	From   time.Time    `query:"from" doc:"Left out: 24 hours before the end."`
	To     time.Time    `query:"to" doc:"Exclusive. Left out: now."`
	Points int          `query:"points" minimum:"1" doc:"Decimate to at most this many samples (6 at the least, 100,000 at the most), keeping every extreme and gap."`
	Limit  int          `query:"limit" minimum:"1" maximum:"100000" default:"100000" doc:"Raw samples on one page."`
	Units  units.System `query:"units" enum:"metric,us" doc:"Left out: the tag's own unit."`
}

type historySample struct {
	Time    time.Time `json:"time"`
	Value   *float64  `json:"value"`
	Quality string    `json:"quality" enum:"good,uncertain,bad"`
}

type historyPage struct {
	Samples  []historySample `json:"samples" doc:"Each holds until the next. One that is not good starts a gap."`
	Previous *historySample  `json:"previous,omitempty" doc:"Of a raw read: the last sample before the start."`
	Next     time.Time       `json:"next,omitzero" doc:"If there are more raw samples: the value of from that gets them."`
	Partial  bool            `json:"partial,omitempty" doc:"The database is out of reach, so older samples are missing."`
	Unit     string          `json:"unit,omitempty" doc:"With units: that of the values."`
}

func (f *feature) readHistory(ctx context.Context, in *historyQuery) (*site.Reply[historyPage], error) {
	from, to, err := f.QuerySpan(in.From, in.To, 24*time.Hour)
	if err != nil {
		return nil, err
	}
	def, err := f.findRecorded(ctx, in.Tag)
	if err != nil {
		return nil, err
	}
	unit, conversion := f.Shown(in.Units, def)
	if in.Units == "" {
		unit = ""
	}
	describeSample := func(sample historian.Sample) historySample {
		return historySample{sample.Time.UTC(), site.Nullable(conversion.Apply(sample.Value)), sample.Quality.String()}
	}
	var page historian.Page
	var previous *historySample
	if in.Points > 0 {
		page, err = f.history.Trend(ctx, in.Tag, from, to, in.Points)
	} else {
		page, err = f.history.Read(ctx, in.Tag, from, to, in.Limit)
		if sample, found, err := f.history.At(ctx, in.Tag, from.Add(-time.Nanosecond)); found && err == nil {
			previous = new(describeSample(sample))
		}
	}
	if errors.Is(err, historian.ErrUnavailable) {
		return nil, huma.Error503ServiceUnavailable(err.Error())
	}
	return &site.Reply[historyPage]{Body: historyPage{site.Mapped(page.Samples, describeSample), previous, page.Next, page.Partial, unit}}, err
}

// findRecorded also accepts a tag that has left the plant file, or was only imported.
func (f *feature) findRecorded(ctx context.Context, name string) (tags.Def, error) {
	if def, known := f.TagDef(name); known {
		return def, nil
	}
	recorded, err := f.history.Tags(ctx)
	for _, tag := range recorded {
		if tag.Name == name {
			return tags.Def{Name: name, Unit: tag.Unit}, err
		}
	}
	if err == nil {
		_, err = f.FindTag(name)
	}
	return tags.Def{}, err
}
