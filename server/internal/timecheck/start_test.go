package timecheck

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestAStartAfterAShutdown(t *testing.T) {
	const away = year * 100 // in place of the PLC's error
	for name, c := range map[string]struct {
		usual, down, computer, plc time.Duration
		wrong                      time.Duration
		doubt                      bool
	}{
		"a weekend":                        {down: 2 * day},
		"a weekend, no PLC":                {down: 2 * day, plc: away},
		"a winter":                         {down: 120 * day},
		"a winter, no PLC":                 {down: 120 * day, plc: away, doubt: true},
		"a winter, PLC steadily wrong":     {down: 120 * day, usual: -3 * time.Hour, plc: -3 * time.Hour},
		"the PLC has lost its time":        {down: 2 * day, plc: -14 * year},
		"1970":                             {down: 3 * time.Hour, computer: to1970, doubt: true},
		"1970, PLC steadily wrong":         {down: 3 * time.Hour, computer: to1970, usual: -14 * year, plc: -14 * year, doubt: true},
		"1970, no PLC":                     {down: 3 * time.Hour, computer: to1970, plc: away, wrong: -3 * time.Hour, doubt: true},
		"1970 on both":                     {down: 3 * time.Hour, computer: to1970, plc: to1970, wrong: -3 * time.Hour, doubt: true},
		"a day behind":                     {down: 3 * time.Hour, computer: -day, doubt: true},
		"12 h ahead":                       {down: time.Minute, computer: 12 * time.Hour, doubt: true},
		"a year ahead":                     {down: time.Minute, computer: year, doubt: true},
		"a year ahead, PLC steadily wrong": {down: time.Minute, computer: year, usual: -14 * year, plc: -14 * year, doubt: true},
		"a year ahead, no PLC":             {down: time.Minute, computer: year, plc: away, wrong: year, doubt: true},
	} {
		for _, released := range []bool{false, true} {
			if released && (c.usual != 0 || c.computer == 12*time.Hour) {
				continue // these need to know how the PLC's clock used to be
			}
			inPlant(t, fmt.Sprint(name, ", without a saved time: ", released), func(p *plant) {
				p.plc = c.usual
				p.settled()
				if p.shutDown(c.down); released {
					_ = os.Remove(filepath.Join(p.dir, fileName))
				}
				p.computer, p.plc, p.connected = c.computer, c.plc, c.plc != away
				p.start()
				p.want(c.wrong, 0, c.doubt)
				p.run(time.Minute)
				p.want(c.wrong, 0, c.doubt)

				p.computer, p.plc, p.connected = 0, c.usual, true
				p.run(2 * time.Second)
				p.want(0, -c.wrong, trusted)
			})
		}
	}
}

func TestDoubtEndsWithoutAPLC(t *testing.T) {
	restart := func(p *plant, down, computer time.Duration) {
		p.connected = false
		p.settled()
		p.shutDown(down)
		p.computer = computer
		p.start()
		p.run(time.Minute)
	}
	inPlant(t, "a long shutdown, with restarts", func(p *plant) {
		restart(p, 120*day, 0)
		for range 3 {
			p.want(0, 0, inDoubt)
			p.run(5 * day)
			p.shutDown(time.Minute)
			p.start()
		}
		p.want(0, 0, trusted)
	})
	inPlant(t, "1970 is corrected", func(p *plant) {
		restart(p, 3*time.Hour, to1970)
		p.computer = 0
		p.run(time.Second)
		p.want(0, 3*time.Hour, trusted)
	})
	inPlant(t, "1970 stays for weeks", func(p *plant) {
		restart(p, 3*time.Hour, to1970)
		p.run(13 * day)
		p.want(-3*time.Hour, 0, inDoubt)
		p.run(2 * day)
		p.want(-3*time.Hour, 0, trusted)
		p.computer = 0
		p.run(time.Second)
		p.want(0, 3*time.Hour, trusted)
	})
	inPlant(t, "a year ahead is corrected", func(p *plant) {
		restart(p, 3*time.Hour, year)
		p.computer = 0
		p.run(11 * time.Minute)
		p.want(0, -year, inDoubt)
		p.run(3 * time.Hour)
		p.want(0, -year, trusted)
	})
	inPlant(t, "a wrong year is not saved", func(p *plant) {
		restart(p, 0, year)
		p.run(6 * day)
		p.shutDown(time.Minute)
		p.computer = 0
		p.start()
		p.want(0, 0, trusted)
	})
}

