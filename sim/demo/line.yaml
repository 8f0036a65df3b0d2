tags:
  influent.flow:
    unit: m3/h
    range: [0, 3000]
    description: Influent flow
    alarms:
      high: {limit: 1750, deadband: 400, on_delay: 15 min, priority: low, response: Wet weather. Watch the effluent solids.}
  influent.nh4: {unit: mg/L, range: [0, 80], description: Influent ammonium}
  water.temperature: {unit: degC, range: [0, 40], description: Water temperature}
  aeration.mlss: {unit: mg/L, range: [0, 10000], normal: [2800, 4800], description: Mixed liquor solids}
  zone2.no3: {unit: mg/L, range: [0, 20], description: Zone 2 nitrate}
  zone3.nh4: {unit: mg/L, range: [0, 40], checks: {as: ammonium}, description: Zone 3 ammonium}
  zone5.nh4: {unit: mg/L, range: [0, 40], description: Zone 5 ammonium}
{{- range list 2 3 4 5}}
  zone{{.}}.do: {unit: mg/L, range: [0, 10], description: Zone {{.}} dissolved oxygen}
  zone{{.}}.do_sp: {unit: mg/L, range: [0, 4], writable: true, description: Zone {{.}} DO set-point}
  zone{{.}}.least_air: {unit: "%", range: [0, 100], writable: true, description: Zone {{.}} least air}
  zone{{.}}.valve: {unit: "%", range: [0, 100], description: Zone {{.}} air valve}
{{- end}}
  air.in_control: {writable: true, states: [PLC, Rotifer], description: Who sets the air and the return sludge}
  blower.power: {unit: kW, range: [0, 400], description: Blower power}
  recycle.flow: {unit: m3/h, range: [0, 4200], description: Internal recycle flow}
  recycle.flow_sp: {unit: m3/h, range: [0, 3840], writable: true, description: Internal recycle set-point}
  recycle.in_control: {writable: true, states: [PLC, Rotifer], description: Who sets the internal recycle}
  ras.flow: {unit: m3/h, range: [0, 1800], description: Return sludge flow}
  ras.flow_sp: {unit: m3/h, range: [0, 1530], writable: true, description: Return sludge set-point}
  was.tss: {unit: mg/L, range: [0, 20000], description: Waste sludge solids}
  was.flow: {unit: m3/h, range: [0, 80], description: Waste sludge flow}
  was.flow_sp: {unit: m3/h, range: [0, 60], writable: true, description: Waste flow set-point}
  was.run: {writable: true, states: [Stopped, Running], description: Waste pump command}
  was.in_control: {writable: true, states: [PLC, Rotifer], description: Who sets the wasting}
  thickener.ready: {writable: true, states: [Full, Ready], description: Whether the thickener takes waste sludge}
  effluent.flow: {unit: m3/h, range: [0, 3000], description: Effluent flow}
  effluent.nh4:
    unit: mg/L
    range: [0, 40]
    normal: [0, 4]
    description: Effluent ammonium
    alarms:
      high: {limit: 10, deadband: 1, on_delay: 30 min, response: Check the DO in the aerated zones and the sludge age.}
  effluent.no3: {unit: mg/L, range: [0, 30], normal: [0, 14], checks: {as: nitrate}, description: Effluent nitrate}
  effluent.tss:
    unit: mg/L
    range: [0, 500]
    normal: [0, 25]
    description: Effluent solids
    alarms:
      high: {limit: 35, deadband: 3, on_delay: 10 min, priority: high, response: Look at the sludge blanket and raise the return flow.}
  lab.mlss: {lab: true, unit: mg/L, range: [0, 10000], description: Lab MLSS}
  lab.was_tss: {lab: true, unit: mg/L, range: [0, 20000], description: Lab waste sludge solids}
  lab.effluent_tss: {lab: true, unit: mg/L, range: [0, 500], description: Lab effluent solids}
  lab.influent_bod: {lab: true, unit: mg/L, range: [0, 1000], description: Lab influent BOD}
  lab.influent_p: {lab: true, unit: mg/L, range: [0, 50], description: Influent total P}
  lab.effluent_p: {lab: true, unit: mg/L, range: [0, 50], description: Effluent total P}
  lab.effluent_soluble_p: {lab: true, unit: mg/L, range: [0, 50], description: Effluent soluble P}
  lab.reactor_p: {lab: true, unit: mg/L, range: [0, 1000], description: Reactor solid P}
  lab.was_p: {lab: true, unit: mg/L, range: [0, 2000], description: Waste solid P}

