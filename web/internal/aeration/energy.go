package aeration

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/control/aeration"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/internal/days"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/web/internal/describe"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

const energyType = "energy"

// EnergyPeriod is exported only because huma reads no unexported embedded struct.
type EnergyPeriod struct {
	Name  string `path:"name" doc:"A controller of type energy."`
	Days  int    `query:"days" minimum:"1" maximum:"3700" default:"30"`
	Until string `query:"until" format:"date" doc:"The last plant day. Left out: today."`
}

type energyReport struct {
	Currency   string          `json:"currency"`
	Total      energyFigures   `json:"total"`
	Strategies []energyFigures `json:"strategies" doc:"Without those in control for under 15 min, which the export has."`
	Days       []energyFigures `json:"days" doc:"Oldest first. A day without data is absent."`
}

// energyFigures are null where nothing was measured.
type energyFigures struct {
	Date       string   `json:"date,omitempty"`
	Strategy   string   `json:"strategy" doc:"Titles, the longest in control first."`
	Hours      float64  `json:"hours" doc:"In which the plant could be read."`
	Measured   float64  `json:"measured_hours" doc:"In which the cost was known."`
	Water      *float64 `json:"water_m3_d" doc:"Daily figures are the mean rate over the time measured."`
	Air        *float64 `json:"air_nm3_d"`
	Aeration   *float64 `json:"aeration_kwh_d"`
	Energy     *float64 `json:"energy_kwh_d"`
	Cost       *float64 `json:"cost_d"`
	Nitrogen   *float64 `json:"nitrogen_removed_kg_d"`
	AirPerM3   *float64 `json:"air_nm3_m3"`
	KWhPerM3   *float64 `json:"kwh_m3"`
	CostPerM3  *float64 `json:"cost_m3"`
	AirPerKgN  *float64 `json:"air_nm3_kg_n"`
	KWhPerKgN  *float64 `json:"kwh_kg_n"`
	CostPerKgN *float64 `json:"cost_kg_n"`

	Effluent map[string]energyDischarge `json:"effluent" doc:"By the keys of /limits."`
}

type energyDischarge struct {
	Mean      *float64 `json:"mean_mg_l" doc:"Weighted by flow."`
	OverHours float64  `json:"over_hours" doc:"Above the limit in force at the time."`
	OverShare *float64 `json:"over_pct"`
	Doubted   float64  `json:"doubted_hours" doc:"Counted although the sensor checks doubted the reading, since it was higher than before."`
	LeftOut   float64  `json:"left_out_hours" doc:"Missing from the mean, for want of the reading or the flow."`
}

func energyFiguresOf(date, strategy string, t aeration.Totals) energyFigures {
	daily := func(m block.Mean) *float64 { return site.Nullable(24 * m.Value()) }
	ratio := func(m block.Mean) *float64 { return site.Nullable(m.Value()) }
	f := energyFigures{
		Date: date, Strategy: strategy, Hours: t.Hours, Measured: t.Cost.Weight,
		Water: daily(t.Water), Air: daily(t.Air), Aeration: daily(t.Aeration), Energy: daily(t.Energy), Cost: daily(t.Cost), Nitrogen: daily(t.Nitrogen),
		AirPerM3: ratio(t.PerWater.Air), KWhPerM3: ratio(t.PerWater.Energy), CostPerM3: ratio(t.PerWater.Cost),
		AirPerKgN: ratio(t.PerNitrogen.Air), KWhPerKgN: ratio(t.PerNitrogen.Energy), CostPerKgN: ratio(t.PerNitrogen.Cost),
		Effluent: map[string]energyDischarge{},
	}
	for key, d := range t.Effluent {
		f.Effluent[key] = energyDischarge{ratio(d.Mean), d.Over.Sum, site.Nullable(100 * d.Over.Value()), d.Doubted, d.LeftOut}
	}
	return f
}

func (f *feature) findEnergyMeter(name string) (runner.Status, error) {
	c, err := f.controllers.Status(name)
	if err != nil {
		return c, describe.RunnerProblem(err)
	}
	if c.Type.Name != energyType {
		return c, huma.Error404NotFound(fmt.Sprintf("%s is not an energy meter", name))
	}
	return c, nil
}