func TestAPLCThatComesLateStillDecides(t *testing.T) {
	for wrong, first := range map[time.Duration]time.Duration{to1970: -3 * time.Hour, 12 * time.Hour: 12 * time.Hour} {
		inPlant(t, wrong.String(), func(p *plant) {
			p.settled()
			p.shutDown(3 * time.Hour)
			p.computer, p.connected = wrong, false
			p.start()
			p.run(time.Minute)
			p.connected = true
			p.run(time.Second)
			p.want(0, -first, inDoubt)
		})
	}
}

func TestAFirstStartIn1970(t *testing.T) {
	inPlant(t, "with a PLC", func(p *plant) {
		p.computer = to1970
		p.start()
		p.want(0, 0, inDoubt)
	})
	inPlant(t, "alone", func(p *plant) {
		p.computer, p.connected = to1970, false
		p.settled()
		p.want(to1970, 0, inDoubt)
		p.computer = 0
		p.run(time.Second)
		p.want(0, -to1970, trusted)
	})
}

func TestHistoryFromAWrongYearIsOverruled(t *testing.T) {
	inPlant(t, "", func(p *plant) {
		p.history = may.Add(year)
		p.start()
		p.want(0, 0, trusted)
	})
}

func TestAfterACrashHistoryMakesTheSavedTimeExact(t *testing.T) {
	inPlant(t, "", func(p *plant) {
		p.settled()
		p.clock.Save()
		p.run(9 * time.Minute)
		p.history, p.computer, p.connected = p.truth(), to1970, false
		p.start()
		p.want(0, 0, inDoubt)
	})
}

func TestAStartWaitsLittle(t *testing.T) {
	inPlant(t, "a quick restart asks nobody", func(p *plant) {
		p.settled()
		p.shutDown(time.Minute)
		p.asked = 0
		if p.start(); p.asked > 0 {
			p.Error("the PLC was asked")
		}
	})
	for plcs, want := range map[int]time.Duration{1: time.Second, 2: 0} {
		inPlant(t, fmt.Sprint("one silent PLC of ", plcs), func(p *plant) {
			c := New(Options{Computer: p, Dir: p.dir, Zone: func() *time.Location { return p.zone }, Log: slog.New(slog.DiscardHandler)})
			c.Start(p.Context(), []Witness{{Endpoint: "silent"}, {}}[:plcs], func(ctx context.Context, endpoint string) (time.Time, error) {
				if endpoint == "silent" {
					<-ctx.Done()
				}
				return p.truth(), ctx.Err()
			})
			if waited := time.Since(p.began); waited != want {
				p.Errorf("it waited %v", waited)
			}
		})
	}
}

func TestTheTimeIsSavedSeldomAndNeverStopsAnything(t *testing.T) {
	inPlant(t, "writes", func(p *plant) {
		p.settled()
		writes := 0
		for range 3600 {
			p.run(time.Second)
			if p.clock.SaveIfDue(); os.Remove(filepath.Join(p.dir, fileName)) == nil {
				writes++
			}
		}
		if writes != 6 {
			p.Errorf("%d writes in an hour", writes)
		}
	})
	for name, spoil := range map[string]func(path string) error{
		"torn": func(path string) error { return os.WriteFile(path, []byte(`{"version":1,"trus`), 0o600) },
		"newer": func(path string) error {
			return os.WriteFile(path, []byte(`{"version":2,"trusted":"2030-01-01T00:00:00Z"}`), 0o600)
		},
		"unwritable": func(path string) error { return os.Mkdir(path, 0o700) },
	} {
		inPlant(t, name, func(p *plant) {
			if err := spoil(filepath.Join(p.dir, fileName)); err != nil {
				p.Fatal(err)
			}
			p.history, p.computer, p.connected = may, to1970, false
			p.start()
			p.clock.Save()
			p.want(0, 0, inDoubt)
		})
	}
}
