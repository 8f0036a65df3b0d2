package influent

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"unicode"

	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
)

const (
	largestFile = 64 << 20
	longestDays = 1100
	layoutHint  = "t_d,SI,SS,XI,XS,XBH,XBA,XP,SO,SNO,SNH,SND,XND,SALK,Q"
)

// The places of a row's values: time, the components, flow, temperature.
const (
	timeAt        = 0
	flowAt        = bsm1.Components + 1
	temperatureAt = bsm1.Components + 2
	places        = bsm1.Components + 3
)

// ReadFile reads a file as Read does.
func ReadFile(path string) (*Series, error) {
	file, err := os.Open(path) //nolint:gosec // the user names the file
	if err != nil {
		return nil, fmt.Errorf("influent: %w", err)
	}
	defer file.Close()
	series, err := Read(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return series, nil
}

// Read reads the benchmark's influent format, as text or xlsx: time in days, the
// 13 components of ASM1, and flow in m3/d. With a header the columns may come in
// any order, a column T gives the temperature (otherwise 15 degrees), and XBA,
// XP, SO and SNO may be left out. A file may have 64 MB and span 1,100 days.
func Read(r io.Reader) (*Series, error) {
	var l *layout
	var fault error
	grid, err := sheet.ReadGrid(r, largestFile, func(row sheet.GridRow) bool {
		found, err := recognise(row)
		if l == nil && found != nil {
			l, fault = found, err
		}
		return found != nil
	})
	if errors.Is(err, sheet.ErrNoTable) {
		return nil, errors.New("no influent table found; expected the columns " + layoutHint)
	} else if err := cmp.Or(err, fault); err != nil {
		return nil, err
	}
	var records []record
	err = grid.Each(l.column[:], func(row sheet.GridRow) error {
		texts := row.Texts()
		if slices.Equal(texts, l.header) || strings.HasPrefix(texts[0]+" ", "# ") {
			return nil
		}
		if records == nil && l.header != nil && l.isUnitRow(row) {
			return l.checkUnits(texts)
		}
		values, err := l.values(row, len(texts))
		if err != nil {
			return fmt.Errorf("row %d: %w", row.Line(), err)
		}
		records = append(records, record{row.Line(), values})
		return nil
	})
	if err != nil {
		return nil, err
	}
	return seriesOf(records)
}

type record struct {
	row    int
	values [places]float64
}

type layout struct {
	header []string // nil if there is none
	width  int
	column [places]int // -1 where absent
}

func placeNames() []string {
	names := bsm1.ComponentNames()
	return slices.Concat([]string{"t_d"}, names[:], []string{"Q", "T"})
}

// recognise returns nil for a row above the table, such as a title.
func recognise(row sheet.GridRow) (*layout, error) {
	texts := row.Texts()
	l := &layout{width: len(texts)}
	numbers := 0
	for i := range texts {
		if _, err := row.Number(i); err == nil {
			numbers++
		}
	}
	switch {
	case len(texts) < 5:
	case slices.ContainsFunc(texts, func(name string) bool { return placeOf(name) == 1+bsm1.SNH }):
		return l, l.name(texts)
	case 2*numbers > len(texts) && len(texts) != flowAt+1:
		return l, fmt.Errorf("row %d: %d columns and no header above them that names them as %s", row.Line(), len(texts), layoutHint)
	case 2*numbers > len(texts):
		for place := range l.column {
			l.column[place] = place
		}
		l.column[temperatureAt] = -1
		return l, nil
	}
	return nil, nil //nolint:nilnil // a title is no fault
}

func placeOf(heading string) int {
	heading, _, _ = strings.Cut(strings.ReplaceAll(heading, "[", "("), "(")
	if strings.TrimSpace(heading) == "t" {
		return timeAt
	}
	heading = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToUpper(r)
		}
		return -1
	}, heading)
	switch heading {
	case "TD", "TIME", "DAY", "DAYS":
		return timeAt
	case "FLOW":
		return flowAt
	case "TEMP", "TEMPERATURE":
		return temperatureAt
	}
	return slices.Index(placeNames(), heading)
}

