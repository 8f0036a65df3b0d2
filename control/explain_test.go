package control

import (
	"math"
	"testing"
)

func TestQuantityString(t *testing.T) {
	for want, q := range map[string]Quantity{
		"13,333 kg/d": Q(13333.33, "kg/d"), "7.5 d": Q(7.5, "d"), "0.0123": Q(0.012345, ""), "-1,200,000 m3": Q(-1.2e6, "m3"),
		"100 %": Q(99.99, "%"), "0 t": Q(-1e-9, "t"), "unknown": Q(math.NaN(), "d"),
	} {
		if got := q.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestTextConvertsNestedQuantities(t *testing.T) {
	text := Textf("%v of %v", Textf("about %v", Q(2, "t")), Q(3, "t"))
	if got := text.In(func(q Quantity) Quantity { return Q(1000*q.Value, "kg") }); got != "about 2,000 kg of 3,000 kg" {
		t.Error(got)
	}
}

func TestAPlantFlowIsPerDayWhereFlowsAreConverted(t *testing.T) {
	text := Textf("%v", PlantFlow(1000))
	inUS := func(q Quantity) Quantity {
		return map[string]Quantity{"m3/d": Q(q.Value/3785.41, "MGD"), "m3/h": Q(q.Value*4.40287, "gpm")}[q.Unit]
	}
	if metric, us := text.String(), text.In(inUS); metric != "1,000 m3/h" || us != "6.34 MGD" {
		t.Errorf("%s and %s", metric, us)
	}
}
