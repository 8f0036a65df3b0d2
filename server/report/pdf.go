package report

import (
	"fmt"
	"io"
	"strings"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
)

// Lengths are in points.
const (
	margin     = 42.0
	footer     = 50.0
	gap        = 14.0
	bodySize   = 9.0
	smallSize  = 7.5
	lineHeight = 1.35 // times the text's size
)

type colour struct{ r, g, b int }

var (
	ink      = colour{25, 34, 43}
	muted    = colour{81, 93, 105}
	rule     = colour{211, 216, 221}
	tint     = colour{241, 244, 247}
	bandFill = colour{220, 232, 243}
	warning  = colour{138, 71, 0}
	warnFill = colour{253, 236, 213}
	pens     = [...]colour{muted, {28, 90, 146}, {176, 96, 28}, {31, 125, 109}, {120, 81, 169}, {95, 111, 31}, {168, 68, 106}, {15, 114, 153}, {74, 85, 96}}
)

// paper is a report on its way to PDF. y is the top of what comes next.
type paper struct {
	*fpdf.Fpdf
	report           *Report
	y, width, bottom float64
}

func (r *Report) writePDF(w io.Writer) error {
	size := "A4"
	if r.Units == "us" {
		size = "Letter"
	}
	p := &paper{Fpdf: fpdf.New("P", "pt", size, ""), report: r}
	p.AddUTF8FontFromBytes("sans", "", liberationsansregular.TTF)
	p.AddUTF8FontFromBytes("sans", "B", liberationsansbold.TTF)
	p.SetTitle(printable(r.title()+", "+r.Plant+", "+r.Period()), true)
	p.SetCreator("Rotifer", true)
	p.SetCreationDate(r.Made)
	p.SetModificationDate(r.Made)
	p.SetAutoPageBreak(false, 0)
	width, height := p.GetPageSize()
	p.width, p.bottom = width-2*margin, height-footer

	p.newPage()
	p.title()
	p.headlines()
	p.charts()
	p.excursions()
	for _, t := range r.Tables {
		if p.table(t, bodySize-0.5, t.IsMarked); t.Main && r.Certification != "" {
			p.certification()
		}
	}
	if len(r.Days) > 0 {
		p.daily()
	}
	p.events()
	if len(r.Notes) > 0 {
		p.heading("Notes", 30)
	}
	for _, note := range r.Notes {
		p.paragraph(0, note, bodySize-0.5, muted)
	}
	p.footers()
	return p.Output(w)
}

// printable drops what the PDF library cannot set.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsControl(r):
			return ' '
		case r >= 0xFFFE:
			return '?'
		}
		return r
	}, text)
}

func (p *paper) newPage() {
	p.AddPage()
	p.y = margin
}

// need starts a new page unless so much fits on this one.
func (p *paper) need(height float64) (turned bool) {
	if turned = p.y+height > p.bottom; turned {
		p.newPage()
	}
	return turned
}

func (p *paper) font(style string, size float64, c colour) {
	p.SetFont("sans", style, size)
	p.SetTextColor(c.r, c.g, c.b)
}

func (p *paper) text(x, baseline float64, text, anchor string) {
	text = printable(text)
	switch anchor {
	case "end":
		x -= p.GetStringWidth(text)
	case "middle":
		x -= p.GetStringWidth(text) / 2
	}
	p.Text(x, baseline, text)
}

func (p *paper) wrap(text string, width float64) []string {
	if text = printable(text); p.GetStringWidth(text) <= width {
		return []string{text}
	}
	return p.SplitText(text, width+2*p.GetCellMargin())
}

// wrapWords is wrap that leaves a long word whole.
func (p *paper) wrapWords(text string, width float64) []string {
	for word := range strings.FieldsSeq(text) {
		width = max(width, p.GetStringWidth(printable(word))+1)
	}
	return p.wrap(text, width)
}

func (p *paper) box(x, y, width, height float64, c colour) {
	p.SetFillColor(c.r, c.g, c.b)
	p.Rect(x, y, width, height, "F")
}

func (p *paper) paragraph(indent float64, text string, size float64, c colour) {
	p.font("", size, c)
	for _, line := range p.wrap(text, p.width-indent) {
		p.need(size * lineHeight)
		p.text(margin+indent, p.y+size, line, "")
		p.y += size * lineHeight
	}
	p.y += 2
}

// heading keeps itself together with the start of what follows.
func (p *paper) heading(text string, following float64) {
	if !p.need(gap + 18 + following) {
		p.y += gap
	}
	p.font("B", 11, ink)
	p.text(margin, p.y+11, text, "")
	p.y += 18
}

func (p *paper) title() {
	r := p.report
	p.font("B", 20, ink)
	p.text(margin, p.y+16, r.title(), "")
	if r.Simulated {
		p.font("B", bodySize, warning)
		p.text(margin+p.width, p.y+14, "SIMULATED PLANT", "end")
	}
	p.y += 24
	p.paragraph(0, r.Plant+"  ·  "+r.Period(), 11.5, muted)
	p.box(margin, p.y+2, p.width, 1.2, pens[1])
	p.y += 10
	p.paragraph(0, r.Verdict, 10.5, ink)
	switch {
	case r.SignOff != nil:
		p.paragraph(0, r.Signature(), bodySize, pens[1])
	case r.Incomplete:
		p.paragraph(0, "Incomplete: the historian could not be reached.", bodySize, warning)
	}
	p.y += 4
}

