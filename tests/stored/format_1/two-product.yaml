format: 1
name: Two-product plant
source: Kocis and Grossmann, Ind. Eng. Chem. Res. 27 (1988) 1407. The tank is our addition.
plugins: []
horizon: 6000                                # h
products:
  A: {demand: 200000}                        # kg
  B: {demand: 150000}
stages:
  - name: mixer
    size: {min: 250, max: 2500}              # L; or a catalogue: [500, 1000, 2000]
    cost: {coefficient: 250, exponent: 0.6}  # of one unit
    out_of_phase: 3                          # most copies taking turns
    size_factor: {A: 2, B: 4}                # L/kg
    time: {A: 8, B: 10}                      # h
  - name: reactor
    size: {min: 250, max: 2500}
    cost: {coefficient: 500, exponent: 0.6}
    out_of_phase: 3
    size_factor: {A: 3, B: 6}
    time: {A: 20, B: 12}
  - name: centrifuge
    size: {min: 250, max: 2500}
    cost: {coefficient: 340, exponent: 0.6}
    out_of_phase: 3
    size_factor: {A: 4, B: 3}
    time: {A: 4, B: 3}
storage:                                     # used with --plugins storage
  tanks:
    - after: reactor
      rule: twice
      size: {min: 100, max: 15000}
      cost: {coefficient: 150, exponent: 0.5}
      size_factor: 5
      max_batch_ratio: 3
