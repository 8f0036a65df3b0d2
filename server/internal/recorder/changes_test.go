package recorder_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/rotifer-scada/rotifer/server/internal/recorder"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

func TestChangesSayWhatBecomesOfHistory(t *testing.T) {
	parse := func(tags string) *plantfile.File {
		file, err := plantfile.Parse([]byte("plant: {name: Works, timezone: UTC}\ntags:"+tags), "plant.yaml", nil)
		if err != nil {
			t.Fatal(err)
		}
		return file
	}
	got := recorder.Changes(parse(`
  same: {lab: true, unit: mg/L}
  flow: {lab: true, unit: MGD}
  bare: {lab: true}
  water: {lab: true, unit: degC}
  gone: {lab: true}`), parse(`
  same: {lab: true, unit: mg/L}
  inflow: {lab: true, unit: gpm, formerly: [flow]}
  bare: {lab: true, unit: pH}
  water: {lab: true, unit: K}`))
	want := []string{
		"The history of flow goes on as inflow.",
		"The history of inflow is converted from MGD to gpm.",
		"The history of bare keeps its numbers, now in pH, unless the tag has had a unit before.",
		`The history of water cannot be converted from degC to K, and is kept as "water (degC)".`,
		"The history of gone ends, and is kept. If the tag has a new name, give it `formerly: gone`.",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
