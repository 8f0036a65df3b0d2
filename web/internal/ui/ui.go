// Package ui holds the frame around every page and the components that pages
// are built from. The style guide is docs/hmi.md.
package ui

import (
	"net/url"
	"strconv"
)

// Page is what a handler says about its page.
type Page struct {
	Title   string
	Parent  Link     // the display one level up, if any
	Scripts []string // modules in web/static/js, such as "trends.js"
	Styles  []string // sheets in web/static/css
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
