package reportview

import (
	"fmt"
	"strings"

	"github.com/rotifer-scada/rotifer/server/report"
)

const chartTextSize = 11

func drawChart(r *report.Report, c report.Chart) (d report.Drawing, viewBox string) {
	width, height := 380.0, 180.0
	if c.Wide {
		width, height = 900, 200
	}
	return r.Draw(c, width, height, chartTextSize), fmt.Sprintf("0 0 %g %g", width, height)
}

func shapePath(s report.Shape) string {
	var path strings.Builder
	for i, p := range s.Points {
		switch {
		case s.Style == "dots":
			fmt.Fprintf(&path, "M%.1f %.1fh0.1", p.X, p.Y)
		case i == 0:
			fmt.Fprintf(&path, "M%.1f %.1f", p.X, p.Y)
		default:
			fmt.Fprintf(&path, "L%.1f %.1f", p.X, p.Y)
		}
	}
	return path.String()
}
