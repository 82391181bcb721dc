format: 1
name: Resin plant
source: Invented for batchfw; the figures are typical, not measured.
plugins: []                  # try: batchfw run --plugins layout,storage
horizon: 6000                # h a year
capital_charge: 0.25         # share of the investment charged to that year

products:
  alkyd: {demand: 700000}    # kg a year
  acrylic: {demand: 500000}
  epoxy: {demand: 300000}

stages:
  - name: premixer
    size: [2500, 4000, 6300]                            # L, from a catalogue
    cost: {fixed: 20000, coefficient: 600, exponent: 0.6}
    size_factor: {alkyd: 1.1, acrylic: 1.3, epoxy: 1.0} # L/kg
    time: {alkyd: 3, acrylic: 4, epoxy: 3}              # h
  - name: reactor
    size: [2500, 4000, 6300]
    cost: {fixed: 60000, coefficient: 2200, exponent: 0.6}
    out_of_phase: 2                                     # up to two, taking turns
    size_factor: {alkyd: 1.4, acrylic: 1.6, epoxy: 1.5}
    time: {alkyd: 16, acrylic: 12, epoxy: 20}
    cost_per_batch: 120                                 # cleaning and analysis
  - name: thinner
    size: [1600, 2500, 4000, 6300, 10000]
    cost: {fixed: 15000, coefficient: 900, exponent: 0.6}
    size_factor: {alkyd: 2.4, acrylic: 2.2, epoxy: 2.0}
    time: {alkyd: 2, acrylic: 2.5, epoxy: 2}
  - name: filter
    kind: semicontinuous                                # runs while the thinner empties
    size: [2, 4, 8]
    unit: m2
    cost: {coefficient: 18000, exponent: 0.7}
    duty: {alkyd: 0.004, acrylic: 0.003, epoxy: 0.005}  # m2 h/kg
