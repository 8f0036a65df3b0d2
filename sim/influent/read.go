package influent

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode"

	xunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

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

// Read reads the benchmark's influent format: time in days, the 13 components
// of ASM1, and flow in m3/d. With a header the columns may come in any order,
// a column T gives the temperature (otherwise 15 degrees), and XBA, XP, SO and
// SNO may be left out. Commas, semicolons, tabs or spaces separate them.
// A file may have 64 MB and span 1,100 days.
func Read(r io.Reader) (*Series, error) {
	decoded := transform.NewReader(r, xunicode.BOMOverride(xunicode.UTF8.NewDecoder()))
	text, err := io.ReadAll(io.LimitReader(decoded, largestFile+1))
	switch {
	case err != nil:
		return nil, err
	case len(text) > largestFile:
		return nil, errors.New("larger than 64 MB")
	case bytes.HasPrefix(text, []byte("PK\x03\x04")) || bytes.IndexByte(text, 0) >= 0:
		return nil, errors.New("not a text file; save it as CSV in UTF-8")
	}
	var table *layout
	series := &Series{}
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text)), "\n") {
		if rest := strings.Trim(line, " \t,;|\"\u00a0\x1a"); rest == "" || strings.HasPrefix(rest, "# ") {
			continue
		}
		if table == nil {
			if table, err = recognise(line); err != nil {
				return nil, fmt.Errorf("line %d: %w", i+1, err)
			}
			if table == nil || table.headed {
				continue
			}
		}
		if err := series.add(table, line); err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
	}
	if table == nil {
		return nil, errors.New("no influent table found; expected the columns " + layoutHint)
	}
	return series, series.finish()
}

type layout struct {
	separator rune
	headed    bool
	width     int
	column    [places]int // -1 where absent
	mark      byte        // the decimal mark seen so far
}

func placeNames() []string {
	names := bsm1.ComponentNames()
	return slices.Concat([]string{"t_d"}, names[:], []string{"Q", "T"})
}

func cells(line string, separator rune) []string {
	if separator == ' ' {
		return strings.Fields(line)
	}
	reader := csv.NewReader(strings.NewReader(line))
	reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, true, separator != '\t'
	fields, _ := reader.Read() // a broken line has no cells, which the caller reports
	for i := range fields {
		fields[i] = strings.TrimSpace(fields[i])
	}
	return fields
}

// recognise returns nil for a line above the table, such as a title.
func recognise(line string) (*layout, error) {
	for _, separator := range "\t;|, " {
		fields := cells(line, separator)
		if len(fields) < 5 {
			continue
		}
		l := &layout{separator: separator, width: len(fields)}
		if _, err := l.number(fields[0]); err != nil {
			if l.headed = slices.ContainsFunc(fields, func(name string) bool { return placeOf(name) == 1+bsm1.SNH }); l.headed {
				return l, l.name(fields)
			}
			continue
		}
		if _, err := l.number(fields[1]); err != nil {
			continue
		}
		if len(fields) != flowAt+1 {
			return nil, fmt.Errorf("%d columns and no header above them that names them as %s", len(fields), layoutHint)
		}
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

func (l *layout) number(cell string) (float64, error) {
	digits := cell
	if whole, decimals, comma := strings.Cut(cell, ","); comma && l.separator != ',' && !strings.Contains(cell, ".") {
		digits = whole + "." + decimals
	}
	value, err := strconv.ParseFloat(digits, 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%.30q is not a number; write it without a unit or thousands separator", cell)
	}
	if i := strings.IndexAny(cell, ".,"); i >= 0 {
		if l.mark != 0 && l.mark != cell[i] {
			return 0, fmt.Errorf("%.30q: the file's numbers use both a point and comma; leave out thousands separators", cell)
		}
		l.mark = cell[i]
	}
	return value, nil
}

func (s *Series) add(l *layout, line string) error {
	fields := cells(line, l.separator)
	for len(fields) > l.width && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	if len(fields) > l.width || len(fields) <= slices.Max(l.column[:]) {
		return fmt.Errorf("%d values, but the table has %d columns", len(fields), l.width)
	}
	values := [places]float64{temperatureAt: 15}
	for place, column := range l.column {
		if column < 0 {
			continue
		}
		value, err := l.number(fields[column])
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", placeNames()[place], err)
		case value < 0, place == temperatureAt && value > 40, place == flowAt && value > 1e7, place > timeAt && place < flowAt && value > 1e5:
			return fmt.Errorf("%s is %g, which is out of range", placeNames()[place], value)
		}
		values[place] = value
	}
	if n := len(s.days); n > 0 && values[timeAt] <= s.days[n-1] {
		return fmt.Errorf("day %g does not come after day %g; sort the rows by time", values[timeAt], s.days[n-1])
	}
	s.days = append(s.days, values[timeAt])
	s.rows = append(s.rows, bsm1.Influent{Flow: values[flowAt], Temperature: values[temperatureAt], Mix: bsm1.Mix(values[1:flowAt])})
	return nil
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
