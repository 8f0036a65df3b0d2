package optimum

import (
	"fmt"
	"slices"

	"github.com/rotifer-scada/rotifer/sim/bsm1"
)

// variable is a candidate controlled variable.
type variable struct {
	key, label, unit string
	decimals         int
	value            func(*point) float64
	published        [5]float64 // Table 5, by disturbance
}

func inTank(tank, component int) func(*point) float64 {
	return func(p *point) float64 { return p.plant.Tank[tank-1][component] }
}

func kla(tank int) func(*point) float64 {
	return func(p *point) float64 { return p.handles.KLa[tank-1] }
}

func ofEffluent(total func(bsm1.Mix) float64) func(*point) float64 {
	return func(p *point) float64 { return total(p.plant.Effluent()) }
}

func ammoniumOf(m bsm1.Mix) float64 { return m[bsm1.SNH] }
func mlss(p *point) float64         { return p.plant.MLSS() }

// variables are y1 to y30 of Table 3, and the share of the influent that is wasted.
var variables = []variable{
	{"do3", "DO, tank 3", "mg/L", 2, inTank(3, bsm1.SO), [...]float64{1.5, 1.5, 1.5, 1.5, 1.5}},
	{"no3_3", "Nitrate, tank 3", "mg/L", 2, inTank(3, bsm1.SNO), [...]float64{4.92, 4.62, 4.85, 3.63, 4.21}},
	{"nh4_3", "Ammonium, tank 3", "mg/L", 2, inTank(3, bsm1.SNH), [...]float64{10.63, 10.31, 10.57, 8.5, 9.74}},
	{"do4", "DO, tank 4", "mg/L", 2, inTank(4, bsm1.SO), [...]float64{1.5, 1.5, 1.5, 1.5, 1.5}},
	{"no3_4", "Nitrate, tank 4", "mg/L", 2, inTank(4, bsm1.SNO), [...]float64{8.69, 8.15, 8.62, 6.22, 7.44}},
	{"nh4_4", "Ammonium, tank 4", "mg/L", 2, inTank(4, bsm1.SNH), [...]float64{7.08, 6.93, 7.05, 6.06, 6.72}},
	{"do5", "DO, tank 5", "mg/L", 2, inTank(5, bsm1.SO), [...]float64{1.5, 1.5, 1.5, 1.5, 1.5}},
	{"no3_5", "Nitrate, tank 5", "mg/L", 2, inTank(5, bsm1.SNO), [...]float64{12.17, 11.43, 12.13, 8.68, 10.51}},
	{"nh4_5", "Ammonium, tank 5", "mg/L", 2, inTank(5, bsm1.SNH), [...]float64{4, 4, 4, 4, 4}},
	{"mlss", "MLSS", "mg/L", 0, mlss, [...]float64{2544.02, 2539.2, 2441.95, 2595.8, 1279.41}},
	{"do1", "DO, tank 1", "mg/L", 2, inTank(1, bsm1.SO), [...]float64{0.01, 0.03, 0.01, 0.04, 0.19}},
	{"no3_1", "Nitrate, tank 1", "mg/L", 2, inTank(1, bsm1.SNO), [...]float64{2.35, 2.58, 1.65, 0.96, 2.42}},
	{"nh4_1", "Ammonium, tank 1", "mg/L", 2, inTank(1, bsm1.SNH), [...]float64{14.58, 13.73, 15.04, 12.51, 13.23}},
	{"do2", "DO, tank 2", "mg/L", 2, inTank(2, bsm1.SO), [...]float64{0.07, 0.04, 0.12, 0.26, 0.1}},
	{"no3_2", "Nitrate, tank 2", "mg/L", 2, inTank(2, bsm1.SNO), [...]float64{1.08, 1, 1, 1.01, 1}},
	{"nh4_2", "Ammonium, tank 2", "mg/L", 2, inTank(2, bsm1.SNH), [...]float64{14.61, 14.08, 14.58, 11.44, 13.13}},
	{"nh4", "Effluent ammonium", "mg/L", 2, ofEffluent(ammoniumOf), [...]float64{4, 4, 4, 4, 4}},
	{"cod", "Effluent COD", "mg/L", 2, ofEffluent(bsm1.Mix.COD), [...]float64{45.52, 44.87, 45.13, 44.79, 41.8}},
	{"tss", "Effluent TSS", "mg/L", 2, ofEffluent(bsm1.Mix.TSS), [...]float64{11.01, 12.19, 11.35, 12.05, 9.66}},
	{"waste_no3", "Waste nitrate", "mg/L", 2, func(p *point) float64 { return p.plant.Underflow()[bsm1.SNO] }, [...]float64{12.17, 11.43, 12.13, 8.68, 10.51}},
	{"waste_tss", "Waste TSS", "mg/L", 0, func(p *point) float64 { return p.plant.Underflow().TSS() }, [...]float64{12029.97, 8515.68, 10706.28, 11690.07, 12362.37}},
	{"srt_d", "Sludge age", "d", 2, (*point).sludgeAge, [...]float64{11.86, 8.11, 9.32, 11.47, 7}},
	{"qr", "Return flow", "m3/d", 0, func(p *point) float64 { return p.handles.Return }, [...]float64{4617.34, 8525.65, 5454.63, 5586.47, 2105.41}},
	{"qw", "Waste flow", "m3/d", 1, func(p *point) float64 { return p.handles.Waste }, [...]float64{221.11, 304.5, 244.29, 233.93, 227.7}},
	{"qa", "Internal recycle", "m3/d", 0, func(p *point) float64 { return p.handles.Internal }, [...]float64{26951.08, 23203.51, 22081.37, 20314.9, 14384.18}},
	{"kla1", "KLa, tank 1", "1/d", 1, kla(1), [...]float64{0, 20.02, 0, 20, 76.73}},
	{"kla2", "KLa, tank 2", "1/d", 1, kla(2), [...]float64{37.65, 24.44, 56.81, 64.3, 36.58}},
	{"kla3", "KLa, tank 3", "1/d", 1, kla(3), [...]float64{180.37, 182.16, 173.52, 111.3, 120.86}},
	{"kla4", "KLa, tank 4", "1/d", 1, kla(4), [...]float64{155.62, 156.95, 149.32, 93.75, 101.32}},
	{"kla5", "KLa, tank 5", "1/d", 1, kla(5), [...]float64{138.26, 139.83, 132.32, 83.11, 89.17}},
	{"waste_share_pct", "Waste over influent", "%", 2, func(p *point) float64 { return 100 * p.handles.Waste / p.in.Flow }, [...]float64{1.2, 1.43, 1.24, 1.12, 1.09}},
}

