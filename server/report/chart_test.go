package report_test

import (
	"testing"

	"github.com/rotifer-scada/rotifer/server/report"
)

func TestAnAxisHasRoomForItsFigures(t *testing.T) {
	r := report.Report{Columns: []report.Column{{Key: "air"}}, Days: []report.Day{{Cells: []report.Cell{{Value: new(999_000.0)}}}}}
	drawing := r.Draw(report.Chart{Series: []report.Series{{Column: "air", Style: "bars"}}}, 380, 180, 10)
	for _, label := range drawing.Labels {
		// In DejaVu Sans, the widest usual font, a digit is 0.636 of the size and a comma 0.318.
		if label.Text == "1,000,000" && label.X >= 7*6.36+2*3.18 {
			return
		}
	}
	t.Errorf("the labels are %+v", drawing.Labels)
}
