package demo

import (
	"context"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/lab"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/internal/noise"
)

// composite is the effluent sampler's bottle, which fills in proportion to the flow.
type composite struct {
	Water, Ammonium, Nitrogen, BOD float64
	Emptied                        int // the day of the year
}

func (c *composite) add(effluent bsm1.Mix, water float64) {
	c.Water += water
	c.Ammonium += water * effluent[bsm1.SNH]
	c.Nitrogen += water * effluent.TN()
	c.BOD += water * effluent.BOD5()
}

// sampleEffluent empties the bottle each day, and analyses it on the lab's days.
// The model has neither pH nor bacteria, so those are drawn at random.
func (l *line) sampleEffluent(m *memory) {
	c := l.Composite
	if m.now.Hour() != samplingHour || c.Emptied == m.now.YearDay() {
		return
	}
	if l.Composite = (composite{Emptied: m.now.YearDay()}); c.Water == 0 || !isLabDay(m.now) {
		return
	}
	scatter := func(seed uint64) float64 { return noise.Normal(100+seed, m.now.Unix()) }
	analyse := func(tag string, value, steps, detectionLimit float64) {
		if value = math.Round(value*steps) / steps; value < detectionLimit {
			m.undetected = append(m.undetected, labResult{tag, m.now, detectionLimit})
		} else {
			m.sample(tag, value)
		}
	}
	analyse("lab.effluent_bod", c.BOD/c.Water*math.Exp(0.25*scatter(0)), 10, 2)
	analyse("lab.effluent_nh4", c.Ammonium/c.Water*(1+0.03*scatter(1)), 10, 0.1)
	analyse("lab.effluent_tn", c.Nitrogen/c.Water*(1+0.03*scatter(2)), 10, 0.5)
	analyse("lab.effluent_ph", 7.1+0.12*scatter(3), 10, 0)
	if m.now.Weekday() == time.Wednesday {
		analyse("lab.ecoli", 12*math.Exp(0.7*scatter(4)), 1, 1)
	}
}

// enterUndetected hands in the results below a detection limit, which history alone cannot hold.
func enterUndetected(ctx context.Context, srv *server.Server, pasts []*past) error {
	var samples []lab.Sample
	for _, h := range pasts {
		for _, r := range h.memory.undetected {
			if r.at.After(h.recordFrom) {
				samples = append(samples, lab.Sample{Time: r.at, Results: []lab.Entry{{Tag: r.tag, Amount: lab.Amount{Value: r.value, Below: true}}}})
			}
		}
	}
	return srv.Lab.EnterSamples(audit.WithActor(ctx, audit.Actor{Name: author}), samples...)
}
