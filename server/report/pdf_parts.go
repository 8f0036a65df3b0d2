package report

import (
	"strings"

	"codeberg.org/go-pdf/fpdf"
)

func (p *paper) charts() {
	const legend = 26.0
	half, beside := (p.width-gap)/2, false
	for i, c := range p.report.Charts {
		x, width, height := margin, half, 100.0
		switch {
		case c.Wide:
			width, height = p.width, 120
		case beside:
			x += half + gap
		}
		if !beside {
			p.need(legend + height)
		}
		p.chart(p.report.Draw(c, width, height, smallSize-0.5), x, p.y+4, legend)
		if beside = !beside && !c.Wide; !beside || i == len(p.report.Charts)-1 {
			p.y += legend + height + 6
		}
	}
}

func (p *paper) chart(d Drawing, x, y, legend float64) {
	p.font("B", bodySize, ink)
	p.text(x, y+bodySize, d.Title, "")
	p.font("", smallSize-0.5, muted)
	at := x
	for _, key := range d.Legend {
		sample := Shape{key.Style, key.Pen, []Point{{0, 0}, {9, 0}}}
		switch key.Style {
		case "dots":
			sample.Points = []Point{{4.5, 0}}
		case "bars", "band":
			sample.Points = []Point{{0, -2.5}, {9, -2.5}, {9, 2.5}, {0, 2.5}}
		}
		p.shape(sample, at, y+18)
		p.text(at+12, y+20.5, key.Label, "")
		at += 19 + p.GetStringWidth(printable(key.Label))
	}
	for _, s := range d.Shapes {
		p.shape(s, x, y+legend)
	}
	for _, label := range d.Labels {
		p.text(x+label.X, y+legend+label.Y, label.Text, label.Anchor)
	}
}

func (p *paper) shape(s Shape, x, y float64) {
	points := make([]fpdf.PointType, len(s.Points))
	for i, point := range s.Points {
		points[i] = fpdf.PointType{X: x + point.X, Y: y + point.Y}
	}
	c, weight, dashes := pens[s.Pen], 1.2, []float64(nil)
	switch s.Style {
	case "rule":
		c, weight = rule, 0.4
	case "dashed":
		c, weight, dashes = ink, 0.8, []float64{2.5, 1.8}
	case "band":
		c = bandFill
	case "bars":
		c = colour{(c.r + 255) / 2, (c.g + 255) / 2, (c.b + 255) / 2}
	}
	p.SetFillColor(c.r, c.g, c.b)
	switch s.Style {
	case "band", "bars":
		p.Polygon(points, "F")
	case "dots":
		for _, point := range points {
			p.Circle(point.X, point.Y, 1.6, "F")
		}
	default:
		p.SetDrawColor(c.r, c.g, c.b)
		p.SetLineWidth(weight)
		p.SetLineJoinStyle("round")
		p.SetDashPattern(dashes, 0)
		p.MoveTo(points[0].X, points[0].Y)
		for _, point := range points[1:] {
			p.LineTo(point.X, point.Y)
		}
		p.DrawPath("D")
	}
}

const cellPadding = 4.0

// table repeats its header on each page, and tints the rows that are marked.
func (p *paper) table(t Table, size float64, marked func(row int) bool) {
	p.heading(t.Title, min(float64(len(t.Rows)+1), 10)*13)
	widths := p.columnWidths(t, size)
	header := func() {
		p.font("B", size, muted)
		p.row(t, t.Columns, widths, size, nil)
	}
	header()
	for i, cells := range t.Rows {
		if p.need(2*size*lineHeight + 3) {
			header()
		}
		var fill *colour
		if marked(i) {
			fill = &warnFill
		}
		p.font("", size, ink)
		p.row(t, cells, widths, size, fill)
	}
}

// naturalWidths fits each column to its text.
func (p *paper) naturalWidths(t Table, size float64) (widths []float64, total float64) {
	p.font("B", size, ink)
	widths = make([]float64, len(t.Columns))
	for i, header := range t.Columns {
		for line := range strings.SplitSeq(header, "\n") {
			widths[i] = max(widths[i], p.GetStringWidth(printable(line)))
		}
		for _, row := range t.Rows {
			widths[i] = max(widths[i], p.GetStringWidth(printable(row[i])))
		}
		widths[i] += 2*cellPadding + 0.5
		total += widths[i]
	}
	return widths, total
}

// columnWidths gives what is left of the page to the column of words, or shares
// it in a table that nearly fills the page.
func (p *paper) columnWidths(t Table, size float64) []float64 {
	widths, total := p.naturalWidths(t, size)
	switch last := len(widths) - 1; {
	case t.Wordy:
		words := p.width - total + widths[0] + widths[last]
		widths[0] = min(widths[0], max(words-widths[last], 0.65*words))
		widths[last] = words - widths[0]
	case len(widths) <= 3 && total < p.width:
		widths[0] += p.width - total
	default:
		for i := range widths {
			widths[i] *= p.width / total
		}
	}
	return widths
}

func (p *paper) row(t Table, cells []string, widths []float64, size float64, fill *colour) {
	lines, most := make([][]string, len(cells)), 1
	for i, cell := range cells {
		if lines[i] = strings.Split(cell, "\n"); t.IsText(i) && t.Wordy {
			lines[i] = p.wrap(cell, widths[i]-2*cellPadding)
		}
		most = max(most, len(lines[i]))
	}
	height := float64(most)*size*lineHeight + 3
	if fill != nil {
		p.box(margin, p.y, p.width, height, *fill)
	}
	x := margin
	for i := range cells {
		at, anchor := x+widths[i]-cellPadding, "end"
		if t.IsText(i) {
			at, anchor = x+cellPadding, ""
		}
		for n, line := range lines[i] {
			p.text(at, p.y+1.5+size+float64(n)*size*lineHeight, line, anchor)
		}
		x += widths[i]
	}
	p.y += height
	p.box(margin, p.y-0.4, p.width, 0.4, rule)
}

// IsText reports whether a column holds words rather than numbers.
func (t Table) IsText(column int) bool { return column == 0 || t.Wordy && column == len(t.Columns)-1 }