controllers:
  sludge:
    type: srt
    mode: auto
    volume: 5999 m3
    aerobic_volume: 3999 m3
    setpoint: 9 d
    seasons: [{from: 01-01, until: 02-28, setpoint: 10 d}]
    strategy: dynamic
    wasting: continuous
    waste_per_day: {min: 0.5 t/d, max: 5 t/d}
    mlss_mass: {min: 14 t, max: 30 t, gain: 0.1 d/t}
    clarifier: {area: 1500 m2, svi: 100 mL/g, peak_flow: 1540 m3/h}
    max_flow: 50 m3/h
    in_control: was.in_control
    inputs:
      mlss: aeration.mlss
      waste_tss: was.tss
      waste_flow: was.flow
      influent_flow: influent.flow
      return_flow: ras.flow
      effluent_flow: effluent.flow
      effluent_tss: effluent.tss
      temperature: water.temperature
      setpoint: supervisor.setpoint
      permissive: thickener.ready
      lab_mlss: lab.mlss
      lab_waste_tss: lab.was_tss
      lab_effluent_tss: lab.effluent_tss
      influent_bod: lab.influent_bod
      influent_p: lab.influent_p
      effluent_p: lab.effluent_p
      effluent_soluble_p: lab.effluent_soluble_p
      reactor_p: lab.reactor_p
      waste_p: lab.was_p
    outputs:
      waste_flow_setpoint: was.flow_sp
      waste_run: was.run

layout:
  indicators:
    - {tag: sludge.estimate, label: Sludge age, setpoint: sludge.setpoint, normal: [8, 12], scale: [4, 14]}
    - {tag: aeration.mlss, label: MLSS, scale: [1500, 6000]}
    - {tag: influent.flow, label: Inflow, normal: [400, 1400]}
    - {tag: effluent.nh4, label: Effluent NH₄, scale: [0, 12]}
    - {tag: effluent.no3, label: Effluent NO₃, scale: [0, 20]}
    - {tag: effluent.tss, label: Effluent TSS, scale: [0, 50]}
  influent:
    values: [{tag: influent.flow, label: Flow}, {tag: influent.nh4, label: NH₄}, {tag: water.temperature, label: Temp.}]
  effluent:
    values: [{tag: effluent.nh4, label: NH₄}, {tag: effluent.no3, label: NO₃}, {tag: effluent.tss, label: TSS}]
  lines:
    line:
      title: Continuous line
      zones:
        - {title: Zone 1, kind: anoxic}
        - {title: Zone 2, kind: anoxic, air: zone2.valve, values: [{tag: zone2.no3, label: NO₃}]}
        - {title: Zone 3, kind: aerated, air: zone3.valve, values: [{tag: zone3.do, label: DO, setpoint: zone3.do_sp, scale: [0, 4]}, {tag: zone3.nh4, label: NH₄}]}
        - {title: Zone 4, kind: aerated, air: zone4.valve, values: [{tag: zone4.do, label: DO, setpoint: zone4.do_sp, scale: [0, 4]}]}
        - {title: Zone 5, kind: aerated, air: zone5.valve, values: [{tag: zone5.do, label: DO, setpoint: zone5.do_sp, scale: [0, 4]}, {tag: zone5.nh4, label: NH₄}, {tag: aeration.mlss, label: MLSS}]}
  settlers:
    settler: {title: Settler, values: [{tag: was.tss, label: Sludge}]}
  pumps:
    recycle: {title: Internal recycle, duty: recycle, line: line, running: recycle.flow, values: [{tag: recycle.flow, label: Flow}], controllers: [nitrate]}
    return: {title: Return sludge, duty: return, running: ras.flow, values: [{tag: ras.flow, label: Flow}]}
    waste:
      title: Waste sludge
      duty: waste
      running: was.flow
      values: [{tag: was.flow, label: Flow, setpoint: was.flow_sp}, {tag: sludge.wasted, label: Today}]
      controllers: [sludge]
  blowers:
    blower: {title: Blower, running: blower.power, values: [{tag: blower.power, label: Power}, {tag: blower.air, label: Air}], controllers: [ammonia, volume, self_optimising, constant_do]}

pages:
  nitrogen:
    title: Nitrogen
    tiles: [influent.nh4, zone3.nh4, effluent.nh4, zone2.no3, effluent.no3]
    trends:
      - {title: Ammonium, tags: [influent.nh4, zone3.nh4, effluent.nh4], span: 48 h}
      - {title: Nitrate, tags: [zone2.no3, effluent.no3], span: 48 h}
