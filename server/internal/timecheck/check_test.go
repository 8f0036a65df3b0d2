package timecheck

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/clock"
)

func TestOnlyARealClockIsChecked(t *testing.T) {
	if !Applies(clock.Wall{}) || Applies(clock.NewScaled(may, 1)) || Applies(clock.NewScaled(may, 0)) {
		t.Error("the wrong clocks are checked")
	}
	if got := Read(clock.NewScaled(may, 0)); got != (Reading{Now: may}) {
		t.Errorf("a plain clock reads %+v", got)
	}
}

func TestAnErrorThatPassesTouchesNothing(t *testing.T) {
	for _, c := range []struct{ wrong, lasts time.Duration }{
		{12 * time.Hour, 5 * time.Minute},
		{day, 3 * time.Second},
		{-3 * day, 3 * time.Second},
		{year, 6 * day},
		{to1970, 100 * day},
	} {
		for plc, setUp := range map[string]func(*plant){
			"right": func(*plant) {},
			"away":  func(p *plant) { p.connected = false },
			"2012":  func(p *plant) { p.plc = -14 * year },
			"local": func(p *plant) { p.plc, p.zone = -5*time.Hour, time.FixedZone("", -5*3600) },
		} {
			inPlant(t, fmt.Sprint(c, " PLC ", plc), func(p *plant) {
				setUp(p)
				p.settled()
				p.computer = c.wrong
				p.run(c.lasts)
				p.want(0, 0, trusted)
				if s := p.clock.Status(); s.Gap != c.wrong {
					p.Errorf("the status is %+v", s)
				}
				p.computer = 0
				p.run(time.Second)
				p.want(0, 0, trusted)
				if s := p.clock.Status(); s != (Status{Jump: -c.wrong}) {
					p.Errorf("the status is %+v", s)
				}
				if p.run(11 * time.Minute); p.clock.Status() != (Status{}) {
					p.Errorf("the status stays %+v", p.clock.Status())
				}
			})
		}
	}
}

func TestSmallErrorsAreFollowedWithoutAStep(t *testing.T) {
	inPlant(t, "set back", func(p *plant) {
		p.settled()
		p.computer = -40 * time.Second
		p.run(20 * time.Second)
		p.want(-time.Second, 0, trusted)
		p.run(14 * time.Minute)
		p.want(-40*time.Second, 0, trusted)
	})
	inPlant(t, "drift", func(p *plant) {
		p.settled()
		for range 100 {
			p.computer += 5 * time.Second
			p.run(day)
		}
		p.want(500*time.Second, 0, trusted)
	})
}

func TestAPLCThatAgreesWithThePlantsTimeHoldsIt(t *testing.T) {
	for _, plc := range []time.Duration{0, 7 * time.Minute} {
		inPlant(t, plc.String(), func(p *plant) {
			p.plc = plc
			p.settled()
			p.computer = 12 * time.Hour
			p.run(60 * day)
			p.want(0, 0, trusted)
			p.plc += 12 * time.Hour // both were wrong, and now the PLC is set too
			p.run(time.Second)
			p.want(12*time.Hour, 12*time.Hour, trusted)
		})
	}
}

func TestACorrectionIsAStepAndNotPassingTime(t *testing.T) {
	inPlant(t, "the PLC was always right", func(p *plant) {
		p.computer = -3 * time.Hour
		p.settled()
		p.computer = 0
		p.run(9 * time.Minute)
		p.want(-3*time.Hour, 0, trusted)
		p.run(2 * time.Minute)
		p.want(0, 3*time.Hour, trusted)
	})
	inPlant(t, "the PLC is set first", func(p *plant) {
		p.computer, p.plc = -time.Hour, -time.Hour
		p.settled()
		p.plc = 0
		p.run(time.Minute)
		p.computer = 0
		p.run(11 * time.Minute)
		p.want(0, time.Hour, trusted)
	})
	inPlant(t, "just after the first start", func(p *plant) {
		p.computer = year
		p.start()
		p.run(time.Minute)
		p.computer = 0
		p.run(time.Second)
		p.want(0, -year, trusted)
	})
}

