package aeration

import (
	"context"
	"fmt"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/aeration"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/describe"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

var aerationStrategies = site.Mapped(aeration.Strategies(), func(t control.Type) string { return t.Name })

type aerationState struct {
	Line       string             `json:"line"`
	InControl  string             `json:"in_control" doc:"The strategy that is in auto and writing; empty if none."`
	Zones      []aerationZone     `json:"zones"`
	Strategies []aerationStrategy `json:"strategies"`
}

type aerationZone struct {
	Label   string `json:"label"`
	Aerated *bool  `json:"aerated" doc:"Null unless a strategy is in control."`
	NoProbe bool   `json:"no_probe" doc:"It is aerated without its DO probe."`
	Why     string `json:"why"`
}

type aerationStrategy struct {
	Name    string                      `json:"name"`
	Title   string                      `json:"title"`
	Mode    control.Mode                `json:"mode"`
	Driving bool                        `json:"driving"`
	Summary string                      `json:"summary"`
	Outputs []describe.ControllerOutput `json:"outputs"`
}

// aerationLines gives the strategies of each line, which is a group or a strategy that stands alone.
func (f *feature) aerationLines() (lines [][]runner.Status) {
	for _, c := range f.controllers.List() {
		if !slices.Contains(aerationStrategies, c.Type.Name) {
			continue
		}
		i := slices.IndexFunc(lines, func(line []runner.Status) bool { return line[0].Owner() == c.Owner() })
		if i < 0 {
			i, lines = len(lines), append(lines, nil)
		}
		lines[i] = append(lines[i], c)
	}
	return lines
}

func (f *feature) findAerationLine(name string) ([]runner.Status, error) {
	for _, line := range f.aerationLines() {
		if line[0].Owner() == name {
			return line, nil
		}
	}
	return nil, huma.Error404NotFound(fmt.Sprintf("there is no aeration line %q; use the name of the strategies' group", name))
}

// leadingStrategy is the one that writes, or else the first.
func leadingStrategy(line []runner.Status) runner.Status {
	return line[max(slices.IndexFunc(line, func(c runner.Status) bool { return c.Mode.Writes() }), 0)]
}

func (f *feature) getAeration(_ context.Context, in *struct {
	Line  string       `path:"line" doc:"The strategies' group, or the name of one that has none."`
	Units units.System `query:"units" enum:"metric,us" default:"metric" doc:"Of the sentences."`
},
) (*site.Reply[aerationState], error) {
	line, err := f.findAerationLine(in.Line)
	if err != nil {
		return nil, err
	}
	state, leader := aerationState{Line: in.Line}, leadingStrategy(line)
	for _, c := range line {
		state.Strategies = append(state.Strategies, aerationStrategy{
			Name: c.Name, Title: c.Title, Mode: c.Mode, Driving: c.Driving,
			Summary: describe.Explanation(in.Units, c.Explain()).Summary, Outputs: site.Mapped(c.Outputs, describe.Output),
		})
	}
	if leader.Mode == control.Auto && leader.Driving {
		state.InControl = leader.Name
	}
	steps := describe.Explanation(in.Units, leader.Explain()).Steps
	for i, about := range aeration.Zones(leader.Setup) {
		zone := aerationZone{Label: about.Label, Why: "The PLC decides."}
		if leader.Mode == control.Manual && leader.Driving {
			zone.Why = "Set by hand."
		}
		for _, step := range steps {
			if state.InControl != "" && step.Label == about.Label {
				aerated, probed := aeration.Aerated(leader.State, i)
				zone.Aerated, zone.NoProbe, zone.Why = &aerated, aerated && !probed, step.Text
			}
		}
		state.Zones = append(state.Zones, zone)
	}
	return site.ReplyWith(state)
}
