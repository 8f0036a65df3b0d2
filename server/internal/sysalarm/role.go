package sysalarm

import (
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/internal/writing"
)

// WritingRole checks for a second writer, and for commands that nobody looks after.
func WritingRole(troubles func() []writing.Trouble) Check {
	return func(found findings, _ moment) {
		const prefix = "writer/"
		found[prefix] = finding{}
		for _, t := range troubles() {
			found.add(prefix, alarm.Condition{
				Key: t.Key, Kind: alarm.Controller, Priority: alarm.High,
				Message: t.Message, Cause: t.Cause, Consequence: t.Consequence, Response: t.Response,
			})
		}
	}
}
