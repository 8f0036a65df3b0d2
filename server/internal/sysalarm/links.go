package sysalarm

import (
	"fmt"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/internal/source"
)

// These spans are real time.
const (
	linkSteady        = 3 * time.Second // a link that flaps faster is one alarm
	plcClockTolerance = 2 * time.Minute
	certificateNotice = 30 * 24 * time.Hour
)

// maxMissingAlarms is how many missing nodes of a source get an alarm each. More share one.
const maxMissingAlarms = 3

// Links checks the links to the sources.
func Links(status func() []source.Status) Check {
	return func(found findings, at moment) {
		for _, link := range status() {
			findInLink(found, link, at.speed, at.real)
		}
	}
}

func findInLink(found findings, link source.Status, speed float64, today time.Time) {
	ofLink, ofSource := "link/"+link.Source+"/", "source/"+link.Source+"/"
	found[ofLink] = finding{partial: !link.Connected && link.Problem == ""}
	found[ofSource] = finding{partial: !link.Connected}
	if !link.Connected {
		if link.Problem != "" {
			found.add(ofLink, lostLink(link, speed))
		}
		return
	}
	for _, c := range missingNodes(link) {
		found.add(ofSource, c)
	}
	if link.Connected && link.PartnerProblem != "" {
		found.add(ofSource, alarm.Condition{
			Key: "partner", Kind: alarm.Link, Priority: alarm.Low,
			Message: fmt.Sprintf("The redundant server of %s cannot take over", link.Source), Cause: link.PartnerProblem,
			Consequence: "If the server in use fails too, the link is lost.", Response: "Bring the other server back.",
		})
	}
	for _, n := range link.Notices {
		found.add(ofSource, alarm.Condition{
			Key: "tags/" + n.Key, Kind: alarm.Link, Priority: alarm.Low,
			Message: n.Sentence(link.Source), Cause: someOf(n.Tags), Consequence: n.Consequence, Response: n.Response,
		})
	}
	if link.ClockOffset.Abs() > plantSpan(plcClockTolerance, max(speed, 1)) && speed > 0 {
		found.add(ofSource, alarm.Condition{
			Key: "clock", Kind: alarm.Clock, Priority: alarm.Low, OnDelay: time.Minute, OffDelay: 10 * time.Minute,
			Message:     fmt.Sprintf("The clock of %s is %s this server's", link.Source, aheadOrBehind(link.ClockOffset.Round(time.Minute))),
			Consequence: "The PLC's own logs and Rotifer's history give different times.",
			Response:    "Set both clocks from one time server.",
		})
	}
	if c := link.Certificate; c != nil && c.NotAfter.Sub(today) < certificateNotice {
		found.add(ofSource, alarm.Condition{
			Key: "certificate", Kind: alarm.Link, Priority: alarm.Low,
			Message:  fmt.Sprintf("The certificate of %s is valid only until %s", link.Source, c.NotAfter.Format(time.DateOnly)),
			Response: "Renew it on the PLC. An admin then approves the new one.",
		})
	}
}

func lostLink(link source.Status, speed float64) alarm.Condition {
	c := alarm.Condition{
		Key: "down", Kind: alarm.Link, Priority: alarm.High, OffDelay: plantSpan(linkSteady, speed),
		Message: "No link to " + link.Source, Cause: link.Problem,
		Consequence: fmt.Sprintf("Its %d tags have no value and raise no alarm, and no controller can write to it.", link.Tags),
		Response:    "Check the PLC and the network. Watch the process locally until the link is back.",
	}
	if link.Unapproved() {
		c.Message += ": its certificate awaits approval"
		c.Response = "Have an admin compare the certificate's fingerprint with the PLC's, and approve it."
	}
	return c
}

func missingNodes(link source.Status) []alarm.Condition {
	const response = "Find out what changed in the PLC's program, and correct the node in the plant file."
	var each []alarm.Condition
	var names []string
	for _, m := range link.Missing {
		names = append(names, m.Tag+" ("+m.Node+")")
		each = append(each, alarm.Condition{
			Key: "missing/" + m.Tag, Kind: alarm.Link, Tag: m.Tag, Priority: alarm.Medium, Cause: m.Reason, Response: response,
			Message: fmt.Sprintf("%s has no usable node %s for %s", link.Source, m.Node, m.Tag),
		})
	}
	if len(each) <= maxMissingAlarms {
		return each
	}
	return []alarm.Condition{{
		Key: "missing", Kind: alarm.Link, Priority: alarm.High, Response: response,
		Message: fmt.Sprintf("%s has no usable node for %d tags", link.Source, len(each)),
		Cause:   someOf(names) + ". The first: " + link.Missing[0].Reason,
	}}
}
