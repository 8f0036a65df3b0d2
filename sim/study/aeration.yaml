# The strategies of `rotifer study aeration`, as an ordinary plant file.
# The zones are tanks 2 to 5 of BSM1. An open valve gives a KLa of 360/d (240/d
# under volume control, as in its paper), and 5.6 % of that keeps a tank mixed.
plant:
  name: BSM1
  timezone: UTC

sources:
  plc:
    endpoint: opc.tcp://127.0.0.1:4840
    security: none

tags:
  tank1.do:             {source: plc, node: "nsu=urn:rotifer:sim;s=tank1.do", unit: mg/L, range: [0, 10]}
  tank1.valve:          {source: plc, node: "nsu=urn:rotifer:sim;s=tank1.valve", unit: "%", range: [0, 100]}
  tank1.do_sp:          {source: plc, node: "nsu=urn:rotifer:sim;s=tank1.do_sp", unit: mg/L, range: [0, 8], writable: true}
  tank1.least_air:      {source: plc, node: "nsu=urn:rotifer:sim;s=tank1.least_air", unit: "%", range: [0, 100], writable: true}
  tank2.do:             {source: plc, node: "nsu=urn:rotifer:sim;s=tank2.do", unit: mg/L, range: [0, 10]}
  tank2.valve:          {source: plc, node: "nsu=urn:rotifer:sim;s=tank2.valve", unit: "%", range: [0, 100]}
  tank2.do_sp:          {source: plc, node: "nsu=urn:rotifer:sim;s=tank2.do_sp", unit: mg/L, range: [0, 8], writable: true}
  tank2.least_air:      {source: plc, node: "nsu=urn:rotifer:sim;s=tank2.least_air", unit: "%", range: [0, 100], writable: true}
  tank3.do:             {source: plc, node: "nsu=urn:rotifer:sim;s=tank3.do", unit: mg/L, range: [0, 10]}
  tank3.valve:          {source: plc, node: "nsu=urn:rotifer:sim;s=tank3.valve", unit: "%", range: [0, 100]}
  tank3.do_sp:          {source: plc, node: "nsu=urn:rotifer:sim;s=tank3.do_sp", unit: mg/L, range: [0, 8], writable: true}
  tank3.least_air:      {source: plc, node: "nsu=urn:rotifer:sim;s=tank3.least_air", unit: "%", range: [0, 100], writable: true}
  tank4.do:             {source: plc, node: "nsu=urn:rotifer:sim;s=tank4.do", unit: mg/L, range: [0, 10]}
  tank4.valve:          {source: plc, node: "nsu=urn:rotifer:sim;s=tank4.valve", unit: "%", range: [0, 100]}
  tank4.do_sp:          {source: plc, node: "nsu=urn:rotifer:sim;s=tank4.do_sp", unit: mg/L, range: [0, 8], writable: true}
  tank4.least_air:      {source: plc, node: "nsu=urn:rotifer:sim;s=tank4.least_air", unit: "%", range: [0, 100], writable: true}
  tank5.do:             {source: plc, node: "nsu=urn:rotifer:sim;s=tank5.do", unit: mg/L, range: [0, 10]}
  tank5.valve:          {source: plc, node: "nsu=urn:rotifer:sim;s=tank5.valve", unit: "%", range: [0, 100]}
  tank5.do_sp:          {source: plc, node: "nsu=urn:rotifer:sim;s=tank5.do_sp", unit: mg/L, range: [0, 8], writable: true}
  tank5.least_air:      {source: plc, node: "nsu=urn:rotifer:sim;s=tank5.least_air", unit: "%", range: [0, 100], writable: true}
  tank2.no3:            {source: plc, node: "nsu=urn:rotifer:sim;s=tank2.no3", unit: mg/L, range: [0, 20]}
  tank3.nh4:            {source: plc, node: "nsu=urn:rotifer:sim;s=tank3.nh4", unit: mg/L, range: [0, 20]}
  tank5.nh4:            {source: plc, node: "nsu=urn:rotifer:sim;s=tank5.nh4", unit: mg/L, range: [0, 20]}
  tank5.mlss:           {source: plc, node: "nsu=urn:rotifer:sim;s=tank5.mlss", unit: mg/L, range: [0, 10000]}
  influent.nh4:         {source: plc, node: "nsu=urn:rotifer:sim;s=influent.nh4", unit: mg/L, range: [0, 50]}
  influent.flow:        {source: plc, node: "nsu=urn:rotifer:sim;s=influent.flow", unit: m3/h, range: [0, 4200]}
  recycle.flow_sp:      {source: plc, node: "nsu=urn:rotifer:sim;s=recycle.flow_sp", unit: m3/h, range: [0, 3842], writable: true}
  return.flow_sp:       {source: plc, node: "nsu=urn:rotifer:sim;s=return.flow_sp", unit: m3/h, range: [0, 1537], writable: true}
  waste.flow_sp:        {source: plc, node: "nsu=urn:rotifer:sim;s=waste.flow_sp", unit: m3/h, range: [0, 76], writable: true}

