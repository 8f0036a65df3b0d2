package runner

import (
	"fmt"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

func TestEveryLostInstrumentIsExplainedOnce(t *testing.T) {
	lost := func(key string, signal control.Signal) Input {
		return Input{control.Input{Key: key, Signal: signal, Fallback: "declared"}, control.Reading{Tag: "tank." + key, Fault: "it is frozen"}}
	}
	s := Status{
		Inputs: []Input{lost("mlss", control.MixedLiquor), lost("temperature", control.Temperature), lost("lab", "")},
		explain: func() control.Explanation {
			return control.Explanation{Substituted: []control.Substitution{{Input: "mlss", Why: "it is frozen", Using: control.Textf("3 g/L")}}}
		},
	}
	s.Mode, s.Stepped = control.Auto, time.Unix(1, 0)
	if got, want := fmt.Sprint(s.Explain().Substituted), "[{mlss it is frozen 3 g/L} {tank.temperature it is frozen declared}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
