reports:
  daily:
    - {tag: influent.flow, statistic: total, title: Treated}
    - {tag: influent.flow, statistic: max, title: Peak flow}
    - {tag: was.flow, statistic: total, title: Wasted}
    - {tag: blower.power, statistic: total, title: Blower energy}
    - {tag: water.temperature, statistic: mean, title: Temperature}
    - {tag: aeration.mlss, statistic: mean, title: MLSS}
    - {tag: lab.effluent_bod, statistic: results}
    - {tag: lab.effluent_nh4, statistic: results}