func (l *layout) name(headings []string) error {
	l.header = headings
	for place := range l.column {
		l.column[place] = -1
	}
	for i, heading := range headings {
		place := placeOf(heading)
		if place < 0 {
			continue
		}
		if l.column[place] >= 0 {
			return fmt.Errorf("two columns give %s", placeNames()[place])
		}
		if err := checkUnit(place, heading); err != nil {
			return err
		}
		l.column[place] = i
	}
	var missing []string
	for place, name := range placeNames() {
		if l.column[place] < 0 && !slices.Contains([]string{"XBA", "XP", "SO", "SNO", "T"}, name) {
			missing = append(missing, name)
		}
	}
	if missing != nil {
		return fmt.Errorf("no column %s; expected %s", strings.Join(missing, ", "), layoutHint)
	}
	return nil
}

// checkUnit refuses a heading that names another unit than the format's.
func checkUnit(place int, heading string) error {
	start := strings.IndexAny(heading, "([")
	if start < 0 {
		return nil
	}
	allowed := []string{"g/m3", "mg/l", "gcod/m3", "gn/m3", "go2/m3"}
	switch place {
	case timeAt:
		allowed = []string{"d", "day", "days"}
	case flowAt:
		allowed = []string{"m3/d", "m3/day"}
	case temperatureAt:
		allowed = []string{"degc", "°c", "c"}
	case 1 + bsm1.SALK:
		allowed = []string{"mol/m3", "mmol/l"}
	}
	unit := strings.NewReplacer(" ", "", "³", "3").Replace(strings.ToLower(strings.Trim(heading[start:], "()[]")))
	if !slices.Contains(allowed, unit) {
		return fmt.Errorf("column %q must be in %s", heading, allowed[0])
	}
	return nil
}

// isUnitRow is true of a row without a number in any of the format's columns.
func (l *layout) isUnitRow(row sheet.GridRow) bool {
	return !slices.ContainsFunc(l.column[:], func(column int) bool {
		_, err := row.Number(column)
		return err == nil
	})
}

func (l *layout) checkUnits(texts []string) error {
	for place, column := range l.column {
		if column >= 0 && column < len(texts) && strings.Trim(texts[column], "-") != "" {
			if err := checkUnit(place, placeNames()[place]+" ("+texts[column]+")"); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *layout) values(row sheet.GridRow, width int) ([places]float64, error) {
	values := [places]float64{temperatureAt: 15}
	if width > l.width {
		return values, fmt.Errorf("%d values, but the table has %d columns", width, l.width)
	}
	for place, column := range l.column {
		if column < 0 {
			continue
		}
		value, err := row.Number(column)
		switch {
		case column >= width:
			return values, fmt.Errorf("%s has no value", placeNames()[place])
		case err != nil:
			return values, fmt.Errorf("%s: %w", placeNames()[place], err)
		case value < 0, place == temperatureAt && value > 40, place == flowAt && value > 1e7, place > timeAt && place < flowAt && value > 1e5:
			return values, fmt.Errorf("%s is %g, which is out of range", placeNames()[place], value)
		}
		values[place] = value
	}
	return values, nil
}

// seriesOf takes the rows in any order, and a repeated one once.
func seriesOf(records []record) (*Series, error) {
	slices.SortStableFunc(records, func(a, b record) int { return cmp.Compare(a.values[timeAt], b.values[timeAt]) })
	s := &Series{}
	for i, r := range records {
		if before := records[max(i-1, 0)]; i > 0 && before.values == r.values {
			continue
		} else if i > 0 && before.values[timeAt] == r.values[timeAt] {
			return nil, fmt.Errorf("rows %d and %d are both for day %g and differ; remove one", before.row, r.row, r.values[timeAt])
		}
		s.days = append(s.days, r.values[timeAt])
		s.rows = append(s.rows, bsm1.Influent{Flow: r.values[flowAt], Temperature: r.values[temperatureAt], Mix: bsm1.Mix(r.values[1:flowAt])})
	}
	return s, s.finish()
}

func (s *Series) finish() error {
	if len(s.rows) < 2 {
		return fmt.Errorf("%d rows of numbers; at least 2 are needed", len(s.rows))
	}
	start := s.days[0]
	for i := range s.days {
		s.days[i] -= start
	}
	if s.Days() > longestDays {
		return fmt.Errorf("spans %g days, and at most %d can be simulated; is its time in days?", s.Days(), longestDays)
	}
	// A record that stops one sample short of a whole day closes on its first row.
	step, whole := s.Days()-s.days[len(s.days)-2], math.Ceil(s.Days())
	if math.Abs(s.Days()+step-whole) < step/10 {
		s.days, s.rows = append(s.days, whole), append(s.rows, s.rows[0])
	}
	if Mean(s, 0, 7).Flow == 0 {
		return errors.New("the flow Q is zero throughout the first week")
	}
	return nil
}
