// Package report holds the Report, a document of figures, charts and tables
// that is written as PDF, xlsx or CSV and frozen by a sign-off. Any part of the
// server may fill one; the sludge age report is made here.
package report

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control/srt/methods"
)

// Version is that of a Report as JSON, which is how a signed copy is stored.
const Version = 1

// Report is the whole document, already in the reader's units.
type Report struct {
	Version    int       `json:"version"`
	Topic      string    `json:"topic,omitempty" doc:"What it reports, such as Discharge. Left out: sludge age."`
	Plant      string    `json:"plant"`
	Controller string    `json:"controller"`
	Simulated  bool      `json:"simulated"`
	Zone       string    `json:"zone"`
	Units      string    `json:"units"`
	From       string    `json:"from" doc:"The first day."`
	To         string    `json:"to" doc:"The last day."`
	Hours      float64   `json:"hours"`
	Made       time.Time `json:"made"`
	// Incomplete says that the historian could not be reached.
	Incomplete    bool   `json:"incomplete"`
	Draft         bool   `json:"draft,omitempty" doc:"Its period has not ended, so it cannot be signed."`
	Certification string `json:"certification,omitempty" doc:"What its signer attests."`

	Verdict    string      `json:"verdict"`
	Headlines  []Headline  `json:"headlines"`
	Charts     []Chart     `json:"charts"`
	Excursions []Excursion `json:"excursions"`
	Tables     []Table     `json:"tables"`
	Events     []Event     `json:"events"`
	Columns    []Column    `json:"columns"`
	Days       []Day       `json:"days"`
	Notes      []string    `json:"notes"`
	SignOff    *SignOff    `json:"sign_off,omitempty"`
}

// Headline is a figure of the whole period.
type Headline struct {
	Label string `json:"label"`
	Value string `json:"value"`
	Note  string `json:"note"`
}

// Table is a small table of text. All but its first and Wordy last columns are numbers.
type Table struct {
	Title   string     `json:"title"`
	Columns []string   `json:"columns"`
	Rows    [][]string `json:"rows"`
	Wordy   bool       `json:"wordy"`
	Main    bool       `json:"main,omitempty" doc:"It is the heart of the report: the CSV, and the workbook's first sheet."`
	Bases   []string   `json:"bases,omitempty" doc:"For each row, the lines that its first cell opens on screen."`
	Marked  []bool     `json:"marked,omitempty" doc:"For each row, whether it stands out."`
}

// IsMarked reports whether a row stands out.
func (t Table) IsMarked(row int) bool { return row < len(t.Marked) && t.Marked[row] }

// Column describes one figure of each day.
type Column struct {
	Key      string   `json:"key"`
	Label    string   `json:"label"`
	Unit     string   `json:"unit"`
	Decimals int      `json:"decimals"`
	Main     bool     `json:"main" doc:"Shown on paper and on screen; the others are in the spreadsheets."`
	Tags     []string `json:"tags" doc:"The tags that it comes from."`
}

// Day is a row of the daily table, with a cell for each of the report's columns.
type Day struct {
	Date    string    `json:"date"`
	Start   time.Time `json:"start"`
	Hours   float64   `json:"hours"`
	Outside bool      `json:"outside" doc:"The sludge age was outside its band."`
	Cells   []Cell    `json:"cells"`
}

// Cell is a figure with its inputs, or with the reason why there is none.
type Cell struct {
	Value *float64 `json:"value"`
	Basis string   `json:"basis,omitempty"`
	// Estimated says that a part of it was filled in, not measured.
	Estimated bool `json:"estimated,omitempty"`
	// Partial says that it rests on a part of its day alone.
	Partial bool   `json:"partial,omitempty"`
	Shown   string `json:"shown,omitempty" doc:"What stands in place of the value, such as <2."`
}

const (
	estimateMark = "≈" // before a figure
	partialMark  = "†" // after it
)

// Text spells the figure for a table.
func (c Cell) Text(decimals int) string {
	if c.Shown != "" {
		return c.Shown
	}
	if c.Estimated {
		return estimateMark + Fixed(c.Value, decimals)
	}
	if c.Partial && c.Value != nil {
		return Fixed(c.Value, decimals) + partialMark
	}
	return Fixed(c.Value, decimals)
}

// Key explains the marks that the daily table has.
func (r *Report) Key() string {
	var key []string
	if slices.ContainsFunc(r.Days, func(d Day) bool { return d.Outside }) {
		key = append(key, "* marks a day outside the band.")
	}
	if r.has(isEstimated) {
		key = append(key, estimateMark+" marks a figure of which a part was estimated, because readings are missing.")
	}
	if r.has(isPartial) {
		key = append(key, partialMark+" marks a figure that rests on a part of its day alone.")
	}
	return strings.Join(key, " ")
}

