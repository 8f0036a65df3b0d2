{{- $all := list 1 2 3}}
{{- define "each"}}[sbr1.{{.}}, sbr2.{{.}}, sbr3.{{.}}]{{end}}
tags:
  batch.inflow: {unit: m3/h, range: [0, 600], description: Flow into the batch reactors}
  batch.buffer_level: {unit: m, range: [0, 5], description: Level of the batch reactors' buffer basin}
  batch.in_control: {writable: true, states: [PLC, Rotifer], description: Who runs the batch cycle}
{{- range $all}}
  sbr{{.}}.phase: {states: [idle, fill, anoxic, anaerobic, aerobic, settle, decant, waste, wait], description: SBR {{.}} phase}
  sbr{{.}}.level: {unit: m, range: [0, 8], description: SBR {{.}} level}
  sbr{{.}}.oxygen:
    unit: mg/L
    range: [0, 10]
    description: SBR {{.}} dissolved oxygen
    alarms:
      low: {limit: 0.5, deadband: 0.2, on_delay: 15 min, only_when: {sbr.r{{.}}.aerating: true}, response: Check the reactor's blowers and its oxygen probe.}
  sbr{{.}}.ammonium: {unit: mg/L, range: [0, 50], description: SBR {{.}} ammonium}
  sbr{{.}}.nitrate: {unit: mg/L, range: [0, 40], description: SBR {{.}} nitrate}
  sbr{{.}}.tss_top: {unit: mg/L, range: [0, 20000], description: SBR {{.}} solids at the decanter}
  sbr{{.}}.tss_middle: {unit: mg/L, range: [0, 20000], description: SBR {{.}} solids at mid-depth}
  sbr{{.}}.tss_bottom: {unit: mg/L, range: [0, 50000], description: SBR {{.}} solids at the bottom}
  sbr{{.}}.power: {unit: kW, range: [0, 300], description: SBR {{.}} blower power}
  sbr{{.}}.inlet_open: {states: [Closed, Open], description: SBR {{.}} inlet valve}
  sbr{{.}}.mixer_running: {states: [Stopped, Running], description: SBR {{.}} mixer}
  sbr{{.}}.air_on: {states: ["Off", "On"], description: SBR {{.}} aeration}
  sbr{{.}}.decanter_running: {states: [Stopped, Running], description: SBR {{.}} decanter}
  sbr{{.}}.waste_pump_running: {states: [Stopped, Running], description: SBR {{.}} waste pump}
  sbr{{.}}.set.phase: {writable: true, states: [idle, fill, anoxic, anaerobic, aerobic, settle, decant, waste, wait], description: SBR {{.}} phase command}
  sbr{{.}}.set.sequence: {writable: true, range: [0, 24], description: SBR {{.}} sequence count}
  sbr{{.}}.set.oxygen_setpoint: {writable: true, unit: mg/L, range: [0, 6], description: SBR {{.}} DO set-point}
  sbr{{.}}.set.inlet: {writable: true, states: [Close, Open], description: SBR {{.}} inlet command}
  sbr{{.}}.set.mixer: {writable: true, states: [Stop, Run], description: SBR {{.}} mixer command}
  sbr{{.}}.set.air: {writable: true, states: [Stop, Run], description: SBR {{.}} aeration command}
  sbr{{.}}.set.decanter: {writable: true, states: [Stop, Run], description: SBR {{.}} decanter command}
  sbr{{.}}.set.waste_pump: {writable: true, states: [Stop, Run], description: SBR {{.}} waste pump command}
{{- end}}

controllers:
  sbr:
    type: sbr
    title: Batch reactors
    mode: auto
    in_control: batch.in_control
    area: 707 m2
    volume: {min: 4000 m3, max: 4948 m3, margin: 0.5 %}
    fill: {last: 250 m3, merge: 50 %}
    aerobic: {between: 1 mg/L}
    waste: {flow: 504 m3/h}
    storm: {buffer_level: 3 m}
    # In a fast simulation, a moment on the network is minutes in the plant.
    plc: {feedback_time: 30 min, gap: 30 min, slowest_step: 2.5 min, mismatch: follow}
    inputs:
      inflow: batch.inflow
      buffer_level: batch.buffer_level
{{- range list "phase" "level" "oxygen" "ammonium" "nitrate" "tss_top" "tss_middle" "tss_bottom" "power" "inlet_open" "mixer_running" "air_on" "decanter_running" "waste_pump_running"}}
      {{.}}: {{template "each" .}}
{{- end}}
    outputs:
{{- range list "phase" "sequence" "oxygen_setpoint" "inlet" "mixer" "air" "decanter" "waste_pump"}}
      {{.}}: {{template "each" (print "set." .)}}
{{- end}}

layout:
  sbrs:
{{- range $all}}
    sbr{{.}}:
      title: SBR {{.}}
      level: sbr{{.}}.level
      phase: sbr{{.}}.phase
      air: sbr{{.}}.air_on
      values:
        - {tag: sbr{{.}}.ammonium, label: NH₄}
        - {tag: sbr{{.}}.nitrate, label: NO₃}
        - {tag: sbr{{.}}.oxygen, label: DO}
        - {tag: sbr.r{{.}}.sludge_age, label: Sludge age}
      controllers: [sbr]
{{- end}}
