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
	// On a screen the picture has about this room, at the size that it is drawn for.
	roomWidth, roomHeight = 1100, 660
)

type plant struct {
	canvas
	units       []plantfile.Unit
	controllers []plantfile.Controller
	// endsAbove puts the influent and effluent over the tanks, not beside them.
	endsAbove bool
	// stretch is the width to add, where a tall picture leaves room at its sides.
	stretch       int
	width, height int

	feedX       int // the trunk from the influent
	headerX     int // where the return sludge joins and the lines divide
	basinX      int
	basinEnd    int
	collectorX  int
	settlerX    int
	outfallX    int // the trunk to the effluent
	mainY       int
	lastInletY  int
	wasteBottom int
}

// Plant returns the whole diagram, or nothing for a layout with no tank. It is
// low if it is much wider than high.
func Plant(units []plantfile.Unit, controllers []plantfile.Controller) (markup string, low bool) {
	p := &plant{units: units, controllers: controllers}
	if len(p.of(plantfile.Line))+len(p.of(plantfile.Settler))+len(p.of(plantfile.SBR)) == 0 {
		return "", true
	}
	p.draw()
	if len(p.of(plantfile.Line)) > 0 && len(p.pumps("influent", "")) == 0 {
		narrow := &plant{units: units, controllers: controllers, endsAbove: true}
		if narrow.draw(); narrow.scale() > p.scale() {
			p = narrow
		}
	}
	if spare := p.height*roomWidth/roomHeight - p.width; spare > 0 && p.height > roomHeight {
		p = &plant{units: units, controllers: controllers, endsAbove: p.endsAbove, stretch: min(spare/2, machineWidth)}
		p.draw()
	}
	return p.svg("Process diagram", p.width, p.height), 20*p.height < 9*p.width
}

// scale is how much of its size the picture keeps on a screen.
func (p *plant) scale() float64 {
	return min(1, roomWidth/float64(p.width), roomHeight/float64(p.height))
}

func (p *plant) draw() {
	lines, settlers, reactors := p.of(plantfile.Line), p.of(plantfile.Settler), p.of(plantfile.SBR)
	p.placeColumns()
	bottom := margin
	if len(lines)+len(settlers) > 0 {
		bottom = p.continuousFlow(lines, settlers)
	}
	bottom = p.batchReactors(reactors, bottom)
	if len(lines)+len(settlers) == 0 {
		bottom = p.spareMachines(slices.Concat(p.of(plantfile.Blower), p.pumps("waste", ""), p.pumps("return", "")), p.outfallX, bottom)
	}
	p.height = max(bottom, p.wasteBottom, p.ends()) + margin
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
	if p.endsAbove {
		p.feedX = margin + 14
	}
	p.headerX = p.feedX + 18
	p.basinX = p.headerX + 24
	width := max(3*zoneWidth, len(p.pumps("return", ""))*machineWidth)
	for _, line := range p.of(plantfile.Line) {
		width = max(width, len(line.Zones)*zoneWidth, len(p.pumps("recycle", line.Name))*machineWidth+zoneWidth+p.besideInfluent())
	}
	gap := 26 + p.stretch/8
	p.basinEnd = p.basinX + width + p.stretch*3/4
	p.collectorX = p.basinEnd + gap
	p.settlerX = p.collectorX + gap
	p.outfallX = p.settlerX + settlerWidth + 18
	p.width = p.outfallX + 22 + terminalWidth + margin
	if p.endsAbove {
		p.width = p.outfallX + 14 + margin
	}
}

// besideInfluent is how much of the first line lies under the influent.
func (p *plant) besideInfluent() int { return max(margin+terminalWidth-p.basinX, 0) }

func (p *plant) terminals() (influent, effluent plantfile.Unit) {
	return append(p.of(plantfile.Influent), plantfile.Unit{Title: "Influent"})[0],
		append(p.of(plantfile.Effluent), plantfile.Unit{Title: "Effluent"})[0]
}