func isEstimated(c Cell) bool { return c.Estimated }

func isPartial(c Cell) bool { return c.Partial }

func (r *Report) has(marked func(Cell) bool) bool {
	return slices.ContainsFunc(r.Days, func(d Day) bool { return slices.ContainsFunc(d.Cells, marked) })
}

// Event is something that happened in the plant.
type Event struct {
	Time time.Time `json:"time"`
	Kind string    `json:"kind" enum:"fault,change,note"`
	Text string    `json:"text"`
}

// Excursion is a run of days on one side of the band.
type Excursion struct {
	From   string   `json:"from"`
	To     string   `json:"to"`
	Text   string   `json:"text"`
	Causes []string `json:"causes" doc:"What is on record from one sludge age before it until its end."`
}

// SignOff is a supervisor's approval of a frozen copy.
type SignOff struct {
	ID         int64     `json:"id"`
	Topic      string    `json:"topic,omitempty" doc:"The report's."`
	Controller string    `json:"controller"`
	From       string    `json:"from"`
	To         string    `json:"to"`
	By         string    `json:"by"`
	Time       time.Time `json:"time"`
	Comment    string    `json:"comment"`

	Supersedes   int64 `json:"supersedes,omitempty" doc:"The copy of the same report and period that was signed before it."`
	SupersededBy int64 `json:"superseded_by,omitempty" doc:"The copy that was signed after it. Left out: this one stands."`
}

// Signature says who signed the copy, and which copies came before and after it.
func (r *Report) Signature() string {
	s := r.SignOff
	text := fmt.Sprintf("Signed off by %s on %s.", s.By, r.Local(s.Time))
	if s.Supersedes != 0 {
		text += fmt.Sprintf(" It supersedes copy %d.", s.Supersedes)
	}
	if s.SupersededBy != 0 {
		text = fmt.Sprintf("Superseded by copy %d. %s", s.SupersededBy, text)
	}
	return strings.TrimSpace(text + " " + s.Comment)
}

// SameFigures reports whether two reports give the same results, however they explain them.
func (r *Report) SameFigures(other *Report) bool {
	figures := func(r *Report) map[string]string {
		all := map[string]string{}
		for _, day := range r.Days {
			for i, c := range r.Columns {
				if c.Key != "wasted_volume" { // the first release had no such column, and it follows from the others
					all[day.Date+" "+c.Key] = cmp.Or(day.Cells[i].Shown, Fixed(day.Cells[i].Value, c.Decimals))
				}
			}
		}
		for _, h := range r.Headlines {
			all[h.Label] = h.Value
		}
		if r.Topic != "" { // in the sludge age report they follow from the days
			for _, t := range r.Tables {
				all[""] += fmt.Sprint(t.Rows)
			}
		}
		return all
	}
	return maps.Equal(figures(r), figures(other))
}

// Digest tells whether two reports have the same figures and events.
func (r *Report) Digest() string {
	hash := sha256.New()
	content := []any{r.Columns, r.Days, r.Events}
	if r.Topic != "" { // in the sludge age report the rest follows from those
		content = append(content, r.Verdict, r.Headlines, r.Tables, r.Excursions, r.Notes, r.Certification)
	}
	_ = json.NewEncoder(hash).Encode(content) // it holds no NaN
	return hex.EncodeToString(hash.Sum(nil)[:8])
}

func (r *Report) topic() string { return cmp.Or(r.Topic, "Sludge age") }

func (r *Report) title() string { return r.topic() + " report" }

// Period names the days: "1 to 31 March 2026".
func (r *Report) Period() string { return Period(r.From, r.To) }

// Period spells a run of days, given as 2026-03-14.
func Period(from, to string) string {
	first, last := date(from), date(to)
	const full = "2 January 2006"
	switch {
	case from == to:
		return last.Format(full)
	case first.Year() != last.Year():
		return first.Format(full) + " to " + last.Format(full)
	case first.Month() != last.Month():
		return first.Format("2 January") + " to " + last.Format(full)
	}
	return first.Format("2") + " to " + last.Format(full)
}

// Local spells an instant in the plant's zone.
func (r *Report) Local(t time.Time) string { return t.In(r.location()).Format("2 Jan 2006 15:04") }

func (r *Report) location() *time.Location {
	if zone, err := time.LoadLocation(r.Zone); err == nil {
		return zone
	}
	return time.UTC
}

func date(text string) time.Time {
	t, _ := time.Parse(time.DateOnly, text)
	return t
}

func pointer(f methods.Figure) *float64 {
	if !f.Known() {
		return nil
	}
	return new(f.Float())
}