func TestAStepWithoutAWitnessIsAdoptedSlowly(t *testing.T) {
	inPlant(t, "it stays", func(p *plant) {
		p.connected = false
		p.settled()
		p.computer = -3 * time.Hour
		p.run(179 * time.Minute)
		p.want(0, 0, trusted)
		p.run(2 * time.Minute)
		p.want(-3*time.Hour, -3*time.Hour, inDoubt)
		p.run(178 * time.Minute)
		p.want(-3*time.Hour, -3*time.Hour, inDoubt)
		p.run(2 * time.Minute)
		p.want(-3*time.Hour, -3*time.Hour, trusted)
	})
	inPlant(t, "six days a year ahead, on a new server", func(p *plant) {
		p.connected = false
		p.start()
		p.computer = year
		p.run(6 * day)
		p.want(year, year, inDoubt)
		p.computer = 0
		p.run(time.Second)
		p.want(0, 0, trusted)
	})
	inPlant(t, "a clock that flaps", func(p *plant) {
		p.connected = false
		p.settled()
		for range 20 {
			p.computer = time.Hour - p.computer
			p.run(50 * time.Minute)
			p.want(0, 0, trusted)
		}
	})
}

func TestAPauseIsPassingTime(t *testing.T) {
	for _, plc := range []time.Duration{0, -14 * year} {
		inPlant(t, fmt.Sprint("seen by a PLC wrong by ", plc), func(p *plant) {
			p.plc = plc
			p.settled()
			for _, away := range []time.Duration{0, time.Minute, 0} {
				p.unseen, p.connected = p.unseen+2*time.Hour, false
				p.run(away)
				p.connected = true
				p.run(time.Second)
				p.want(0, 0, trusted)
			}
		})
	}
	inPlant(t, "seen by the operating system", func(p *plant) {
		p.connected = false
		p.settled()
		p.clock.slept, p.clock.asleep = func() time.Duration { return p.unseen }, 0
		p.unseen = 9 * time.Hour
		p.want(0, 0, trusted)
		p.computer = time.Hour
		p.want(0, 0, trusted)
	})
	inPlant(t, "one time server is a year wrong for both", func(p *plant) {
		p.settled()
		p.computer, p.plc = year, year
		p.run(6 * day)
		p.want(year, 0, inDoubt)
		p.computer, p.plc = 0, 0
		p.run(time.Second)
		p.want(0, -year, trusted)
	})
}

func TestAnOffsetFromBeforeAStepConfirmsNothing(t *testing.T) {
	inPlant(t, "", func(p *plant) {
		p.plc = -14 * year
		p.settled()
		p.computer = 3 * time.Hour
		p.run(3*time.Hour - time.Second)
		for range 6 { // the link has not measured again yet
			time.Sleep(time.Second / 2)
			p.clock.Check([]Witness{{Name: "plc", Offset: p.plc}})
		}
		p.want(3*time.Hour, 3*time.Hour, inDoubt)
	})
}

func TestAGatewayOnThisComputerIsNoWitness(t *testing.T) {
	c := New(Options{Computer: clock.Wall{}})
	heard := c.hear([]Witness{
		{Name: "a", Endpoint: "opc.tcp://LocalHost:4840"},
		{Name: "b", Endpoint: "opc.tcp://127.0.0.1:4840"},
		{Name: "c", Endpoint: "opc.tcp://plc.example:4840", Offset: time.Hour},
	})
	if len(heard) != 1 || heard[0].offset != time.Hour {
		t.Errorf("heard %+v", heard)
	}
}

func TestAnyRunOfFaultsEndsInTheRightTime(t *testing.T) {
	errors := []time.Duration{0, 0, 5 * time.Minute, -time.Hour, 12 * time.Hour, -3 * day, year, to1970}
	spans := []time.Duration{time.Second, 5 * time.Minute, 3 * time.Hour, 6 * day, 20 * day}
	for seed := range uint64(50) {
		inPlant(t, fmt.Sprint(seed), func(p *plant) {
			random := rand.New(rand.NewPCG(seed, 0))
			pick := func(list []time.Duration) time.Duration { return list[random.IntN(len(list))] }
			p.settled()
			for range 8 {
				switch random.IntN(4) {
				case 0:
					p.computer = pick(errors)
				case 1:
					p.plc = pick(errors)
				case 2:
					p.connected = !p.connected
				case 3:
					p.shutDown(pick(spans))
					p.computer = pick(errors)
					p.start()
				}
				before, span := p.clock.Read(), pick(spans)
				p.run(span)
				after := p.clock.Read()
				if passed := after.Now.Sub(before.Now) - (after.Moved - before.Moved); passed < span || !plausible(after.Now) {
					p.Fatalf("%v passed, and the clock went from %+v to %+v", span, before, after)
				}
			}
			p.computer, p.plc, p.connected = 0, 0, true
			p.run(11 * time.Minute)
			p.want(0, p.clock.Read().Moved, trusted)
		})
	}
}