// energyAccounts gives the period's days, oldest first, with the open one as it stands now.
func (f *feature) energyAccounts(ctx context.Context, in EnergyPeriod) (runner.Status, []aeration.Account, error) {
	c, err := f.findEnergyMeter(in.Name)
	if err != nil {
		return c, nil, err
	}
	starts, _ := block.ParseTimeOfDay(c.Params.Text("day_starts")) // checked when it was set
	calendar := block.Calendar{Zone: c.Setup.Zone, Starts: starts}
	until, err := time.Parse(time.DateOnly, cmp.Or(in.Until, calendar.Date(calendar.Day(f.Clock.Now()))))
	if err != nil {
		return c, nil, huma.Error422UnprocessableEntity("until must be a date such as 2026-03-14")
	}
	from, to := days.Span(calendar, until.AddDate(0, 0, 1-in.Days), until)
	records, err := f.controllers.Records(ctx, c.Name, aeration.AccountKind, from, to)
	if err != nil {
		return c, nil, err
	}
	today, _ := aeration.Today(c.State)
	var accounts []aeration.Account
	for _, record := range records {
		var account aeration.Account
		if err := json.Unmarshal(record.Data, &account); err != nil {
			return c, nil, err
		}
		if !account.Start.Equal(today.Start) {
			accounts = append(accounts, account)
		}
	}
	if len(today.Strategies) > 0 && today.Start.Before(to) && today.End.After(from) {
		accounts = append(accounts, today)
	}
	return c, accounts, nil
}

func (f *feature) strategyTitle(name string) string {
	if name == aeration.OwnControl {
		return "PLC or by hand"
	}
	c, _ := f.File().Controller(name)
	return cmp.Or(c.Title, name)
}

func longestFirst(strategies map[string]aeration.Totals) []string {
	return slices.SortedFunc(maps.Keys(strategies), func(a, b string) int {
		return cmp.Or(cmp.Compare(strategies[b].Hours, strategies[a].Hours), cmp.Compare(a, b))
	})
}

// worthNaming leaves out a strategy that only bridged a restart or a switch, since
// figures of a few minutes compare with nothing. Its time still counts in the totals.
func worthNaming(strategies map[string]aeration.Totals) []string {
	const leastHours = 0.25
	names := longestFirst(strategies)
	for len(names) > 1 && strategies[names[len(names)-1]].Hours < leastHours {
		names = names[:len(names)-1]
	}
	return names
}

func (f *feature) getEnergy(ctx context.Context, in *EnergyPeriod) (*site.Reply[energyReport], error) {
	c, accounts, err := f.energyAccounts(ctx, *in)
	if err != nil {
		return nil, err
	}
	report := energyReport{Currency: c.Params.Text("currency"), Strategies: []energyFigures{}, Days: []energyFigures{}}
	var total aeration.Totals
	byStrategy := map[string]aeration.Totals{}
	for _, account := range accounts {
		var day aeration.Totals
		names := longestFirst(account.Strategies)
		for _, name := range names {
			day, byStrategy[name] = day.Plus(account.Strategies[name]), byStrategy[name].Plus(account.Strategies[name])
		}
		total = total.Plus(day)
		report.Days = append(report.Days, energyFiguresOf(account.Date, strings.Join(site.Mapped(worthNaming(account.Strategies), f.strategyTitle), ", "), day))
	}
	names := worthNaming(byStrategy)
	for _, name := range names {
		report.Strategies = append(report.Strategies, energyFiguresOf("", f.strategyTitle(name), byStrategy[name]))
	}
	report.Total = energyFiguresOf("", strings.Join(site.Mapped(names, f.strategyTitle), ", "), total)
	return site.ReplyWith(report)
}

type energyLimit struct {
	Key      string   `json:"key"`
	Label    string   `json:"label"`
	Unit     string   `json:"unit"`
	Min      float64  `json:"min"`
	Max      float64  `json:"max"`
	Value    *float64 `json:"value" doc:"Of several probes, the one nearest a limit. Null while it is not measured."`
	Violated bool     `json:"violated"`
	Permit   bool     `json:"permit" doc:"It concerns the effluent."`
}

type energyLimits struct {
	Limits []energyLimit `json:"limits"`
}

func (f *feature) getEnergyLimits(_ context.Context, in *struct {
	Name string `path:"name"`
},
) (*site.Reply[energyLimits], error) {
	c, err := f.findEnergyMeter(in.Name)
	if err != nil {
		return nil, err
	}
	_, limits := aeration.Today(c.State)
	// A meter that has stalled has no good readings, and its last values are not the present.
	running := slices.ContainsFunc(c.Inputs, func(in runner.Input) bool { return in.Reading.Usable() })
	return site.ReplyWith(energyLimits{site.Mapped(limits, func(l aeration.Constraint) energyLimit {
		if !running {
			l.Value, l.Violated = math.NaN(), false
		}
		return energyLimit{l.Key, l.Label, l.Unit, l.Min, l.Max, site.Nullable(l.Value), l.Violated, l.Permit}
	})})
}

// prices says what the costs rest on, since a plant that has set none gets the defaults.
func prices(c runner.Status) string {
	money := c.Params.Text("currency")
	return fmt.Sprintf("A kWh is counted at %g %s, and a tonne (2,205 lb) of solids at %g %s. The plant file sets the currency.",
		c.Params.Number("price.kwh"), money, c.Params.Number("price.tonne"), money)
}
