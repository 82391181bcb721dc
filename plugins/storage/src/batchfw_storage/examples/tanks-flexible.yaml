format: 1
name: Flexible tanks before a continuous unit
source: >-
  Hasebe, doctoral thesis, Kyoto University (1984), chapter 4. The places of the tanks are inferred
  from the printed optimum; the limits on sizes, units and cycle times are ours, and do not bind.
plugins: [storage]
units: {mass: m3, volume: m3}
horizon: 1000                # h
products:
  product: {demand: 100}     # so 0.1 m3/h

stages:
  - name: stage 1
    size: {min: 0.2, max: 13}
    cost: {coefficient: 1.5, exponent: 0.7}
    out_of_phase: 6
    size_factor: 1
    time: 50                 # h, plus 2 h for each m3 of the batch
    time_per_kg: 2
  - name: stage 2
    size: {min: 0.2, max: 13}
    cost: {coefficient: 1, exponent: 0.7}
    out_of_phase: 6
    size_factor: 1
    time: 20
    time_per_kg: 2
  - name: stage 3
    size: {min: 0.2, max: 13}
    cost: {coefficient: 2, exponent: 0.7}
    out_of_phase: 6
    size_factor: 1
    time: 30
    time_per_kg: 2
  - name: stage 4
    size: {min: 0.2, max: 13}
    cost: {coefficient: 1.5, exponent: 0.7}
    out_of_phase: 6
    size_factor: 1
    time: 8
    time_per_kg: 2
  - name: continuous unit
    kind: semicontinuous
    existing: true           # it costs nothing, and takes a steady 0.1 m3/h
    size: 0.1
    unit: m3/h
    duty: 1

storage:
  vessel_margin: 0.05        # every vessel is 5 % larger than its batch
  cycle_times: {step: 2, max: 72}   # h
  disturbances:              # summed over a campaign: hours, and shares of one batch
    inflow: {early: 2, late: 4, under: 0.2, over: 0.2}
    outflow: {early: 2, late: 4, under: 0.2, over: 0.2}
  tanks:
    - name: tank 1
      after: stage 2
      rule: flexible
      required: true
      size: {max: 40}
      cost: {coefficient: 0.6, exponent: 0.7}
      size_factor: 1
      fill_rate: 30          # m3/h
      draw_rate: 30
    - name: tank 2
      after: stage 3
      rule: flexible
      required: true
      size: {max: 40}
      cost: {coefficient: 0.6, exponent: 0.7}
      size_factor: 1
      fill_rate: 20
      draw_rate: 20
    - name: tank 3
      after: stage 4
      rule: flexible
      required: true
      size: {max: 40}
      cost: {coefficient: 0.6, exponent: 0.7}
      size_factor: 1
      fill_rate: 20
