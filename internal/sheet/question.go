package sheet

import (
	"fmt"
	"strconv"
	"strings"
)

// Question is an error that one choice settles.
type Question struct {
	Row     int      `json:"row,omitempty"`
	Text    string   `json:"text"`
	Option  string   `json:"option"` // as a flag, such as "date-order"
	Choices []string `json:"choices"`
}

// Error names the row and the flags.
func (q *Question) Error() string {
	flags := make([]string, len(q.Choices))
	for i, choice := range q.Choices {
		if strings.ContainsFunc(choice, func(r rune) bool { return r <= ' ' || strings.ContainsRune(`()&'";$`, r) }) {
			choice = strconv.Quote(choice)
		}
		flags[i] = "--" + q.Option + " " + choice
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
