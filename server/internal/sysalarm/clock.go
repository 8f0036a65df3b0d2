package sysalarm

import (
	"fmt"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/internal/timecheck"
)

// historyTolerance is how far the clock may be behind recorded history.
const historyTolerance = time.Minute

// Clock checks that the server's clock does not jump, is believed, and is not behind history.
func Clock(status func() timecheck.Status, history func() historian.Status) Check {
	return func(found findings, at moment) {
		var behind time.Duration
		if at.speed == 1 {
			behind = history().ClockBehind
		}
		findInClock(found, status(), behind)
	}
}

func findInClock(found findings, s timecheck.Status, behind time.Duration) {
	found["clock/"] = finding{}
	c := alarm.Condition{
		Key: "step", Kind: alarm.Clock, Priority: alarm.Medium,
		Consequence: "Rotifer follows the computer's clock.", Response: "Check the computer's time and its time server.",
	}
	switch {
	case s.Jump > 0:
		c.Message = "The server's clock jumped forward by " + spellSpan(s.Jump)
	case s.Jump < 0:
		c.Message = "The server's clock was set back by " + spellSpan(-s.Jump)
	case s.Gap != 0:
		c.Message = fmt.Sprintf("The server's clock is %s the plant's time", aheadOrBehind(s.Gap))
	case s.InDoubt:
		c.Message = "The server's date is in doubt"
	case behind > historyTolerance:
		c.Message = "The server's clock is " + spellSpan(behind) + " behind history already recorded"
		c.Consequence = "New samples lie among earlier ones."
	default:
		return
	}
	switch {
	case s.Gap != 0:
		c.Cause = fmt.Sprintf("The computer's clock is %s the time that Rotifer keeps.", aheadOrBehind(s.Gap))
		c.Consequence = "Control and history go on by the time that Rotifer keeps."
		if s.AdoptedAfter > 0 {
			c.Consequence += fmt.Sprintf(" The computer's is adopted once it has lasted %s.", spellSpan(s.AdoptedAfter))
		}
		c.Response = "If the computer's clock is wrong, set it. If it is right, set the PLC's clock to match, and Rotifer follows."
	case s.InDoubt:
		c.Cause = "The date is far from the last trusted one, and no PLC's clock confirms it."
		c.Response = "Check the date on the computer and on the PLC. The doubt ends when they agree, and by itself within 14 days."
	}
	if s.InDoubt {
		c.Consequence += " While the date is in doubt, the records of finished days wait, no old history is deleted and no monthly report is mailed."
	}
	found.add("clock/", c)
}
