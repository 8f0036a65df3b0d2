package trends

import (
	"context"

	"github.com/rotifer-scada/rotifer/web/internal/site"
)

type trendMarks struct {
	Marks []site.TrendMark `json:"marks"`
}

func (f *feature) listMarks(ctx context.Context, in *site.TrendPeriod) (*site.Reply[trendMarks], error) {
	marks, err := f.TrendMarks(ctx, in)
	return &site.Reply[trendMarks]{Body: trendMarks{marks}}, err
}
