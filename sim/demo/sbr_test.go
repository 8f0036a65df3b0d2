package demo

import (
	"encoding/json"
	"slices"
	"testing"

	cycle "github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/sim/asm2d"
)

func makeBatchPast(t testing.TB) (*past, []cycle.Cycle) {
	p, err := Open(Options{Speed: 1, Start: testStart})
	if err != nil {
		t.Fatal(err)
	}
	defer p.Close()
	p.parts = slices.DeleteFunc(p.parts, func(part part) bool { return part.name != "sbr" })
	dir := t.TempDir()
	pasts, err := p.makePasts(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	db, err := store.Open(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	var list []byte
	var cycles []cycle.Cycle
	if err := db.QueryRowContext(t.Context(), `SELECT json_group_array(json(CAST(data AS TEXT))) FROM controller_records`).Scan(&list); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(list, &cycles); err != nil {
		t.Fatal(err)
	}
	return pasts[0], cycles
}

func TestTheBatchReactorsHaveASoundPast(t *testing.T) {
	if testing.Short() {
		t.Skip("only arithmetic")
	}
	past, cycles := makeBatchPast(t)
	for i, r := range past.process.(*batch).Plant.Reactors {
		if out, age := r.Totals.Effluent.Water, r.Totals.SludgeAge(); out[asm2d.SNH4] > 1 || age < 29 || age > 35 || r.Totals.Trips > 0 {
			t.Errorf("reactor %d: %g g/m3 of ammonium, %g d, %d trips", i+1, out[asm2d.SNH4], age, r.Totals.Trips)
		}
	}
	if complete := slices.DeleteFunc(cycles, func(c cycle.Cycle) bool { return !c.Complete }); len(complete) < 40 {
		t.Errorf("only %d cycles are on record", len(complete))
	}
}

func BenchmarkBatchPast(b *testing.B) {
	for b.Loop() {
		past, _ := makeBatchPast(b)
		b.ReportMetric(float64(len(slices.Concat(past.samples...))), "samples")
	}
}
