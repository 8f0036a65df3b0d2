{{- define "line"}}
    group: air
    in_control: air.in_control
    first_zone: 2
    mlss_ceiling: 5500 mg/L
    aerated_share: 83 %
    outputs:
      oxygen_setpoint: [zone2.do_sp, zone3.do_sp, zone4.do_sp, zone5.do_sp]
      least_air: [zone2.least_air, zone3.least_air, zone4.least_air, zone5.least_air]
      return_flow: ras.flow_sp
    inputs:
      oxygen: [zone2.do, zone3.do, zone4.do, zone5.do]
      valve: [zone2.valve, zone3.valve, zone4.valve, zone5.valve]
      mlss: aeration.mlss
      return_flow: ras.flow
      temperature: water.temperature
      sludge_age: sludge.estimate
{{- end}}
tags:
  blower.air: {unit: Nm3/h, range: [0, 20000], description: Air flow}
  mixer.power: {unit: kW, range: [0, 50], description: Mixer power}
  influent.tn: {unit: mg/L, range: [0, 150], description: Influent total nitrogen}
  influent.cod: {unit: mg/L, range: [0, 2000], description: Influent COD}
  effluent.tn: {unit: mg/L, range: [0, 60], normal: [0, 18], description: Effluent total nitrogen}

controllers:
  ammonia:
    type: ammonia
    mode: auto
    fallback: volume
    oxygen: {setpoints: [0 mg/L, 2 mg/L, 2 mg/L, 2 mg/L]}
    air: {min: 8.5 %, unaerated: 0 %}
    zones: {share: [0.75, 1, 1, 0.8], on_above: [-0.75 mg/L, 0 mg/L, 0 mg/L, 0 mg/L], nitrate_gain: [2.8, 0, 0, 0], nitrate_above: 2.5 mg/L}
    ammonium: {setpoint: 2.3 mg/L, gain: 0.3, integral_time: 25 h}
    demand: {min: 0.5 mg/L, max: 3 mg/L}
    reserve: {above: 0.8 mg/L, from: 2 mg/L, full: 3.4 mg/L, filter: 20 h}
    feed_forward: {gain: 1.3 mg/L}
    return: {flow: 600 m3/h, share: 55 %}
    {{- template "line"}}
      ammonium: zone5.nh4
      influent_ammonium: influent.nh4
      influent_flow: influent.flow
      nitrate: zone2.no3

  volume:
    type: aeration_volume
    oxygen: {setpoints: [0 mg/L, 2 mg/L, 2 mg/L, 2 mg/L]}
    air: {min: 8.5 %, unaerated: 0 %}
    return: {flow: 770 m3/h}
    {{- template "line"}}

  self_optimising:
    type: self_optimising
    oxygen: {setpoints: [0 mg/L, 1.5 mg/L, 1.5 mg/L, 1.5 mg/L]}
    air: {min: 8.5 %, unaerated: [15.7 %, 0 %, 0 %, 0 %]}
    return: {mlss: 3600 mg/L, min: 400 m3/h, max: 1100 m3/h}
    {{- template "line"}}
      ammonium: zone5.nh4

  constant_do:
    type: constant_do
    oxygen: {setpoints: [0 mg/L, 2 mg/L, 2 mg/L, 2 mg/L]}
    air: {min: 8.5 %, unaerated: 0 %}
    return: {flow: 770 m3/h}
    {{- template "line"}}
      ammonium: zone5.nh4

  nitrate:
    type: pid
    title: Nitrate by recycle
    mode: auto
    in_control: recycle.in_control
    setpoint: 2.5
    gain: 150
    integral_time: 45 min
    filter: 5 min
    period: 1 min
    output: {min: 1000, rate: 5 %/min, safe: 1600}
    deviation: {limit: 0 %}    # the recycle rests at a limit for days; its flow is checked instead
    inputs: {measurement: zone2.no3, track: recycle.flow}
    outputs: {output: recycle.flow_sp}

  supervisor:
    type: sludge_air
    min: 6 d
    max: 15 d
    aerated_share: 83 %
    ammonium_target: 2.2 mg/L
    oxygen_target: 0.45 mg/L
    oxygen_reserve: 1.5 mg/L
    mlss_ceiling: 5500 mg/L
    clarifier: {area: 1500 m2, svi: 100 mL/g, peak_flow: 1540 m3/h}
    inputs:
      influent_flow: influent.flow
      return_flow: ras.flow
      effluent_tss: effluent.tss
      ammonium: zone5.nh4
      oxygen: [zone2.do, zone3.do, zone4.do, zone5.do]
      temperature: water.temperature
      present_setpoint: sludge.setpoint
      sludge_age: sludge.estimate
      mlss: aeration.mlss

  energy:
    type: energy
    volume: 5999 m3
    limits: {oxygen: {min: 0.4 mg/L}}
    inputs:
      strategies: [ammonia.active, volume.active, self_optimising.active, constant_do.active]
      blower_power: blower.power
      mixer_power: mixer.power
      air_flow: blower.air
      influent_flow: influent.flow
      internal_recycle: recycle.flow
      return_flow: ras.flow
      waste_flow: was.flow
      waste_tss: was.tss
      influent_nitrogen: influent.tn
      influent_cod: influent.cod
      mlss: aeration.mlss
      effluent_ammonium: effluent.nh4
      effluent_nitrogen: effluent.tn
      effluent_tss: effluent.tss
      oxygen: zone4.do
      nitrate: zone2.no3
      sludge_age: sludge.estimate
