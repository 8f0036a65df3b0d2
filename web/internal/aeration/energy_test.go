package aeration

import (
	"slices"
	"testing"

	"github.com/rotifer-scada/rotifer/control/aeration"
)

func TestAMomentInControlIsNoStrategy(t *testing.T) {
	second := aeration.Totals{Hours: 1.0 / 3600}
	if got := worthNaming(map[string]aeration.Totals{"plc": second, "trial": {Hours: 2}, "usual": {Hours: 22}}); !slices.Equal(got, []string{"usual", "trial"}) {
		t.Errorf("a day names %v", got)
	}
	if got := worthNaming(map[string]aeration.Totals{"plc": second}); !slices.Equal(got, []string{"plc"}) {
		t.Errorf("the first second of a day names %v", got)
	}
}
