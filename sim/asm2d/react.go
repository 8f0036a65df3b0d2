package asm2d

// Yields.
const (
	yH, yPAO, yA = 0.625, 0.625, 0.24
	yPO4, yPHA   = 0.40, 0.20
	fXI          = 0.10
	// Exact fractions: the usual 2.86 and 4.57 do not conserve COD.
	codPerNitrateToN2 = 40.0 / 14
	codPerNitrate     = 64.0 / 14
)

// change multiplies process rates by the stoichiometric matrix. Ammonium,
// phosphate, alkalinity and solids follow from the conservation of nitrogen,
// phosphorus, charge and mass.
func change(r *rates, d *State) {
	hydrolysed := r[aerobicHydrolysis] + r[anoxicHydrolysis] + r[anaerobicHydrolysis]
	onSF := r[aerobicGrowthOnSF] + r[anoxicGrowthOnSF]
	onSA := r[aerobicGrowthOnSA] + r[anoxicGrowthOnSA]
	storedPP := r[aerobicStorageOfPP] + r[anoxicStorageOfPP]
	grownPAO := r[aerobicGrowthOfPAO] + r[anoxicGrowthOfPAO]
	lysed := r[lysisOfXH] + r[lysisOfPAO] + r[lysisOfAUT]
	respired := (1/yH-1)*(r[aerobicGrowthOnSF]+r[aerobicGrowthOnSA]) + yPHA*r[aerobicStorageOfPP] + (1/yPAO-1)*r[aerobicGrowthOfPAO]
	denitrified := ((1/yH-1)*(r[anoxicGrowthOnSF]+r[anoxicGrowthOnSA]) + yPHA*r[anoxicStorageOfPP] + (1/yPAO-1)*r[anoxicGrowthOfPAO]) * (1 / codPerNitrateToN2)
	precipitated := r[precipitation] - r[redissolution]

	d[SO2] = -respired - (codPerNitrate/yA-1)*r[nitrification]
	d[SF] = hydrolysed - onSF*(1/yH) - r[fermentation]
	d[SA] = r[fermentation] - onSA*(1/yH) - r[storageOfPHA] + r[lysisOfPHA]
	d[SNO3] = r[nitrification]*(1/yA) - denitrified
	d[SI] = 0
	d[SN2] = denitrified
	d[XI] = fXI * lysed
	d[XS] = (1-fXI)*lysed - hydrolysed
	d[XH] = onSF + onSA - r[lysisOfXH]
	d[XPAO] = grownPAO - r[lysisOfPAO]
	d[XPP] = storedPP - yPO4*r[storageOfPHA] - r[lysisOfPP]
	d[XPHA] = r[storageOfPHA] - yPHA*storedPP - grownPAO*(1/yPAO) - r[lysisOfPHA]
	d[XAUT] = r[nitrification] - r[lysisOfAUT]
	d[XMeOH] = -3.45 * precipitated
	d[XMeP] = 4.87 * precipitated

	d[SNH4] = -d.organicN() - d[SNO3] - d[SN2]
	d[SPO4] = -d.boundP()
	d[SALK] = (d[SNH4]-d[SNO3])*(1.0/14) - d[SA]*(1.0/64) - (1.5*d[SPO4]+d[XPP])*(1.0/31)
	d[XTSS] = d.Solids()
}

// matrix is the stoichiometry, a row for each process.
var matrix = func() (rows [processes]State) {
	for j := range rows {
		var r rates
		r[j] = 1
		change(&r, &rows[j])
	}
	return rows
}()

// Derivative returns how fast the reactions change each component, per day.
func (m *Model) Derivative(s *State) State {
	var r rates
	var d State
	m.rates(s, &r)
	change(&r, &d)
	return d
}

// negligible is where a vanishing concentration becomes zero, long before it
// would reach the processor's slow subnormal numbers.
const negligible = 1e-12

// React advances the reactions by one explicit step of the given days. A process
// that would use more of something than there is runs only as far as it can, so
// the step stays positive and conserves mass however long it is. Steps of up
// to 10 s are accurate in activated sludge.
func (m *Model) React(s *State, days float64) {
	var r rates
	var d State
	m.rates(s, &r)
	change(&r, &d)
	// Slowing one process can starve another, so the search starts over.
	for i, rounds := 0, 0; i < Components && rounds < 4*processes; i++ {
		if s[i]+days*d[i] < -negligible {
			ration(&r, i, s[i]/days)
			change(&r, &d)
			i, rounds = -1, rounds+1
		}
	}
	for i := range s {
		if s[i] += days * d[i]; s[i] < negligible {
			s[i] = 0
		}
	}
}

// ration slows the processes that consume a component until together they take
// no more than the supply and what the others make.
func ration(r *rates, component int, supply float64) {
	demand := 0.0
	for j := range r {
		if flux := matrix[j][component] * r[j]; flux < 0 {
			demand -= flux
		} else {
			supply += flux
		}
	}
	for j := range r {
		if matrix[j][component] < 0 {
			r[j] *= supply / demand
		}
	}
}
