package study

import (
	"image/color"
	"io"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
)

// Chart is lines on shared axes, drawn only for --out.
type Chart struct {
	Key            string // in the file's name
	Title          string
	XLabel, YLabel string
	Lines          []Line
}

// Line is one curve. Points that are not finite are left out.
type Line struct {
	Name   string
	X, Y   []float64
	Dashed bool // for a limit or a set-point
}

// The Okabe-Ito colours, which colour-blind readers can tell apart.
var palette = []color.RGBA{
	{0x44, 0x44, 0x44, 255}, {0x00, 0x72, 0xb2, 255}, {0xd5, 0x5e, 0x00, 255}, {0x00, 0x9e, 0x73, 255},
	{0xcc, 0x79, 0xa7, 255}, {0xe6, 0x9f, 0x00, 255}, {0x56, 0xb4, 0xe9, 255},
}

func (c Chart) writePNG(w io.Writer) error {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = c.Title, c.XLabel, c.YLabel
	p.Legend.Top = true
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{0xe4}, color.Gray{0xe4}
	p.Add(grid)
	for i, l := range c.Lines {
		var points plotter.XYs
		for j := range min(len(l.X), len(l.Y)) {
			if sum := l.X[j] + l.Y[j]; !math.IsNaN(sum) && !math.IsInf(sum, 0) {
				points = append(points, plotter.XY{X: l.X[j], Y: l.Y[j]})
			}
		}
		if len(points) == 0 {
			continue
		}
		line, err := plotter.NewLine(points)
		if err != nil {
			return err
		}
		line.Color, line.Width = palette[i%len(palette)], vg.Points(1.2)
		if l.Dashed {
			line.Dashes = []vg.Length{4, 3}
		}
		p.Add(line)
		p.Legend.Add(l.Name, line)
	}
	p.X.Max += 0.14 * (p.X.Max - p.X.Min) // room for the legend
	image, err := p.WriterTo(28*vg.Centimeter, 12*vg.Centimeter, "png")
	if err != nil {
		return err
	}
	_, err = image.WriteTo(w)
	return err
}