// highestTank is the least y for the top of the first line.
func (p *plant) highestTank() int {
	if !p.endsAbove {
		return margin + 14
	}
	influent, effluent := p.terminals()
	return margin + max(terminalHeight(influent), terminalHeight(effluent)) + 18
}

// ends draws the influent and effluent, and returns how far down they reach.
func (p *plant) ends() int {
	influent, effluent := p.terminals()
	if p.endsAbove {
		p.terminal(influent, margin, margin)
		p.terminal(effluent, p.width-margin-terminalWidth, margin)
		p.pipe(water, "M%d %dV%dh2", p.feedX, margin+terminalHeight(influent), p.mainY)
		p.flow(water, "M%d %dh2V%d", p.outfallX-2, p.mainY, margin+terminalHeight(effluent)+4)
		return p.mainY
	}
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
		top := max(y+14, p.highestTank())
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
	top := max(y+22+machineDepth(pumps)+4, p.highestTank())
	pipeY := top - machineDepth(pumps) - 4
	each := (p.basinEnd - p.basinX) / len(line.Zones)
	into := max(slices.IndexFunc(line.Zones, func(z plantfile.Zone) bool { return z.Kind == "anoxic" }), 0)
	toX := min(p.basinX+into*each+24, p.basinEnd-zoneWidth-len(pumps)*machineWidth+24)
	toX = max(toX, p.basinX+p.besideInfluent()+18)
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
		p.add(`<text class="label" x="%d" y="%d" text-anchor="end">Return sludge</text>`, p.basinEnd, y-8)
	}
	bottom := y + max(machineDepth(returning), 4)
	wasteY := y
	// In a narrow picture the waste pumps stand under the settlers, so their pipe starts further back.
	pumpX := p.width - margin - machineWidth + 26
	branchX := min(centre, pumpX-34)
	if p.endsAbove {
		wasteY += 36
	}
	for _, pump := range p.pumps("waste", "") {
		p.flow(sludge, "M%d %dV%dH%d", branchX, y, wasteY, p.width-margin-4)
		p.machine(pump, pumpX, wasteY, false)
		wasteY += machineDepth([]plantfile.Unit{pump})
		p.wasteBottom = wasteY
		wasteY += 26
	}
	return bottom
}

// batchReactors draws rows of SBRs from y down, and returns their bottom.
func (p *plant) batchReactors(reactors []plantfile.Unit, y int) int {
	alone := p.mainY == 0
	if !p.endsAbove {
		y = max(y, p.wasteBottom)
	}
	right := p.outfallX
	if p.endsAbove {
		right = p.collectorX // clear of the waste pumps
	}
	for row := range slices.Chunk(reactors, (right-p.basinX)/(sbrWidth+sbrGap)) {
		feedY := y + 8
		if p.mainY == 0 {
			p.mainY = feedY + 4
			feedY = p.mainY
		}
		top := feedY + 30
		y = max(top+sbrHeight+12, p.wasteBottom+16)
		pitch := min((right-p.basinX)/len(row), 2*sbrWidth)
		for i, u := range row {
			x := p.basinX + i*pitch
			p.reactor(u, heldTag(u, p.controllers), x, top)
			p.flow(water, "M%d %dV%dH%dV%d", p.feedX, p.mainY, feedY, x+18, top+4)
			p.pipe(water, "M%d %dh16V%d", x+sbrWidth, top+pipeLevel, y)
		}
		if alone {
			p.pipe(water, "M%d %dH%dV%d", p.basinX+sbrWidth+16, y, p.outfallX, p.mainY)
		} else {
			// Going round to the outfall would cross the waste sludge.
			p.flow(water, "M%d %dH%d", p.basinX+sbrWidth+16, y, right+18)
			p.add(`<text class="label" x="%d" y="%d">Decanted water</text>`, right+28, y+4)
		}
		y += 4
	}
	return y
}
