package permit

import "slices"

// Statistic is how results become the figure that a limit is held against.
type Statistic string

// The statistics that code refers to by name.
const (
	DailyMax       Statistic = "daily_max"
	DailyMin       Statistic = "daily_min"
	FailingSamples Statistic = "failing_samples"
)

type span int

const (
	daily span = iota
	weekly
	monthly
	annual
)

type method int

const (
	arithmetic method = iota
	geometric
	load
	removal
	counted
)

type definition struct {
	name   Statistic
	label  string
	span   span
	method method
}

var definitions = []definition{
	{DailyMax, "daily maximum", daily, arithmetic},
	{DailyMin, "daily minimum", daily, arithmetic},
	{"daily_load", "daily load", daily, load},
	{"weekly_mean", "weekly mean", weekly, arithmetic},
	{"weekly_geomean", "weekly geometric mean", weekly, geometric},
	{"weekly_load", "weekly mean load", weekly, load},
	{"monthly_mean", "monthly mean", monthly, arithmetic},
	{"monthly_geomean", "monthly geometric mean", monthly, geometric},
	{"monthly_load", "monthly mean load", monthly, load},
	{"removal", "removal", monthly, removal},
	{"annual_mean", "annual mean", annual, arithmetic},
	{"annual_geomean", "annual geometric mean", annual, geometric},
	{"annual_load", "annual mean load", annual, load},
	{"annual_removal", "annual removal", annual, removal},
	{FailingSamples, "failing samples in the year", annual, counted},
}

// Statistics lists them all.
func Statistics() []Statistic {
	names := make([]Statistic, len(definitions))
	for i, d := range definitions {
		names[i] = d.name
	}
	return names
}

func (s Statistic) definition() definition {
	return definitions[max(slices.IndexFunc(definitions, func(d definition) bool { return d.name == s }), 0)]
}

// Label names the statistic in a sentence.
func (s Statistic) Label() string { return s.definition().label }

// IsLoad reports whether the figure is a mass per day.
func (s Statistic) IsLoad() bool { return s.definition().method == load }

// IsRemoval reports whether the figure is a share of the influent.
func (s Statistic) IsRemoval() bool { return s.definition().method == removal }

// IsDaily reports whether each day is judged by itself.
func (s Statistic) IsDaily() bool { return s.definition().span == daily }

// IsAnnual reports whether the figure runs on from month to month.
func (s Statistic) IsAnnual() bool { return s.definition().span == annual }
