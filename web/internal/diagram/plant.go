package diagram

import (
	"slices"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// Water runs from left to right. Lines and settlers are rows between two
// headers; the return sludge runs back beneath them, and SBRs form rows below.
const (
	margin     = 6
	pipeLevel  = 44  // below the top of a tank
	leastWidth = 980 // so that a small plant is not blown up
	sbrGap     = 44
)

type plant struct {
	canvas
	units []plantfile.Unit

	feedX      int // the trunk from the influent
	headerX    int // where the return sludge joins and the lines divide
	basinX     int
	basinEnd   int
	collectorX int
	settlerX   int
	outfallX   int // the trunk to the effluent
	mainY      int
	lastInletY int
}

// Plant returns the whole diagram, or nothing for a layout with no tank. It is
// low if it is much wider than high.
func Plant(units []plantfile.Unit) (markup string, low bool) {
	p := &plant{units: units}
	lines, settlers, reactors := p.of(plantfile.Line), p.of(plantfile.Settler), p.of(plantfile.SBR)
	if len(lines)+len(settlers)+len(reactors) == 0 {
		return "", true
	}
	p.placeColumns()
	bottom := margin
	if len(lines)+len(settlers) > 0 {
		bottom = p.continuousFlow(lines, settlers)
	}
	bottom = p.batchReactors(reactors, bottom)
	if len(lines)+len(settlers) == 0 {
		bottom = p.spareMachines(slices.Concat(p.of(plantfile.Blower), p.pumps("waste", ""), p.pumps("return", "")), p.outfallX, bottom)
	}
	bottom = max(bottom, p.ends())
	width := p.outfallX + 22 + terminalWidth + margin
	return p.svg("Process diagram", width, bottom+margin), 5*bottom < 2*width
}

// Line returns a picture of one line.
func Line(u plantfile.Unit) string {
	const top = 18
	var c canvas
	width := max(len(u.Zones)*zoneWidth, leastWidth)
	c.basin(u, margin, top, width)
	return c.svg(u.Title, width+2*margin, top+basinHeight+24)
}

func (p *plant) of(kind plantfile.UnitKind) []plantfile.Unit {
	return slices.DeleteFunc(slices.Clone(p.units), func(u plantfile.Unit) bool { return u.Kind != kind })
}

func (p *plant) pumps(duty, line string) []plantfile.Unit {
	return slices.DeleteFunc(p.of(plantfile.Pump), func(u plantfile.Unit) bool { return u.Duty != duty || u.Serves != line })
}

func (p *plant) placeColumns() {
	p.feedX = margin + terminalWidth + 16
	p.headerX = p.feedX + 18
	p.basinX = p.headerX + 24
	width := max(3*zoneWidth, len(p.pumps("return", ""))*machineWidth)
	for _, line := range p.of(plantfile.Line) {
		width = max(width, len(line.Zones)*zoneWidth, len(p.pumps("recycle", line.Name))*machineWidth+zoneWidth)
	}
	p.basinEnd = p.basinX + width
	p.collectorX = p.basinEnd + 26
	p.settlerX = p.collectorX + 26
	p.outfallX = p.settlerX + settlerWidth + 18
}

// ends draws the influent and effluent, and returns how far down they reach.
func (p *plant) ends() int {
	influent := append(p.of(plantfile.Influent), plantfile.Unit{Title: "Influent"})[0]
	effluent := append(p.of(plantfile.Effluent), plantfile.Unit{Title: "Effluent"})[0]
	top := p.mainY - 16
	p.terminal(influent, margin, top)
	p.terminal(effluent, p.outfallX+22, top)
	p.pipe(water, "M%d %dH%d", margin+terminalWidth, p.mainY, p.feedX)
	p.flow(water, "M%d %dh19", p.outfallX, p.mainY)

	bottom := top + terminalHeight(influent)
	for _, pump := range p.pumps("influent", "") {
		// The lift pumps stand under the influent, with their values beneath.
		p.pipe(water, "M%d %dv18", margin+24, bottom)
		values := first(pump.Values, machineRows)
		pump.Values, pump.Controllers, pump.Title = nil, nil, shorten(pump.Title, 15)
		p.machine(pump, margin+24, bottom+31, false)
		p.readings(values, margin+8, bottom+74, terminalWidth-16)
		bottom += 62 + len(values)*rowHeight
	}
	return max(bottom, top+terminalHeight(effluent))
}

// continuousFlow draws the lines, settlers and their sludge, and returns their bottom.
func (p *plant) continuousFlow(lines, settlers []plantfile.Unit) int {
	p.mainY = margin + 16 + pipeLevel
	var mains []airMain
	y := margin
	for i, line := range lines {
		top := y + 14
		if pumps := p.pumps("recycle", line.Name); len(pumps) > 0 {
			top = p.recycle(pumps, line, y)
		}
		if i == 0 {
			p.mainY = top + pipeLevel
		}
		p.lastInletY = top + pipeLevel
		p.basin(line, p.basinX, top, p.basinEnd-p.basinX)
		p.flow(water, "M%d %dV%dH%d", p.headerX, p.mainY, top+pipeLevel, p.basinX-4)
		p.pipe(water, "M%d %dH%dV%d", p.basinEnd, top+pipeLevel, p.collectorX, p.mainY)
		y = top + basinHeight + 26
		mains = append(mains, p.airDrops(line, y)...)
		y += 8
	}
	p.pipe(water, "M%d %dH%d", p.feedX, p.mainY, p.headerX)
	if len(lines) == 0 {
		p.pipe(water, "M%d %dH%d", p.headerX, p.mainY, p.collectorX)
	}
	y = p.blowers(mains, y)
	if len(settlers) == 0 {
		p.pipe(water, "M%d %dH%d", p.collectorX, p.mainY, p.outfallX)
		return p.spareMachines(slices.Concat(p.pumps("return", ""), p.pumps("waste", "")), p.outfallX, y)
	}
	return p.settlersAndSludge(settlers, y)
}

// recycle draws the loop over a line, from y down, and returns the top of the basin.
func (p *plant) recycle(pumps []plantfile.Unit, line plantfile.Unit, y int) int {
	pipeY := y + 22
	top := pipeY + machineDepth(pumps) + 4
	each := (p.basinEnd - p.basinX) / len(line.Zones)
	into := max(slices.IndexFunc(line.Zones, func(z plantfile.Zone) bool { return z.Kind == "anoxic" }), 0)
	toX := min(p.basinX+into*each+24, p.basinEnd-zoneWidth-len(pumps)*machineWidth+24)
	fromX := p.basinEnd - zoneWidth + 24
	p.flow(water, "M%d %dV%dH%dV%d", fromX, top+10, pipeY, toX, top+5)
	p.machines(pumps, toX, fromX, pipeY, true)
	return top
}

// machines spaces machines along a level pipe.
func (p *plant) machines(all []plantfile.Unit, left, right, y int, leftwards bool) {
	x := (left+right-len(all)*machineWidth)/2 + 30
	for i, u := range all {
		p.machine(u, x+i*machineWidth, y, leftwards)
	}
}

// airMain is the level pipe under a line, from which its zones take air.
type airMain struct{ left, right, y int }

// airDrops joins a line's aerated zones to a main, if there are blowers to feed it.
func (p *plant) airDrops(line plantfile.Unit, y int) []airMain {
	each := (p.basinEnd - p.basinX) / len(line.Zones)
	var drops []int
	for i, zone := range line.Zones {
		if hasAir(zone) && len(p.of(plantfile.Blower)) > 0 {
			drops = append(drops, p.basinX+i*each+each*3/4)
			p.pipe(air, "M%d %dV%d", drops[len(drops)-1], y-26, y)
		}
	}
	if len(drops) == 0 {
		return nil
	}
	return []airMain{{drops[0], drops[len(drops)-1], y}}
}

func (p *plant) blowers(mains []airMain, y int) int {
	if len(mains) == 0 {
		return p.spareMachines(p.of(plantfile.Blower), p.basinEnd, y)
	}
	mainY := y - 8
	for row := range slices.Chunk(p.of(plantfile.Blower), (p.basinEnd-p.basinX)/machineWidth) {
		if mains[len(mains)-1].y != mainY {
			mains = append(mains, airMain{p.basinEnd, p.basinEnd, mainY})
		}
		main := &mains[len(mains)-1]
		for i, blower := range row {
			x := p.basinEnd - (len(row)-i)*machineWidth + 26
			main.left, main.right = min(main.left, x), max(main.right, x)
			p.pipe(air, "M%d %dv20", x, mainY)
			p.machine(blower, x, mainY+30, false)
		}
		y = mainY + 30 + machineDepth(row)
		mainY = y + 8
	}
	for _, main := range mains {
		if len(mains) > 1 {
			main.right = p.basinEnd + 12
		}
		p.pipe(air, "M%d %dH%d", main.left, main.y, main.right)
	}
	if len(mains) > 1 {
		p.pipe(air, "M%d %dV%d", p.basinEnd+12, mains[0].y, mains[len(mains)-1].y)
	}
	return y
}

// spareMachines lists machines that have no pipe in this layout.
func (p *plant) spareMachines(all []plantfile.Unit, right, y int) int {
	for row := range slices.Chunk(all, (right-p.basinX)/machineWidth) {
		p.machines(row, p.basinX, right, y+34, false)
		y += 34 + machineDepth(row)
	}
	return y
}

func (p *plant) settlersAndSludge(settlers []plantfile.Unit, linesBottom int) int {
	const pitch = basinHeight + 36
	firstTop := p.mainY - pipeLevel
	y := max(linesBottom+20, firstTop+len(settlers)*pitch)
	centre := p.settlerX + settlerWidth/2
	for i, settler := range settlers {
		top := firstTop + i*pitch
		p.settler(settler, p.settlerX, top)
		p.flow(water, "M%d %dV%dH%d", p.collectorX, p.mainY, top+pipeLevel, p.settlerX-4)
		p.pipe(water, "M%d %dH%dV%d", p.settlerX+settlerWidth, top+pipeLevel, p.outfallX, p.mainY)
		if i == len(settlers)-1 {
			p.pipe(sludge, "M%d %dV%d", centre, top+basinHeight, y)
		} else {
			p.pipe(sludge, "M%d %dv12H%dV%d", centre, top+basinHeight, p.settlerX-16, y)
		}
	}
	returning := p.pumps("return", "")
	p.flow(sludge, "M%d %dH%dV%d", centre, y, p.headerX, max(p.mainY, p.lastInletY)+5)
	p.machines(returning, p.headerX, p.basinEnd, y, true)
	if len(returning) == 0 {
		p.add(`<text class="label" x="%d" y="%d">Return sludge</text>`, p.basinX, y-8)
	}
	bottom := y + max(machineDepth(returning), 4)
	wasteY := y
	for _, pump := range p.pumps("waste", "") {
		p.flow(sludge, "M%d %dV%dH%d", centre, y, wasteY, p.outfallX+terminalWidth+12)
		p.machine(pump, p.outfallX+terminalWidth+40-machineWidth, wasteY, false)
		wasteY += machineDepth([]plantfile.Unit{pump})
		bottom = max(bottom, wasteY)
		wasteY += 26
	}
	return bottom
}

// batchReactors draws rows of SBRs from y down, and returns their bottom.
func (p *plant) batchReactors(reactors []plantfile.Unit, y int) int {
	alone := p.mainY == 0
	for row := range slices.Chunk(reactors, (p.outfallX-p.basinX)/(sbrWidth+sbrGap)) {
		feedY := y + 16
		if p.mainY == 0 {
			p.mainY = feedY + 4
			feedY = p.mainY
		}
		top := feedY + 30
		y = top + sbrHeight + 16
		pitch := min((p.outfallX-p.basinX)/len(row), 2*sbrWidth)
		for i, u := range row {
			x := p.basinX + i*pitch
			p.reactor(u, x, top)
			p.flow(water, "M%d %dV%dH%dV%d", p.feedX, p.mainY, feedY, x+18, top+4)
			p.pipe(water, "M%d %dh16V%d", x+sbrWidth, top+pipeLevel, y)
		}
		if alone {
			p.pipe(water, "M%d %dH%dV%d", p.basinX+sbrWidth+16, y, p.outfallX, p.mainY)
		} else {
			// Going round to the outfall would cross the waste sludge.
			p.flow(water, "M%d %dH%d", p.basinX+sbrWidth+16, y, p.outfallX+18)
			p.add(`<text class="label" x="%d" y="%d">Decanted water</text>`, p.outfallX+28, y+4)
		}
		y += 4
	}
	return y
}
