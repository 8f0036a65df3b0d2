package dailysheet

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/sheet"
)

// source is the columns that give one input.
type source struct {
	columns []int // indexes of series
	unit    string
	meter   bool // its numbers are running totals
	scale
}

func (r *reader) namesOf(columns []int) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = fmt.Sprintf("%q", r.table.Series[column].Name)
	}
	return strings.Join(names, ", ")
}

// chooseColumns takes the named columns, and recognises the rest by their headers.
func (r *reader) chooseColumns(named map[*input][]string) error {
	taken := map[int]bool{}
	for _, in := range inputs {
		for _, name := range named[in] {
			if name == "none" {
				continue
			}
			column, err := r.columnNamed(name)
			if err != nil {
				return fmt.Errorf("--column %s: %w", in.name, err)
			}
			if r.sources[in] == nil {
				r.sources[in] = &source{}
			}
			if !slices.Contains(r.sources[in].columns, column) {
				r.sources[in].columns, taken[column] = append(r.sources[in].columns, column), true
			}
		}
	}
	for _, in := range inputs {
		if named[in] != nil {
			continue
		}
		if err := r.recogniseColumns(in, taken); err != nil {
			return err
		}
	}
	if named[wasteTime] == nil && r.sources[wasteTime] == nil {
		r.loneRunTime(taken)
	}
	return nil
}

func (r *reader) columnNamed(name string) (int, error) {
	var all, labelled []int
	for i, s := range r.table.Series {
		if all = append(all, i); strings.EqualFold(s.Name, name) {
			return i, nil
		} else if strings.EqualFold(s.Label, name) {
			labelled = append(labelled, i)
		}
	}
	if len(labelled) != 1 {
		return 0, fmt.Errorf("no one column of numbers is called %q; there are %s", name, r.namesOf(all))
	}
	return labelled[0], nil
}

func (r *reader) recogniseColumns(in *input, taken map[int]bool) error {
	var best []int
	least := math.MaxInt
	for i, s := range r.table.Series {
		switch given, doubt := recognise(s); {
		case given != in || taken[i] || s.Count == 0:
		case doubt < least:
			best, least = []int{i}, doubt
		case doubt == least:
			best = append(best, i)
		}
	}
	var series []sheet.Series
	var flags []string
	for _, i := range best {
		series, flags = append(series, r.table.Series[i]), append(flags, fmt.Sprintf("--column %q", in.name+"="+r.table.Series[i].Name))
	}
	switch {
	case best == nil:
	case parallel(series):
		r.sources[in] = &source{columns: best}
	default:
		return r.doubt(in, "several columns may give %s. Settle it with %s", in.name, strings.Join(flags, " or "))
	}
	return nil
}

// doubt stops at an essential input, and leaves out any other.
func (r *reader) doubt(in *input, format string, args ...any) error {
	if in.essential() {
		return fmt.Errorf(format, args...)
	}
	delete(r.sources, in)
	r.note("Left out: "+format+".", args...)
	return nil
}

// checkEnough refuses a sheet from which no method can be had.
func (r *reader) checkEnough() error {
	if r.has(wasteFlow) || r.has(wasted) && (r.has(wasteTSS) || r.has(returnTSS)) || r.has(influentP) && r.has(solubleP) {
		return nil
	}
	all := make([]int, min(len(r.table.Series), mostListed))
	for i := range all {
		all[i] = i
	}
	return fmt.Errorf(`no column is plainly the waste flow, such as "WAS flow (m3/d)". Settle it with --column "waste_flow=HEADER"; the columns include %s`, r.namesOf(all))
}

const mostListed = 20

func (r *reader) has(in *input) bool {
	_, constant := r.constants[in]
	return constant || r.sources[in] != nil
}

// noteColumns says which column gave what, and which gave nothing.
func (r *reader) noteColumns() {
	used := map[int]bool{}
	for _, in := range inputs {
		s := r.sources[in]
		if s == nil {
			continue
		}
		how := ""
		if len(s.columns) > 1 {
			how = map[bool]string{true: "the sum of ", false: "the mean of "}[in.addsUp()]
		}
		r.Columns = append(r.Columns, Column{in.name, how + r.namesOf(s.columns), s.unit})
		for _, column := range s.columns {
			used[column] = true
		}
	}
	var unused []int
	for i := range r.table.Series {
		if !used[i] {
			unused = append(unused, i)
		}
	}
	if more := len(unused) - mostListed; more > 0 {
		r.note("Columns not used: %s and %d more.", r.namesOf(unused[:mostListed]), more)
	} else if unused != nil {
		r.note("Columns not used: %s.", r.namesOf(unused))
	}
}

// addsUp is true where the parts of parallel lines make a sum, not a mean.
func (in *input) addsUp() bool { return in.what == flow || in.what == mass }
