tags:
  lab.effluent_bod: {lab: true, unit: mg/L, range: [0, 500], description: Effluent BOD5}
  lab.effluent_nh4: {lab: true, unit: mg/L, range: [0, 80], description: Effluent ammonium N}
  lab.effluent_tn: {lab: true, unit: mg/L, range: [0, 100], description: Effluent total N}
  lab.effluent_ph: {lab: true, unit: SU, range: [0, 14], description: Effluent pH}
  lab.ecoli: {lab: true, unit: MPN/100 mL, range: [0, 1000000], description: Effluent E. coli}

permit:
  number: DEMO-0001
  outfall: "001"
  flow: effluent.flow
  below_detection: half
  analyses:
    lab.effluent_bod: {samples: 3 per week, type: 24-hour composite}
    lab.influent_bod: {title: Influent BOD5, samples: 3 per week, type: 24-hour composite}
    lab.effluent_tss: {title: Effluent TSS, samples: 3 per week, type: Grab}
    lab.effluent_nh4: {samples: 3 per week, type: 24-hour composite}
    lab.effluent_tn: {samples: 3 per week, type: 24-hour composite}
    lab.effluent_ph: {samples: 3 per week, type: Grab}
    lab.ecoli: {samples: 1 per week, type: Grab}
  limits:
    - {tag: effluent.flow, statistic: monthly_mean, max: report, unit: m3/d}
    - {tag: lab.effluent_bod, statistic: monthly_mean, max: 10 mg/L}
    - {tag: lab.effluent_bod, statistic: weekly_mean, max: 15 mg/L}
    - {tag: lab.effluent_bod, statistic: monthly_load, max: 200 kg/d}
    - {tag: lab.effluent_bod, statistic: removal, influent: lab.influent_bod, min: 85 %}
    - {tag: lab.effluent_tss, statistic: monthly_mean, max: 30 mg/L}
    - {tag: lab.effluent_tss, statistic: weekly_mean, max: 45 mg/L}
    - {tag: lab.effluent_nh4, statistic: monthly_mean, max: 4 mg/L, season: {from: 06-01, until: 10-31}}
    - {tag: lab.effluent_nh4, statistic: daily_max, max: 8 mg/L, season: {from: 06-01, until: 10-31}}
    - {tag: lab.effluent_nh4, statistic: monthly_mean, max: 8 mg/L, season: {from: 11-01, until: 05-31}}
    - {tag: lab.effluent_nh4, statistic: daily_max, max: 15 mg/L, season: {from: 11-01, until: 05-31}}
    - {tag: lab.effluent_tn, statistic: monthly_mean, max: 22 mg/L, warn_at: 21 mg/L}
    - {tag: lab.ecoli, statistic: monthly_geomean, max: 126}
    - {tag: lab.effluent_ph, statistic: daily_min, min: 6, same_day: each}
    - {tag: lab.effluent_ph, statistic: daily_max, max: 9, same_day: each}