func named(key string) variable {
	return variables[slices.IndexFunc(variables, func(v variable) bool { return v.key == key })]
}

// publishedHandles are the inputs of the paper's optimum for a disturbance.
func publishedHandles(d int) bsm1.Handles {
	h := bsm1.Handles{Return: named("qr").published[d], Waste: named("qw").published[d], Internal: named("qa").published[d]}
	for k := range h.KLa {
		h.KLa[k] = named(fmt.Sprint("kla", k+1)).published[d]
	}
	return h
}

func atMost(v variable, bound float64) limit {
	return limit{v.key + "_max", fmt.Sprintf("%s <= %g", v.label, bound), v.value, bound, false}
}

func atLeast(v variable, bound float64) limit {
	return limit{v.key + "_min", fmt.Sprintf("%s >= %g", v.label, bound), v.value, bound, true}
}

// limits are Table 1, with the user's permit.
func (f *flags) limits() []limit {
	loading := variable{key: "fm", label: "F/M", value: func(p *point) float64 { return p.in.Flow * p.in.Mix.COD() / 1000 / p.plant.TankMass() }}
	limits := []limit{
		atMost(named("nh4"), f.MaxAmmonium), atMost(named("cod"), f.MaxCOD), atMost(named("tss"), f.MaxTSS),
		atMost(variable{key: "tn", label: "Effluent total N", value: ofEffluent(bsm1.Mix.TN)}, f.MaxNitrogen),
		atMost(variable{key: "bod", label: "Effluent BOD", value: ofEffluent(bsm1.Mix.BOD5)}, f.MaxBOD),
		atLeast(named("srt_d"), f.MinAge), atMost(named("srt_d"), f.MaxAge), atLeast(loading, 0.04), atMost(loading, 1.2),
		atLeast(named("no3_2"), 1), atMost(named("no3_2"), 4), atMost(named("do1"), 0.5), atMost(named("do2"), 0.5),
	}
	if f.MaxStored < 100 {
		limits = append(limits, atMost(variable{key: "stored", label: "Solids in the settler, %", value: (*point).stored}, f.MaxStored))
	}
	for _, key := range []string{"do3", "do4", "do5"} {
		limits = append(limits, atLeast(named(key), f.MinOxygen), atMost(named(key), 4))
	}
	return limits
}