func (p *paper) headlines() {
	const across, height, between = 4, 48.0, 6.0
	width := (p.width - (across-1)*between) / across
	for i, h := range p.report.Headlines {
		x := margin + float64(i%across)*(width+between)
		p.need(height)
		p.box(x, p.y, width, height, tint)
		p.font("", smallSize, muted)
		p.text(x+7, p.y+12, h.Label, "")
		p.font("", smallSize-0.7, muted)
		p.text(x+7, p.y+41, h.Note, "")
		p.font("B", 14, ink)
		p.text(x+7, p.y+29, h.Value, "")
		if i%across == across-1 || i == len(p.report.Headlines)-1 {
			p.y += height + between
		}
	}
}

func (p *paper) excursions() {
	if len(p.report.Excursions) > 0 {
		p.heading("Excursions", 40)
	}
	for _, e := range p.report.Excursions {
		p.need(40)
		p.font("B", bodySize, ink)
		p.text(margin, p.y+bodySize, Period(e.From, e.To), "")
		p.y += bodySize * lineHeight
		p.paragraph(0, e.Text, bodySize, ink)
		for _, cause := range e.Causes {
			p.paragraph(10, "• "+cause, bodySize-0.5, muted)
		}
		p.y += 4
	}
}

// certification leaves lines for a signature in ink, and fills in who signed off.
func (p *paper) certification() {
	const lines, between = 52.0, 18.0
	r := p.report
	p.font("", bodySize-0.5, ink)
	p.heading("Certification", float64(len(p.wrap(r.Certification, p.width)))*bodySize*lineHeight+lines)
	p.paragraph(0, r.Certification, bodySize-0.5, ink)
	var name, day string
	if r.SignOff != nil {
		name, day = r.SignOff.By, r.Local(r.SignOff.Time)
	}
	p.need(lines)
	width := (p.width - 2*between) / 3
	for i, field := range [][2]string{{"Name and title", name}, {"Signature", ""}, {"Date", day}} {
		x := margin + float64(i)*(width+between)
		p.font("", bodySize, ink)
		p.text(x, p.y+28, p.wrap(field[1], width)[0], "")
		p.box(x, p.y+32, width, 0.5, muted)
		p.font("", smallSize, muted)
		p.text(x, p.y+42, field[0], "")
	}
	p.y += lines - 6
}

// dailyTables splits the columns over as many tables as fit the page's width.
func (p *paper) dailyTables(widestLabel float64) (tables []Table) {
	r := p.report
	begin := func(title string) {
		t := Table{Title: title, Columns: []string{"Date"}}
		for _, day := range r.Days {
			t.Rows = append(t.Rows, []string{day.Label()})
		}
		tables = append(tables, t)
	}
	begin("Day by day")
	for i, c := range r.Columns {
		if !c.Main {
			continue
		}
		p.font("B", smallSize, ink)
		column := Table{Columns: []string{strings.Join(append(p.wrapWords(c.Label, widestLabel), Typeset(c.Unit)), "\n")}}
		for _, day := range r.Days {
			column.Rows = append(column.Rows, []string{day.Cells[i].Text(c.Decimals)})
		}
		_, taken := p.naturalWidths(tables[len(tables)-1], smallSize)
		if _, width := p.naturalWidths(column, smallSize); taken+width > 1.05*p.width { // the padding can give that much
			begin("Day by day, continued")
		}
		t := &tables[len(tables)-1]
		t.Columns = append(t.Columns, column.Columns...)
		for row := range t.Rows {
			t.Rows[row] = append(t.Rows[row], column.Rows[row]...)
		}
	}
	return tables
}

func (p *paper) daily() {
	r := p.report
	tables := p.dailyTables(p.width)
	for _, narrower := range []float64{64, 40} {
		if len(tables) > 1 {
			tables = p.dailyTables(narrower)
		}
	}
	for _, t := range tables {
		p.need(min(float64(len(t.Rows)), 31)*13.2 + 80) // a month stays on one page
		p.table(t, smallSize, func(row int) bool { return r.Days[row].Outside })
	}
	if key := r.Key(); key != "" {
		p.y += 3
		p.paragraph(0, key, smallSize, muted)
	}
}

// Label names the day in a table, with its length if that is unusual.
func (d Day) Label() string {
	label := d.Date
	if d.Hours != 24 {
		label += fmt.Sprintf(" (%g h)", d.Hours)
	}
	if d.Outside {
		label += " *"
	}
	return label
}

func (p *paper) events() {
	if len(p.report.Events) > 0 {
		p.heading("Faults, changes and notes", 30)
	}
	for _, e := range p.report.Events {
		p.need(2 * bodySize)
		p.font("", bodySize-0.5, muted)
		p.text(margin, p.y+bodySize-0.5, p.report.Local(e.Time), "")
		p.text(margin+84, p.y+bodySize-0.5, e.Kind, "")
		p.paragraph(122, e.Text, bodySize-0.5, ink)
	}
}

func (p *paper) footers() {
	r, pages := p.report, p.PageCount()
	state := "made " + r.Local(r.Made) + ", not signed off"
	if r.SignOff != nil {
		state = fmt.Sprintf("copy %d, signed off %s", r.SignOff.ID, r.Local(r.SignOff.Time))
	}
	if r.Simulated {
		state += "  ·  simulated"
	}
	for page := 1; page <= pages; page++ {
		p.SetPage(page)
		p.SetFontSize(smallSize + 1) // the library skips a font that it believes is set
		p.font("", smallSize, muted)
		p.box(margin, p.bottom+12, p.width, 0.5, rule)
		p.text(margin, p.bottom+25, p.wrap(r.Plant, 150)[0]+"  ·  "+r.Period()+"  ·  "+state, "")
		p.text(margin+p.width, p.bottom+25, fmt.Sprintf("%d / %d", page, pages), "end")
	}
}
