// Package ui holds the frame around every page and the components that pages
// are built from. The style guide is docs/hmi.md.
package ui

import (
	"net/url"
	"strconv"
	"time"

	"github.com/a-h/templ"
)

// Page is what a handler says about its page.
type Page struct {
	Title   string
	Parent  Link     // the display one level up, if any
	Scripts []string // modules in the feature's js folder or the shared one, such as "trends-page.js"
	Styles  []string // likewise, sheets in a css folder
}

// Link is an entry of the navigation, a tab or a parent page.
type Link struct {
	Label string `json:"label"`
	Href  string `json:"href"`
	Icon  string `json:"icon,omitempty"`
}

// Section is a heading of the navigation with its links.
type Section struct {
	Heading string
	Links   []Link
}

// Frame is what surrounds a page for one person.
type Frame struct {
	Boot       Boot
	Simulated  bool
	Theme      string // "day" or "night"
	Navigation []Section
	Current    string // the Href of the navigation's link to mark
	UserLinks  []Link
}

// Boot is what the browser modules are told; js/boot.js describes it.
type Boot struct {
	Plant       string                `json:"plant"`
	Zone        string                `json:"zone"`
	Now         int64                 `json:"now"`
	Speed       float64               `json:"speed"`
	User        string                `json:"user"`
	Role        string                `json:"role"`
	Permissions []string              `json:"permissions"`
	CSRF        string                `json:"csrf"`
	Version     string                `json:"version"`
	Units       string                `json:"units"`
	Conversions map[string]Conversion `json:"conversions"`
}

// Conversion takes values of some unit to the one that the reader sees.
type Conversion struct {
	Unit   string  `json:"unit"`
	Scale  float64 `json:"scale"`
	Offset float64 `json:"offset"`
}

// Tone colours a chip or a notice. A controller's mode and a quality are tones too.
type Tone string

// High, Medium and Low are kept for what is abnormal.
const (
	Neutral Tone = ""
	Info    Tone = "info"
	OK      Tone = "ok"
	Low     Tone = "low"
	Medium  Tone = "medium"
	High    Tone = "high"
	Bad     Tone = "bad"
)

// Span is a range in a tag's unit. The zero Span means none.
type Span struct{ Min, Max float64 }

func (s Span) attribute() string {
	if s.Max <= s.Min {
		return ""
	}
	return strconv.FormatFloat(s.Min, 'g', -1, 64) + "," + strconv.FormatFloat(s.Max, 'g', -1, 64)
}

// Gauge describes an analog indicator. Its alarm limits come from the alarms.
type Gauge struct {
	Label    string
	Tag      string
	Setpoint string // a tag
	Scale    Span   // left out: the tag's range
	Normal   Span   // left out: between the alarm limits
	Spark    bool   // adds the last day as a small trend
}

// TagURL is the address of a tag's page.
func TagURL(tag string) string { return "/tags/" + url.PathEscape(tag) }

// FaceplateURL is the address of a controller's faceplate.
func FaceplateURL(name string) string { return "/controllers/" + url.PathEscape(name) }

// Chart describes an embedded trend; js/trend.js has the same options.
type Chart struct {
	Pens    []Pen
	Span    time.Duration // left out: a day
	Bands   []Band
	Stacked bool // a strip for each unit
	Tall    bool
}

// Pen is a tag on a trend. One with states is drawn as a lane under the plot.
type Pen struct {
	Tag    string   `json:"tag"`
	Label  string   `json:"label,omitempty"`  // left out: the tag's description
	Dashed bool     `json:"dashed,omitempty"` // for a set-point or a limit
	Colour int      `json:"colour,omitempty"` // 1 to 8; left out: by position
	States []string `json:"states,omitempty"` // left out: the tag's own
}

// Band is a range of values to shade, or a line if Low equals High.
type Band struct {
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
	Unit  string  `json:"unit"`
	Label string  `json:"label,omitempty"`
}

// Pens makes plain pens of tags, leaving out empty names.
func Pens(tags ...string) []Pen {
	pens := []Pen{}
	for _, tag := range tags {
		if tag != "" {
			pens = append(pens, Pen{Tag: tag})
		}
	}
	return pens
}

func (c Chart) options() (string, error) {
	return templ.JSONString(map[string]any{
		"pens": append([]Pen{}, c.Pens...), "span": c.Span.Milliseconds(), "bands": c.Bands, "stacked": c.Stacked,
	})
}

// Panel is a set of the cards of a controller's faceplate.
type Panel int

// The cards.
const (
	ModePanel   Panel = 1 << iota // mode, summary, alerts and actions
	Setpoints                     // the parameters that operators change
	Explanation                   // the calculation, limits and fallbacks
	Outputs                       // advised and actual, and manual entry
	Inputs                        // with quality and what stands in for each
	Tuning                        // all other parameters
	Revisions                     // earlier parameter sets
)

func (p Panel) names() []string {
	var names []string
	for i, name := range []string{"mode", "setpoints", "explanation", "outputs", "inputs", "tuning", "revisions"} {
		if p&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}
