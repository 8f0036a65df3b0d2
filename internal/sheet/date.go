package sheet

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

const millisPerDay = 24 * 3600 * 1000

type dateOrder uint8

const (
	dayFirst dateOrder = iota
	monthFirst
	yearFirst
	dateOrders
)

// stamp is a date as written, perhaps with a time.
type stamp struct {
	// fields are year, month and day, unless loose: then they are as written.
	fields    [3]int
	loose     bool
	shortYear bool // loose, with two digits at the end
	mayLead   bool // and the first field could be the year

	millis int64 // since midnight
	zoned  bool
	offset int64 // of the zone, in milliseconds
}

func fullYear(year int) int {
	switch {
	case year >= 100:
		return year
	case year >= 70:
		return 1900 + year
	}
	return 2000 + year
}

// wall returns the time on the wall, as if that were UTC.
func (s stamp) wall(order dateOrder) (int64, bool) {
	year, month, day := s.fields[0], s.fields[1], s.fields[2]
	switch {
	case !s.loose:
	case order == dayFirst:
		year, day = day, year
	case order == monthFirst:
		year, month, day = day, year, month
	case !s.mayLead:
		return 0, false
	}
	if year = fullYear(year); year < 1900 || year > 2199 || month < 1 || month > 12 || day < 1 {
		return 0, false
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return date.UnixMilli() + s.millis, day <= 28 || date.Day() == day
}

func (s stamp) possible() bool {
	for order := range dateOrders {
		if _, ok := s.wall(order); ok {
			return true
		}
	}
	return false
}

// swapped exchanges the day and month of a date that is not loose.
func (s stamp) swapped() stamp {
	s.fields[1], s.fields[2] = s.fields[2], s.fields[1]
	return s
}

func stampAt(millis int64) stamp {
	t := time.UnixMilli(millis).UTC()
	year, month, day := t.Date()
	return stamp{fields: [3]int{year, int(month), day}, millis: millis - t.Truncate(24*time.Hour).UnixMilli()}
}

// In a spreadsheet's count of days:
const (
	lastNonDate  = 60 // smaller numbers are times or durations
	firstSerial  = 20_000
	serialOf1970 = 25569
)

// serialMillis converts a spreadsheet's count of days. A serial that was cut
// to a few decimals misses its second a little, so it is rounded.
func serialMillis(serial float64) int64 {
	return int64(math.Round((min(max(serial, 0), 1e6)-serialOf1970)*86400)) * 1000
}

func isDate(c cell) bool {
	s, ok := readStamp(c)
	return ok && s.possible()
}

// readStamp reads a cell that is a date on its face.
func readStamp(c cell) (stamp, bool) {
	switch {
	case c.kind == dateCell:
		return stampAt(serialMillis(c.number)), c.number > lastNonDate
	case c.kind != textCell || len(c.text) < 6 || len(c.text) > 80:
		return stamp{}, false
	}
	var s stamp
	date := c.text
	if start := clockStart(date); start >= 0 {
		rest, ok := s.readClock(date[start:])
		if !ok {
			return s, false
		}
		if date = date[:start]; rest != "" {
			date += " " + rest
		}
		return s, s.readDate(date, true)
	}
	if parts := compactStamp.FindStringSubmatch(date); parts != nil {
		return readStamp(cell{text: parts[1] + " " + parts[2] + ":" + parts[3] + ":" + (parts[4] + "00")[:2] + parts[5]})
	}
	return s, s.readDate(date, false)
}

var compactStamp = regexp.MustCompile(`^(\d{8})[T_ ](\d\d)(\d\d)(\d\d)?(Z|[-+]\d{4})?$`)

func isSerial(c cell) bool {
	_, ok := readSerial(c)
	return ok
}

// readSerial reads a number in a column that is known to hold dates: a
// spreadsheet's serial, 20260314, 202603140830 or Unix time.
func readSerial(c cell) (stamp, bool) {
	r := readNumber(c)
	if r.class != classNumber || r.unit != "" || r.limit != "" {
		return stamp{}, false
	}
	switch v := r.value; {
	case r.doubtful && v >= 20 && v < 80: // a whole serial with a thousands separator
		return stampAt(serialMillis(math.Round(v * 1000))), true
	case v >= firstSerial && v < 80_000:
		return stampAt(serialMillis(v)), true
	case v >= 6e8 && v < 4e9, v >= 6e11 && v < 4e12:
		if v < 4e9 {
			v *= 1000
		}
		s := stampAt(int64(math.Round(v)))
		s.zoned = true
		return s, true
	case v == math.Trunc(v) && v >= 19e6 && v < 22e12:
		digits := strconv.FormatFloat(v, 'f', 0, 64)
		if len(digits) == 8 {
			digits += "0000"
		}
		if len(digits) >= 12 {
			s, ok := readStamp(cell{text: digits[:8] + "T" + digits[8:]})
			return s, ok && s.possible()
		}
	}
	return stamp{}, false
}

// clockStart finds "8:30" or "08:30".
func clockStart(text string) int {
	for i := 1; i+1 < len(text); i++ {
		if text[i] != ':' || !isDigit(text[i-1]) || !isDigit(text[i+1]) {
			continue
		}
		start := i - 1
		for start > 0 && isDigit(text[start-1]) {
			start--
		}
		if i-start <= 2 {
			return start
		}
	}
	return -1
}

func leadingNumber(text string) (value, digits int, rest string) {
	for digits < len(text) && isDigit(text[digits]) {
		if digits < 9 {
			value = value*10 + int(text[digits]-'0')
		}
		digits++
	}
	return value, digits, text[digits:]
}

var clockSuffix = regexp.MustCompile(`^ *(?i:([ap])\.? ?m\b\.?|uhr\b|h\b)? *([A-Z]{1,4}\b)? *(?:([-+])(\d\d?):?(\d\d)?\b)?`)

// readClock reads a time of day with its zone, and returns what follows.
func (s *stamp) readClock(text string) (rest string, ok bool) {
	hour, _, rest := leadingNumber(text)
	minute, digits, rest := leadingNumber(strings.TrimPrefix(rest, ":"))
	second, milli := 0, 0
	if digits == 0 || digits > 2 {
		return "", false
	}
	if strings.HasPrefix(rest, ":") {
		second, _, rest = leadingNumber(rest[1:])
		if len(rest) > 1 && strings.IndexByte(".,:", rest[0]) >= 0 && isDigit(rest[1]) {
			_, digits, after := leadingNumber(rest[1:])
			tenths, _, _ := leadingNumber((rest[1:1+digits] + "000")[:4])
			milli, rest = (tenths+5)/10, after
		}
	}
	if rest == "Z" {
		s.zoned, rest = true, ""
	} else if rest != "" {
		parts := clockSuffix.FindStringSubmatch(rest)
		if half := strings.ToLower(parts[1]); half != "" {
			if hour > 12 {
				return "", false
			}
			if hour %= 12; half == "p" {
				hour += 12
			}
		}
		if parts[2] != "" {
			hours, known := zoneOffsets[parts[2]]
			if !known {
				return "", false
			}
			s.zoned, s.offset = true, hours*3600_000
		}
		if parts[3] != "" {
			hours, _ := strconv.Atoi(parts[4])
			minutes, _ := strconv.Atoi(parts[5])
			if s.zoned, s.offset = true, int64(hours*60+minutes)*60_000; parts[3] == "-" {
				s.offset = -s.offset
			}
			if hours > 14 || minutes > 59 {
				return "", false
			}
		}
		rest = rest[len(parts[0]):]
	}
	s.millis = ((int64(hour)*60+int64(minute))*60+int64(second))*1000 + int64(milli)
	return rest, minute < 60 && second < 60 && s.millis <= millisPerDay
}

// readDate reads three numbers, or two and a month's name, among words that
// say nothing. Without a clock, further numbers may be one, as in 14.3.2026 8.30.
func (s *stamp) readDate(text string, hasClock bool) bool {
	var numbers, lengths [6]int
	count, month, comma := 0, 0, false
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case isDigit(text[0]):
			if count == len(numbers) {
				return false
			}
			numbers[count], lengths[count], text = leadingNumber(text)
			count++
		case unicode.IsLetter(r):
			end := strings.IndexFunc(text, func(r rune) bool { return !unicode.IsLetter(r) })
			if end < 0 {
				end = len(text)
			}
			if word := text[:end]; word != "T" {
				word = strings.ToLower(word)
				if named := monthNamed(word); named > 0 && month == 0 {
					month = named
				} else if !dateFillers[word] {
					return false
				}
			}
			text = text[end:]
		case strings.ContainsRune(" -/.,:_'\\", r):
			comma, text = comma || r == ',' && count > 0 && count < 3, text[size:]
		default:
			return false
		}
	}
	if count >= 5 && month == 0 && !hasClock {
		if numbers[3] > 23 || numbers[4] > 59 || numbers[5] > 59 || lengths[4] != 2 {
			return false
		}
		s.millis, count = int64(numbers[3]*3600+numbers[4]*60+numbers[5])*1000, 3
	}
	switch {
	case month > 0 && count == 1 && lengths[0] == 4:
		s.fields = [3]int{numbers[0], month, 1}
	case month > 0 && count == 2 && lengths[0] == 4:
		s.fields = [3]int{numbers[0], month, numbers[1]}
	case month > 0 && count == 2 && (lengths[1] == 4 || lengths[1] == 2):
		s.fields = [3]int{numbers[1], month, numbers[0]}
	case month > 0 || comma:
		return false
	case count == 1 && lengths[0] == 8 && hasClock:
		s.fields = [3]int{numbers[0] / 10000, numbers[0] / 100 % 100, numbers[0] % 100}
	case count != 3 || lengths[1] > 2:
		return false
	case lengths[0] == 4 && lengths[2] <= 2:
		s.fields = [3]int(numbers[:3])
	case lengths[0] <= 2 && (lengths[2] == 4 || lengths[2] == 2):
		s.fields, s.loose, s.shortYear = [3]int(numbers[:3]), true, lengths[2] == 2
		s.mayLead = s.shortYear && lengths[0] == 2
	default:
		return false
	}
	return true
}

