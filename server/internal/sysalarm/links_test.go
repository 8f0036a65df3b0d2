package sysalarm

import (
	"slices"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/opcua"
)

func TestLinkConditions(t *testing.T) {
	missing := opcua.Missing{Tag: "do", Node: "ns=2;s=DO"}
	for want, link := range map[string]opcua.Status{
		"":                         {Connected: true},
		"link/plc/?; source/plc/?": {},
		"link/plc/down link high: No link to plc: its certificate awaits approval; source/plc/?": {Problem: "unknown", Unapproved: &opcua.UnapprovedError{}},
		"source/plc/missing/do link medium: plc has no usable node ns=2;s=DO for do":             {Connected: true, Missing: []opcua.Missing{missing}},
		"source/plc/missing link high: plc has no usable node for 900 tags":                      {Connected: true, Missing: slices.Repeat([]opcua.Missing{missing}, 900)},
		"source/plc/clock clock low: The clock of plc is 60 min behind this server's":            {Connected: true, ClockOffset: -time.Hour},
		"source/plc/certificate link low: The certificate of plc is valid only until 2026-03-21": {Connected: true, Certificate: &opcua.Certificate{NotAfter: conditionTime.AddDate(0, 0, 7)}},
	} {
		link.Source = "plc"
		wantFindings(t, want, func(f findings) { findInLink(f, link, 1, conditionTime) })
	}
}
