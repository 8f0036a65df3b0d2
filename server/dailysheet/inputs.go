package dailysheet

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/suggest"
)

// input is one daily figure that a sheet may give.
type input struct {
	name  string
	place place
	what  quantity
	unit  string
	// The usual range, by which a unit is told and a wrong one noticed. That
	// of a flow is a share of the influent.
	low, high float64
}

const (
	flowUnit          = "m3/d"
	concentrationUnit = "mg/L"
)

var (
	mlss         = &input{"mlss", reactor, solids, concentrationUnit, 500, 20_000}
	wasteFlow    = &input{"waste_flow", waste, flow, flowUnit, 0.002, 0.1}
	wasteTSS     = &input{"waste_tss", waste, solids, concentrationUnit, 1000, 60_000}
	wasted       = &input{"wasted", waste, mass, "kg/d", 0, 0}
	wasteTime    = &input{"waste_time", waste, runTime, "h", 0, 0}
	influentFlow = &input{"influent_flow", influent, flow, flowUnit, 1, 1}
	returnFlow   = &input{"return_flow", returned, flow, flowUnit, 0.15, 5}
	returnTSS    = &input{"return_tss", returned, solids, concentrationUnit, 1000, 60_000}
	effluentFlow = &input{"effluent_flow", effluent, flow, flowUnit, 0.7, 1.3}
	effluentTSS  = &input{"effluent_tss", effluent, solids, concentrationUnit, 0.2, 200}
	settlerMass  = &input{"settler_mass", settler, mass, "kg", 0, 0}
	temperature  = &input{"temperature", reactor, warmth, "degC", 3, 36}
	influentBOD  = &input{"influent_bod", influent, bod, concentrationUnit, 10, 5000}
	influentP    = &input{"influent_p", influent, phosphorus, concentrationUnit, 0.5, 200}
	effluentP    = &input{"effluent_p", effluent, phosphorus, concentrationUnit, 0.01, 9}
	solubleP     = &input{"effluent_soluble_p", effluent, phosphate, concentrationUnit, 0.01, 9}
	reactorP     = &input{"reactor_p", reactor, phosphorus, concentrationUnit, 5, 1500}
	wasteP       = &input{"waste_p", waste, phosphorus, concentrationUnit, 5, 4000}

	// inputs has the influent before the flows whose units are judged by it.
	inputs = []*input{
		mlss, influentFlow, wasteFlow, wasteTSS, wasted, wasteTime, returnFlow, returnTSS, effluentFlow, effluentTSS,
		settlerMass, temperature, influentBOD, influentP, effluentP, solubleP, reactorP, wasteP,
	}
)

// essential inputs stop the reading when in doubt; others are left out with a note.
func (in *input) essential() bool { return in == mlss || in == wasteFlow || in == wasteTSS }

func inputNamed(flag, name string) (*input, error) {
	names := make([]string, len(inputs))
	for i, in := range inputs {
		names[i] = in.name
	}
	name = strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "-", "_")
	if i := slices.Index(names, name); i >= 0 {
		return inputs[i], nil
	}
	if closest, near := suggest.Closest(name, names); near {
		return nil, fmt.Errorf("--%s: there is no input %q; did you mean %s?", flag, name, closest)
	}
	return nil, fmt.Errorf("--%s: there is no input %q; the inputs are %s", flag, name, strings.Join(names, ", "))
}

// assignments reads the values of a flag that takes INPUT=TEXT.
func assignments(flag string, given []string) (map[*input][]string, error) {
	found := map[*input][]string{}
	for _, assignment := range given {
		name, text, _ := strings.Cut(assignment, "=")
		in, err := inputNamed(flag, name)
		if err != nil {
			return nil, err
		}
		if text = strings.TrimSpace(text); text == "" {
			return nil, fmt.Errorf("--%s takes INPUT=..., not %q", flag, assignment)
		}
		found[in] = append(found[in], text)
	}
	return found, nil
}