controllers:
  constant-do:
    type: constant_do
    group: air
    first_zone: 2
    oxygen: {setpoints: [0 mg/L, 2 mg/L, 2 mg/L, 2 mg/L]}
    air: &air {min: 5.6 %, unaerated: 0 %}
    return: {flow: 18446 m3/d}
    waste: {flow: 385 m3/d}
    inputs: &inputs
      oxygen: [tank2.do, tank3.do, tank4.do, tank5.do]
      valve: [tank2.valve, tank3.valve, tank4.valve, tank5.valve]
      nitrate: tank2.no3
      mlss: tank5.mlss
      influent_flow: influent.flow
    outputs: &outputs
      oxygen_setpoint: [tank2.do_sp, tank3.do_sp, tank4.do_sp, tank5.do_sp]
      least_air: [tank2.least_air, tank3.least_air, tank4.least_air, tank5.least_air]
      internal_recycle: recycle.flow_sp
      return_flow: return.flow_sp
      waste_flow: waste.flow_sp

  volume:
    type: aeration_volume
    group: air
    first_zone: 2
    oxygen: {setpoints: [0 mg/L, 2 mg/L, 2 mg/L, 2 mg/L]}
    air: {min: 8.4 %, unaerated: 0 %}
    volume: {k1: 1.5, k2: 0.7, alpha1: 0 %, alpha2: 70 %}
    return: {flow: 18446 m3/d}
    waste: {flow: 250 m3/d}
    inputs: *inputs
    outputs: *outputs

  self-optimising:  # Table 6 of Mulas et al.
    type: self_optimising
    group: air
    first_zone: 2
    oxygen: {setpoints: [0 mg/L, 1.5 mg/L, 1.5 mg/L, 1.5 mg/L]}
    air: {min: 5.6 %, unaerated: [10.46 %, 0 %, 0 %, 0 %]}
    return: {mlss: 4300 mg/L}
    waste: {share: 1.2 %}
    inputs: *inputs
    outputs: *outputs

  ammonia:  # at the benchmark's own waste flow
    type: ammonia
    group: air
    first_zone: 2
    oxygen: {setpoints: [0 mg/L, 2 mg/L, 2 mg/L, 2 mg/L]}
    air: *air
    zones: {share: [0, 1, 1, 1]}
    ammonium: {setpoint: 2.6 mg/L, gain: 0.55, integral_time: 1.4 d}
    demand: {min: 0.9 mg/L, max: 2.5 mg/L}
    feed_forward: {gain: 1.1 mg/L}
    return: {flow: 18446 m3/d}
    waste: {flow: 385 m3/d}
    inputs: &ammonium
      oxygen: [tank2.do, tank3.do, tank4.do, tank5.do]
      valve: [tank2.valve, tank3.valve, tank4.valve, tank5.valve]
      nitrate: tank2.no3
      mlss: tank5.mlss
      influent_flow: influent.flow
      ammonium: tank5.nh4
      early_ammonium: tank3.nh4
      influent_ammonium: influent.nh4
    outputs: *outputs

  template:  # what `rotifer init --template nitrogen` writes: no swing zone, and no instruments at the inlet
    type: ammonia
    group: air
    first_zone: 2
    air: *air
    oxygen: {setpoints: [0 mg/L, 2 mg/L, 2 mg/L, 2 mg/L]}
    zones: {share: [0, 1, 1, 1]}
    ammonium: {setpoint: 1.5 mg/L}
    permit: {ammonium: 4 mg/L}
    demand: {min: 0.5 mg/L, max: 3 mg/L}
    reserve: {above: 1 mg/L, from: 2 mg/L, full: 3.2 mg/L}
    recycle: {nitrate: 2 mg/L, min: 600 m3/h}
    return: {flow: 18446 m3/d}
    waste: {flow: 385 m3/d}
    inputs:
      oxygen: [tank2.do, tank3.do, tank4.do, tank5.do]
      nitrate: tank2.no3
      mlss: tank5.mlss
      influent_flow: influent.flow
      ammonium: tank5.nh4
    outputs: *outputs

  recommended:
    type: ammonia
    group: air
    first_zone: 2
    period: 5 min
    air: *air
    oxygen: {setpoints: [0 mg/L, 2 mg/L, 2 mg/L, 2 mg/L], floor: 0.5 mg/L}
    mlss_ceiling: 5500 mg/L
    zones:
      share: [0.75, 1, 1, 0.8]
      on_above: [-0.75 mg/L, 0 mg/L, 0 mg/L, -0.7 mg/L]
      nitrate_gain: [2.8, 0, 0, 0]
      nitrate_above: 1.7 mg/L
    ammonium: {setpoint: 2.3 mg/L, gain: 0.3, integral_time: 25 h}
    demand: {min: 0.37 mg/L, max: 3 mg/L}
    reserve: {above: 0.8 mg/L, from: 2 mg/L, full: 3.4 mg/L, filter: 20 h}
    feed_forward: {gain: 1.3 mg/L, filter: 0 min}
    early: {gain: 0.04, above: 9.7 mg/L}
    recycle: {nitrate: 1.1 mg/L, gain: 220 (m3/h)/(mg/L), min: 940 m3/h}
    return: {flow: 600 m3/h, share: 55 %}
    waste: {flow: 13.8 m3/h}
    inputs: *ammonium
    outputs: *outputs

  least-air:  # the last four tanks, at a DO that a real sludge may not forgive
    type: ammonia
    group: air
    period: 5 min
    air: *air
    oxygen: {setpoints: [0 mg/L, 0 mg/L, 2 mg/L, 2 mg/L, 2 mg/L], floor: 0.207 mg/L}
    mlss_ceiling: 6000 mg/L
    zones:
      share: [0, 0, 0.884, 1, 0.959]
      boost: [0 %/(mg/L), 7.5 %/(mg/L), 0 %/(mg/L), 0 %/(mg/L), 0 %/(mg/L)]
    ammonium: {setpoint: 3.44 mg/L, gain: 0.21, integral_time: 100 h, filter: 6.3 min}
    demand: {min: 0.067 mg/L, max: 0.721 mg/L}
    feed_forward: {gain: 0.96 mg/L, filter: 0 min}
    early: {gain: 0.069, above: 0.95 mg/L}
    recycle: {nitrate: 3.74 mg/L, gain: 368 (m3/h)/(mg/L)}
    return: {flow: 1120 m3/h, share: 42 %}
    waste: {flow: 13.98 m3/h}
    inputs:
      oxygen: [tank1.do, tank2.do, tank3.do, tank4.do, tank5.do]
      nitrate: tank2.no3
      mlss: tank5.mlss
      influent_flow: influent.flow
      ammonium: tank5.nh4
      early_ammonium: tank3.nh4
      influent_ammonium: influent.nh4
    outputs:
      oxygen_setpoint: [tank1.do_sp, tank2.do_sp, tank3.do_sp, tank4.do_sp, tank5.do_sp]
      least_air: [tank1.least_air, tank2.least_air, tank3.least_air, tank4.least_air, tank5.least_air]
      internal_recycle: recycle.flow_sp
      return_flow: return.flow_sp
      waste_flow: waste.flow_sp