// isClock reports whether a cell is a time of day on its face.
func isClock(c cell) bool {
	_, ok := readTimeOfDay(c)
	return ok && (c.kind == timeCell || c.kind == dateCell || strings.Contains(c.text, ":"))
}

var bareClock = regexp.MustCompile(`^(\d\d?)(?:[.h]?(\d\d))?( ?[AaPp]\.?[Mm]\.?)?$`)

// readTimeOfDay also takes 8, 0830, 8.30, 8 am and a fraction of a day.
func readTimeOfDay(c cell) (s stamp, ok bool) {
	text := c.text
	if r := readNumber(c); c.kind == timeCell || c.kind == dateCell || r.class == classNumber && r.value > 0 && r.value < 1 && (c.kind == numberCell || len(text) != 4) {
		days := max(c.number, r.value)
		return stamp{millis: int64(math.Round(min(days, 1)*86400)) * 1000}, c.number >= 0 && days <= 1
	}
	if c.kind == numberCell {
		if text = c.String(); c.number != math.Trunc(c.number) {
			text = strconv.FormatFloat(c.number, 'f', 2, 64)
		}
	}
	if clockStart(text) != 0 {
		parts := bareClock.FindStringSubmatch(text)
		if parts == nil {
			return s, false
		}
		text = parts[1] + ":" + (parts[2] + "00")[:2] + parts[3]
	}
	rest, ok := s.readClock(text)
	return s, ok && rest == ""
}
