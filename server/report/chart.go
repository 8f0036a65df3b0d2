package report

import (
	"math"
	"slices"

	"github.com/rotifer-scada/rotifer/control/srt/methods"
)

// Chart plots some of the daily columns.
type Chart struct {
	Title  string   `json:"title"`
	Series []Series `json:"series"`
	Band   float64  `json:"band,omitempty" doc:"Per cent either side of the first series."`
	Wide   bool     `json:"wide"`
	// Ceiling keeps a day with hardly any wasting from flattening all the others.
	Ceiling float64 `json:"ceiling,omitempty" doc:"Higher values are not drawn."`
}

// Series is one column in a chart.
type Series struct {
	Column string `json:"column"`
	Style  string `json:"style" enum:"line,dashed,dots,bars"`
}

// offScale is the multiple of the mean sludge age above which a day's figure is no longer compared.
const offScale = 4

func (f *facts) addCharts() {
	add := func(c Chart) {
		c.Series = slices.DeleteFunc(c.Series, func(s Series) bool { return f.column(s.Column) < 0 })
		if len(c.Series) > 0 {
			if c.Series[0].Column != "setpoint" {
				c.Band = 0
			}
			f.Charts = append(f.Charts, c)
		}
	}
	add(Chart{Title: "Sludge age", Wide: true, Band: f.band, Series: []Series{{"setpoint", "dashed"}, {string(f.method), "line"}}})
	var compared, reactors []Series
	for _, method := range []methods.Method{methods.Dynamic, methods.Classical, methods.Simplified, methods.Hydraulic, methods.PhosphorusIn} {
		compared = append(compared, Series{string(method), "line"})
	}
	add(Chart{Title: "Methods", Series: compared, Ceiling: methods.Of(offScale * f.mean(f.age)).Or(0)})
	add(Chart{Title: "Wasting", Series: []Series{{"wasted", "bars"}, {"target", "dashed"}}})
	add(Chart{Title: "MLSS", Series: []Series{{"mlss", "line"}, {"lab_mlss", "dots"}}})
	add(Chart{Title: "Water temperature", Series: []Series{{"temperature", "line"}}})
	add(Chart{Title: "Food to mass", Series: []Series{{"food_to_mass", "dots"}}})
	for _, r := range f.reactors {
		reactors = append(reactors, Series{r.key, "line"})
	}
	add(Chart{Title: "Batch reactors' sludge age", Wide: !f.hasLine, Series: reactors})
}

func (r *Report) column(key string) int {
	return slices.IndexFunc(r.Columns, func(c Column) bool { return c.Key == key })
}

// Drawing is a chart laid out, with y downwards, for a page or for paper.
type Drawing struct {
	Title  string
	Legend []Key
	Shapes []Shape // in the order of painting
	Labels []Label
}

// Key is an entry of a legend. Pens count from 1; pen 0 is the plain ink of a reference.
type Key struct {
	Label, Style string
	Pen          int
}

// Shape is a run of points. Its Style is a series', or "rule" or "band"; bars
// and bands are closed outlines.
type Shape struct {
	Style  string
	Pen    int
	Points []Point
}

// Point is a place in a Drawing.
type Point struct{ X, Y float64 }

// Label is an axis label. Y is its baseline, and Anchor "middle" or "end".
type Label struct {
	Point
	Text, Anchor string
}

// plot maps days and values into a drawing.
type plot struct {
	*Drawing
	left, right, top, bottom float64
	low, high                float64
	days                     int
}

func (p plot) at(day, value float64) Point {
	return Point{p.left + (p.right-p.left)*(day+0.5)/float64(p.days), p.bottom - (p.bottom-p.top)*(value-p.low)/(p.high-p.low)}
}

