package sheet

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Question is an error that one choice settles.
type Question struct {
	Row     int      `json:"row,omitempty"`
	Text    string   `json:"text"`
	Option  string   `json:"option"` // as a flag, such as "date-order"
	Choices []string `json:"choices"`
	Example string   `json:"example,omitempty" doc:"If given, any answer like it may stand in place of a choice"`
}

// Error names the row and the flags.
func (q *Question) Error() string {
	flags := slices.Clone(q.Choices)
	for i, choice := range flags {
		if strings.ContainsFunc(choice, func(r rune) bool { return r <= ' ' || strings.ContainsRune(`()&'";$`, r) }) {
			choice = strconv.Quote(choice)
		}
		flags[i] = "--" + q.Option + " " + choice
	}
	if q.Example != "" {
		flags = append(flags, "--"+q.Option+", written like "+q.Example)
	}
	where := ""
	if q.Row > 0 {
		where = fmt.Sprintf("row %d: ", q.Row)
	}
	return fmt.Sprintf("%s%s. Settle it with %s", where, q.Text, strings.Join(flags, " or "))
}

func ask(row int, option, format string, args ...any) *Question {
	return &Question{Row: row, Text: fmt.Sprintf(format, args...), Option: option, Choices: choices[option]}
}

// quoted makes a cell safe and short enough for a message.
func quoted(text string) string {
	const longest = 60
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return strconv.Quote(text)
}

// letter names a column as a spreadsheet does.
func letter(column int) string {
	if column < 26 {
		return string(rune('A' + column))
	}
	return letter(column/26-1) + letter(column%26)
}

// sighting is the first place where something was seen, and how often it was.
type sighting struct {
	count, row int
	text       string
}

func (s *sighting) see(row int, text string) {
	if s.count++; s.count == 1 {
		s.row, s.text = row, strings.Clone(text)
	}
}

func (s *sighting) seeRow(r row) {
	if s.count++; s.count == 1 {
		s.row, s.text = r.number, strings.Clone(firstText(r))
	}
}

func (s sighting) seen() bool { return s.count > 0 }

type noteKind int

const (
	noteMissing noteKind = iota
	noteWords
	noteBadQuality
	noteBelow
	noteAbove
	noteThousands
	noteBracketed
	noteRespelled
	noteUnreadable
	noteSummary
	noteTextRow
	noteUndated
	noteShortRow
	noteCarried
	noteRepeated
	noteDuplicate
	noteFold
	noteBare
	noteFlagged
	noteDuration
	noteHidden
	noteSystem
	noteCarriedKey
	noteShifts
	noteKinds
)

var noteTexts = [noteKinds]string{
	noteMissing:    "Cells marked as having no value",
	noteWords:      "Cells with words in place of a number, taken as having no value",
	noteBadQuality: "Values whose quality is not good, taken as having no value",
	noteAbove:      "Results above a limit, taken as the limit",
	noteThousands:  "Numbers read as having a thousands separator",
	noteBracketed:  "Numbers in brackets, read as negative",
	noteRespelled:  "Names that differ from an earlier one only in case or a final point, taken as that one",
	noteUnreadable: "Unreadable cells, left out",
	noteSummary:    "Rows of totals or limits, left out",
	noteTextRow:    "Rows of text alone, left out",
	noteUndated:    "Rows without a readable date or name, left out",
	noteShortRow:   "Rows with fewer cells than the header",
	noteCarried:    "Rows without a date, given that of the row above",
	noteRepeated:   "Values that the file repeats, taken once",
	noteFold:       "Times in autumn's repeated hour, placed by the order of the rows",
	noteBare:       "Results such as ND or TNTC, which have no number",
	noteFlagged:    "Values with a flag or a qualifier that changes no number, taken as they are",
	noteDuration:   "Times such as 2:30, read as durations",
	noteHidden:     "Hidden rows, read like the others",
	noteSystem:     "Rows in which the logger marks its own starts and stops, left out",
	noteCarriedKey: "Rows without a name, given that of the row above",
	noteShifts:     "Further values for one time, of which amounts such as m3 were added and the others averaged",
}

// notes counts what a pass left out or interpreted.
type notes struct {
	of    [noteKinds]sighting
	texts [noteKinds]string
}

func newNotes(o Options) *notes {
	n := &notes{texts: noteTexts}
	n.texts[noteBelow] = "Results below a limit, " + map[string]string{
		"": "taken as half the limit", "half": "taken as half the limit", "limit": "taken as the limit", "zero": "taken as zero", "skip": "left out",
	}[o.BelowLimit]
	n.texts[noteDuplicate] = "Further values for one time, settled by taking the " + o.Duplicates
	return n
}

func (n *notes) lines() (lines []string) {
	for kind, s := range n.of {
		if s.seen() {
			lines = append(lines, fmt.Sprintf("%s: %d (first in row %d: %s).", n.texts[kind], s.count, s.row, quoted(s.text)))
		}
	}
	return lines
}
