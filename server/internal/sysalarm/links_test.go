package sysalarm

import (
	"slices"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/source"
)

func TestLinkConditions(t *testing.T) {
	missing := source.Missing{Tag: "do", Node: "ns=2;s=DO"}
	lost := source.Trouble{Key: "lost", Message: "lost samples of"}
	for want, link := range map[string]source.Status{
		"":                         {Connected: true},
		"link/plc/?; source/plc/?": {},
		"link/plc/down link high: No link to plc: its certificate awaits approval; source/plc/?": {Problem: "unknown", Cause: source.ErrUnapproved},
		"source/plc/missing/do link medium: plc has no usable node ns=2;s=DO for do":             {Connected: true, Missing: []source.Missing{missing}},
		"source/plc/missing link high: plc has no usable node for 900 tags":                      {Connected: true, Missing: slices.Repeat([]source.Missing{missing}, 900)},
		"source/plc/tags/lost link low: plc lost samples of do":                                  {Connected: true, Notices: []source.Notice{{Trouble: lost, Tags: []string{"do"}}}},
		"source/plc/tags/lost link low: plc lost samples of 2 tags":                              {Connected: true, Notices: []source.Notice{{Trouble: lost, Tags: []string{"do", "ph"}}}},
		"source/plc/clock clock low: The clock of plc is 60 min behind this server's":            {Connected: true, ClockOffset: -time.Hour},
		"source/plc/certificate link low: The certificate of plc is valid only until 2026-03-21": {Connected: true, Certificate: &source.Certificate{NotAfter: conditionTime.AddDate(0, 0, 7)}},
	} {
		link.Source = "plc"
		wantFindings(t, want, func(f findings) { findInLink(f, link, 1, conditionTime) })
	}
}
