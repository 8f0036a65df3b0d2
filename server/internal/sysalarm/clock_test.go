package sysalarm

import (
	"testing"
	"time"
)

func TestClockConditions(t *testing.T) {
	var watch clockWatch
	look := func(plant, steady time.Duration, speed float64) func(findings) {
		return func(f findings) { watch.find(f, conditionTime.Add(plant), conditionTime.Add(steady), speed, 0) }
	}
	wantFindings(t, "", look(0, 0, 1))
	wantFindings(t, "", look(time.Hour, time.Minute, 60))
	wantFindings(t, "", look(2*time.Hour, 2*time.Minute, 1))
	wantFindings(t, "clock/step clock medium: The server's clock was set back by 61 min", look(time.Hour, 3*time.Minute, 1))
	wantFindings(t, "", look(2*time.Hour, 63*time.Minute, 1))
}
