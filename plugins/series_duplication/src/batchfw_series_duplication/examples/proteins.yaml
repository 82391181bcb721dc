format: 1
name: Recombinant protein plant
source: >-
  Moreno, Iribarren and Montagna, Chem. Eng. Res. Des. 87 (2009) 1497-1508. Values marked
  "corrected" are recovered from the paper's result tables. Sizes marked "assumed" never bind.
plugins: [series_duplication]
units: {volume: m3}
horizon: 6000                   # h a year
capital_charge: 0.325

products:
  insulin: {demand: 1500}       # kg a year
  vaccine: {demand: 1000}
  chymosin: {demand: 3000}
  protease: {demand: 6000}

stages:
  - name: fermentor
    size: {min: 0.1, max: 25}   # m3; corrected: the upper limit is not printed
    cost: {coefficient: 63400, exponent: 0.6}
    out_of_phase: 5
    size_factor: {insulin: 1.25, vaccine: 0.625, chymosin: 0.415, protease: 0.3125}   # m3/kg
    time: 24
    cost_per_batch_per_size: 15.1265127   # the inoculum with the plugin off: 100 x 2.75 / 18.18

  - name: microfilter 1
    out_of_phase: 5
    time: {insulin: 1.75, vaccine: 1.25, chymosin: 1.75, protease: 1.25}
    items:
      - name: retentate
        size: &vessel {max: 100}          # assumed
        cost: &vessel_cost {coefficient: 5750, exponent: 0.6}
        size_factor: {insulin: 1.25, vaccine: 0.625, chymosin: 0.415, protease: 0.3125}
      - name: permeate
        size: *vessel
        cost: *vessel_cost
        size_factor: {insulin: 2.5, chymosin: 0.83, default: 0}
      - name: membrane
        unit: m2
        size: &membrane {max: 500}        # assumed
        cost: &membrane_cost {coefficient: 2900, exponent: 0.85}
        duty: {insulin: 12.5, vaccine: 2.5, chymosin: 4.15, protease: 1.25}           # m2 h/kg

  - name: homogenizer           # the broth passes three times, by way of a holding vessel
    skip: [insulin, chymosin]
    out_of_phase: 5
    time: 1.25
    items:
      - name: holding
        size: *vessel
        cost: *vessel_cost
        size_factor: {vaccine: 0.155, protease: 0.08}
      - name: pump
        unit: m3/h
        size: {max: 20}                   # assumed
        cost: {coefficient: 12100, exponent: 0.75}
        duty: {vaccine: 0.465, protease: 0.24}

  - name: microfilter 2
    skip: [insulin, chymosin]
    out_of_phase: 5
    time: 1.75
    items:
      - name: retentate
        size: *vessel
        cost: *vessel_cost
        size_factor: {vaccine: 0.155, protease: 0.08}
      - name: permeate
        size: *vessel
        cost: *vessel_cost
        size_factor: {vaccine: 0.31, protease: 0.16}
      - name: membrane
        unit: m2
        size: *membrane
        cost: *membrane_cost
        duty: {vaccine: 3.1, protease: 1.6}

  - name: ultrafilter 1
    out_of_phase: 5
    time: 1
    items:
      - name: retentate
        size: *vessel
        cost: *vessel_cost
        size_factor: {insulin: 2.5, vaccine: 0.31, chymosin: 0.83, protease: 0.16}
      - name: membrane
        unit: m2
        size: *membrane
        cost: *membrane_cost
        duty: {insulin: 105, vaccine: 5.5, chymosin: 35, protease: 3}

  - name: extractor
    size: *vessel
    cost: {coefficient: 23100, exponent: 0.65}
    out_of_phase: 5
    size_factor: {insulin: 0.4, vaccine: 0.2, chymosin: 0.2, protease: 0.1}   # corrected: chymosin
    time: 1.8

  - name: ultrafilter 2
    out_of_phase: 5
    time: 0.3
    items:
      - name: retentate
        size: *vessel
        cost: *vessel_cost
        size_factor: {insulin: 0.4, vaccine: 0.2, chymosin: 0.135, protease: 0.1}
      - name: membrane
        unit: m2
        size: *membrane
        cost: *membrane_cost
        duty: {insulin: 18, vaccine: 8, chymosin: 4.75, protease: 3}

  - name: column
    size: *vessel
    cost: {coefficient: 360000, exponent: 0.975}   # corrected: the exponent
    out_of_phase: 5
    size_factor: 0.05
    time: 0.5

series_duplication:
  operations:
    - stage: fermentor
      in_series: 3              # a seed train of one, two or three
      dilution: 18.18
      inoculum: {price: 100, concentration: 2.75}   # $/kg, kg/m3
    - stage: homogenizer
      configurations:           # on offer beside the stage as written above
        - name: 3 in series     # one pass through three, with no holding vessel
          stages:
            - name: homogenizer x3
              skip: [insulin, chymosin]
              count: 3
              out_of_phase: 5
              unit: m3/h
              size: {max: 20}
              cost: {coefficient: 12100, exponent: 0.75}
              duty: {vaccine: 0.155, protease: 0.08}   # corrected: there is no fixed time
