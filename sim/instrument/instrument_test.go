package instrument

import (
	"math"
	"testing"
)

func TestResponseTimesAreTheBenchmarks(t *testing.T) {
	const dt = minute / 200
	for class, minutes := range map[Class]int{A: 1, B0: 10, C0: 20} {
		sensor := New(class, 0, 10, 1)
		sensor.Noise = 0
		reading := sensor.Read(0, 0)
		for step := 1; step <= 200*minutes; step++ {
			reading = sensor.Read(1, float64(step)*dt)
		}
		if math.Abs(reading-0.9) > 0.003 {
			t.Errorf("class %d shows %.4f of a step after %d min", class, reading, minutes)
		}
	}
	blower := Blower()
	blower.Step(0, 0)
	if got := blower.Step(1, 4*minute); math.Abs(got-0.9) > 0.001 {
		t.Errorf("the blower gives %.4f of a step after 4 min", got)
	}
}

func TestNoiseIsTheBenchmarks(t *testing.T) {
	const n = 20000
	a, b := Oxygen(1), Oxygen(2)
	var mean, variance, shared float64
	for i := range n {
		x, y := a.Read(5, float64(i)*minute)-5, b.Read(5, float64(i)*minute)-5
		mean, variance, shared = mean+x/n, variance+x*x/n, shared+x*y/n
	}
	if math.Abs(mean) > 0.006 || math.Abs(math.Sqrt(variance)-0.25) > 0.005 || math.Abs(shared/variance) > 0.025 {
		t.Errorf("mean %g, deviation %g, correlation %g", mean, math.Sqrt(variance), shared/variance)
	}
}
