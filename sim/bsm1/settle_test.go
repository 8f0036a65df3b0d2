package bsm1

import "testing"

func TestSettleFindsThePublishedStates(t *testing.T) {
	p := New(BenchmarkLayout())
	closed := OpenLoop()
	closed.KLa[4], closed.Internal = 131.65, 16486
	if !p.Settle(ConstantInfluent(), closed) {
		t.Fatal("no steady state")
	}
	near(t, "DO in tank 5", p.Tank[4][SO], 2, 0.001)
	near(t, "nitrate in tank 2", p.Tank[1][SNO], 1, 0.001)
	near(t, "effluent ammonium", p.Effluent()[SNH], 0.67193, 0.001)
	near(t, "underflow", p.Underflow().TSS(), 6399.2982, 0.001)
}

func TestASettledPlantStaysAtRest(t *testing.T) {
	for name, h := range map[string]Handles{
		"thin blanket": OpenLoop(),
		"deep blanket": {KLa: [Tanks]float64{20, 20, 189, 162, 138}, Internal: 29430, Return: 4474, Waste: 197.5},
	} {
		p := Steady()
		if !p.Settle(ConstantInfluent(), h) {
			t.Fatalf("%s: no steady state", name)
		}
		later := p
		later.Advance(30, ConstantInfluent(), h)
		near(t, name+": settler mass", later.SettlerMass(), p.SettlerMass(), 0.001)
		near(t, name+": effluent nitrogen", later.Effluent().TN(), p.Effluent().TN(), 0.001)
		near(t, name+": effluent solids", later.Effluent().TSS(), p.Effluent().TSS(), 0.001)
	}
}
