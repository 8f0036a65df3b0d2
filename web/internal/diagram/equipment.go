package diagram

import (
	"unicode/utf8"

	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

// Sizes of the symbols.
const (
	terminalWidth = 142
	terminalRows  = 5
	zoneWidth     = 136
	basinHeight   = 128
	settlerWidth  = 156
	sbrWidth      = 176
	sbrHeight     = 126
	machineRadius = 13
	machineWidth  = 196 // with its values beside it
	machineRows   = 2
	modesHeight   = 15
)

func terminalHeight(u plantfile.Unit) int { return 32 + len(first(u.Values, terminalRows))*rowHeight }

// terminal is where the water enters or leaves the picture.
func (c *canvas) terminal(u plantfile.Unit, x, top int) {
	c.add(`<rect class="terminal" x="%d" y="%d" width="%d" height="%d" rx="6"/>`, x, top, terminalWidth, terminalHeight(u))
	if u.Name == "" {
		c.add(`<text class="title" x="%d" y="%d">%s</text>`, x+8, top+20, u.Title)
		return
	}
	c.title(u, x+8, top+20, terminalWidth-16, "start")
	c.readings(first(u.Values, terminalRows), x+8, top+41, terminalWidth-16)
}

func (c *canvas) basin(u plantfile.Unit, x, top, width int) {
	bottom, each := top+basinHeight, width/len(u.Zones)
	c.add(`<rect class="water" x="%d" y="%d" width="%d" height="%d"/>`, x, top+10, width, basinHeight-10)
	for i, zone := range u.Zones {
		left := x + i*each
		if hasAir(zone) {
			c.aeration(zone.Air, left, bottom, each)
		}
		if zone.Kind != "aerated" {
			c.add(`<path class="mixer" d="M%d %dv14m0 0c-22 -12 -22 12 0 0c22 -12 22 12 0 0"/>`, left+each/2, bottom-33)
		}
		if i > 0 {
			c.add(`<path class="baffle" d="M%d %dV%d"/>`, left, top+16, bottom)
		}
		c.add(`<text class="zone" x="%d" y="%d">%s</text>`, left+8, top+26, shorten(zone.Title, (each-12)/labelCharWidth))
		plate := min(each-10, zoneWidth+20)
		c.plate(zone.Values, left+(each-plate)/2, top+33, plate)
	}
	c.add(`<path class="wall" d="M%d %dV%dh%dV%d"/>`, x, top, bottom, width, top)
	c.title(u, x, bottom+18, width/2, "start")
	c.modes(u, x+width, top-3, "end")
}

func hasAir(z plantfile.Zone) bool { return z.Kind == "aerated" || z.Air != "" }

// aeration draws diffusers, and bubbles while the tag says that air flows.
func (c *canvas) aeration(tag string, x, bottom, width int) {
	if tag != "" {
		c.add(`<rect class="bubbles" x="%d" y="%d" width="%d" height="44" data-as="state" data-tag="%s"/>`, x+8, bottom-52, width-16, tag)
	}
	c.add(`<path class="diffusers" d="M%d %dh%d"/>`, x+14, bottom-6, width-28)
}

func (c *canvas) settler(u plantfile.Unit, x, top int) {
	const wall, cone = 94, basinHeight - 94
	c.add(`<path class="water" d="M%d %dv%dl%d %dl%[4]d -%[5]dv-%[3]dz"/>`, x, top+10, wall-10, settlerWidth/2, cone)
	c.add(`<path class="blanket" d="M%d %dl%d %dl%[3]d -%[4]dz"/>`, x, top+wall, settlerWidth/2, cone)
	c.add(`<path class="wall" d="M%d %dv%dl%d %dl%[4]d -%[5]dv-%[3]d"/>`, x, top, wall, settlerWidth/2, cone)
	c.title(u, x+settlerWidth/2, top+1, settlerWidth-12, "middle")
	c.plate(u.Values, x+8, top+22, settlerWidth-16)
	c.modes(u, x+settlerWidth, top+basinHeight, "end")
}

// reactor takes the tag that tells whether it is held, or "".
func (c *canvas) reactor(u plantfile.Unit, held string, x, top int) {
	bottom := top + sbrHeight
	if u.Level == "" {
		c.add(`<rect class="water" x="%d" y="%d" width="%d" height="%d"/>`, x, top+24, sbrWidth, sbrHeight-24)
	} else {
		c.add(`<rect class="water" x="%d" y="%d" width="%d" height="%d" data-as="level" data-tag="%s"/>`, x, top, sbrWidth, sbrHeight, u.Level)
	}
	c.aeration(u.Air, x, bottom, sbrWidth)
	c.add(`<path class="wall" d="M%d %dV%dh%dV%d"/>`, x, top, bottom, sbrWidth, top)
	c.title(u, x+34, top-7, sbrWidth-96, "start")
	c.modes(u, x+sbrWidth, top-7, "end")
	if u.Phase != "" {
		c.add(`<rect class="plate" x="%d" y="%d" width="%d" height="24" rx="12"/>`, x+14, top+8, sbrWidth-28)
		c.add(`<a href="%s"><title>%s</title><text class="value" x="%d" y="%d" text-anchor="middle" data-tag="%[2]s"></text></a>`,
			ui.TagURL(u.Phase), u.Phase, x+sbrWidth/2, top+25)
	}
	if held != "" {
		c.add(`<rect class="held" x="%d" y="%d" width="%d" height="24" rx="12" data-as="state" data-tag="%s"/>`, x+14, top+8, sbrWidth-28, held)
		c.add(`<text class="value hold" x="%d" y="%d" text-anchor="end" data-tag="%s" data-states=" ,HELD,HELD,HELD,HELD"></text>`, x+sbrWidth-22, top+24, held)
	}
	c.plate(u.Values, x+14, top+35, sbrWidth-28)
}

// machine draws a pump or blower centred on x, y, pointing left or right. Its
// name and state go above the pipe to its right, and its values below.
func (c *canvas) machine(u plantfile.Unit, x, y int, leftwards bool) {
	textX := x + machineRadius + 8
	if u.Running == "" {
		c.add(`<g class="machine">`)
	} else {
		c.add(`<g class="machine" data-as="state" data-tag="%s">`, u.Running)
		for _, word := range [][2]string{{"on", "Running"}, {"off", "Stopped"}, {"unknown", "Unknown"}} {
			c.add(`<text class="word %s" x="%d" y="%d" text-anchor="middle">%s</text>`, word[0], x, y+machineRadius+12, word[1])
		}
	}
	c.add(`<circle cx="%d" cy="%d" r="%d"/>`, x, y, machineRadius)
	switch {
	case u.Kind == plantfile.Blower:
		c.add(`<path class="vanes" d="M%d %dl7 -16M%d %[2]dl-7 -16"/>`, x-9, y+8, x+9)
	case leftwards:
		c.add(`<path class="rotor" d="M%d %dl13 -7v14z"/>`, x-8, y)
	default:
		c.add(`<path class="rotor" d="M%d %dl-13 -7v14z"/>`, x+8, y)
	}
	c.add(`</g>`)
	c.title(u, textX, y-8, machineWidth-40, "start")
	values := first(u.Values, machineRows)
	width := 0
	for _, r := range values {
		width = max(width, valueWidth+labelCharWidth*utf8.RuneCountInString(ShortLabel(r)))
	}
	c.readings(values, textX+11, y+19, min(width+12, zoneWidth))
	c.modes(u, textX+11, y+modesHeight+len(values)*rowHeight, "start")
}

// machineDepth is how far the tallest of these machines reaches below its pipe.
func machineDepth(machines []plantfile.Unit) int {
	depth := 0
	for _, u := range machines {
		depth = max(depth, 30, 8+len(first(u.Values, machineRows))*rowHeight+min(len(u.Controllers), 1)*modesHeight)
	}
	return depth
}