// Draw lays out a chart in a box, for text of the given size.
func (r *Report) Draw(c Chart, width, height, textSize float64) Drawing {
	d := Drawing{Title: c.Title + ", " + Typeset(r.Columns[r.column(c.Series[0].Column)].Unit)}
	values := make([][]float64, len(c.Series))
	low, high, cut := math.Inf(1), math.Inf(-1), false
	for i, s := range c.Series {
		margin, column := 0.0, r.column(s.Column)
		if i == 0 {
			margin = c.Band / 100
		}
		for _, day := range r.Days {
			value := math.NaN()
			if known := day.Cells[column].Value; known != nil && c.Ceiling > 0 && *known > c.Ceiling {
				cut = true
			} else if known != nil {
				value = *known
				low, high = min(low, value*(1-margin)), max(high, value*(1+margin))
			}
			values[i] = append(values[i], value)
		}
		if s.Style == "bars" {
			low = min(low, 0)
		}
	}
	if cut {
		d.Title += " (days above " + Fixed(&c.Ceiling, 0) + " not drawn)"
		low, high = min(low, c.Ceiling), max(high, 0)
	}
	levels, decimals := roundLevels(low, high)
	const digitWidth = 0.65 // times the text's size, in the widest of the usual fonts
	longest := max(len(Fixed(&levels[0], decimals)), len(Fixed(&levels[len(levels)-1], decimals)), 5)
	p := plot{
		Drawing: &d, left: (0.75 + digitWidth*float64(longest)) * textSize, right: width - textSize, top: textSize / 2, bottom: height - 1.6*textSize,
		low: levels[0], high: levels[len(levels)-1], days: len(r.Days),
	}
	if c.Band > 0 {
		p.band(values[0], c.Band/100)
	}
	p.axes(r.Days, levels, decimals, textSize)
	pens := 0
	for i, s := range c.Series {
		pen := 0
		if s.Style != "dashed" {
			pen, pens = pens%8+1, pens+1
		}
		d.Legend = append(d.Legend, Key{r.Columns[r.column(s.Column)].Label, s.Style, pen})
		p.series(values[i], s.Style, pen)
	}
	if c.Band > 0 {
		d.Legend = append(d.Legend, Key{Label: "± " + Fixed(&c.Band, 0) + " %", Style: "band"})
	}
	return d
}

// roundLevels returns about five round values that span low to high.
func roundLevels(low, high float64) (levels []float64, decimals int) {
	rough := max(high-low, 0.05*math.Abs(high), 1e-6) / 5
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, multiple := range []float64{1, 2, 5, 10} {
		if multiple*step >= rough {
			step *= multiple
			break
		}
	}
	for n := math.Floor(low / step); len(levels) < 2 || levels[len(levels)-1] < high; n++ {
		levels = append(levels, n*step)
	}
	return levels, max(0, -int(math.Floor(math.Log10(step))))
}

func (p plot) axes(days []Day, levels []float64, decimals int, textSize float64) {
	for _, level := range levels {
		y := p.at(0, level).Y
		p.Shapes = append(p.Shapes, Shape{Style: "rule", Points: []Point{{p.left, y}, {p.right, y}}})
		p.Labels = append(p.Labels, Label{Point{p.left - textSize/2, y + textSize/3}, Fixed(&level, decimals), "end"})
	}
	layout := "2 Jan"
	if len(days) > 366 {
		layout = "Jan 2006"
	}
	every := int(math.Ceil(float64(len(days)) * 6 * textSize / (p.right - p.left)))
	for i := 0; i < len(days); i += every {
		if x := p.at(float64(i), 0).X; x < p.right-textSize {
			p.Labels = append(p.Labels, Label{Point{x, p.bottom + 1.3*textSize}, date(days[i].Date).Format(layout), "middle"})
		}
	}
}

// runs calls each for every run of known values, so that a gap stays a gap.
func runs(values []float64, each func(first int, run []float64)) {
	for first := 0; first < len(values); first++ {
		length := slices.IndexFunc(values[first:], math.IsNaN)
		if length < 0 {
			length = len(values) - first
		}
		if length > 0 {
			each(first, values[first:first+length])
		}
		first += length
	}
}

// steps holds each value, times factor, through its whole day.
func (p plot) steps(first int, run []float64, factor float64) (points []Point) {
	for i, value := range run {
		points = append(points, p.at(float64(first+i)-0.5, value*factor), p.at(float64(first+i)+0.5, value*factor))
	}
	return points
}

func (p plot) band(middle []float64, share float64) {
	runs(middle, func(first int, run []float64) {
		lower := p.steps(first, run, 1-share)
		slices.Reverse(lower)
		p.Shapes = append(p.Shapes, Shape{Style: "band", Points: append(p.steps(first, run, 1+share), lower...)})
	})
}

func (p plot) series(values []float64, style string, pen int) {
	add := func(style string, points ...Point) { p.Shapes = append(p.Shapes, Shape{style, pen, points}) }
	runs(values, func(first int, run []float64) {
		var points []Point
		for i, value := range run {
			day := float64(first + i)
			points = append(points, p.at(day, value))
			if style == "bars" {
				add(style, p.at(day-0.38, 0), p.at(day-0.38, value), p.at(day+0.38, value), p.at(day+0.38, 0))
			}
		}
		switch {
		case style == "dashed":
			add(style, p.steps(first, run, 1)...)
		case style == "dots" || style == "line" && len(run) == 1:
			add("dots", points...)
		case style == "line":
			add(style, points...)
		}
	})
}
