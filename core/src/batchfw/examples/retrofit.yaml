format: 1
name: Three resins outgrow their plant
source: Our own figures.
plugins: []                                  # try layout and scheduling
horizon: 7200                                # h
capital_charge: 0.2
products:
  alkyd: {demand: 900000}                    # kg
  epoxy: {demand: 520000}
  acrylic: {demand: 400000}
stages:
  - name: reactor
    existing: [6300, 4000]                   # L: these stand there, free of charge
    new_units: 1                             # size and cost are those of a new one
    size: [2500, 4000, 6300]
    cost: {fixed: 90000, coefficient: 1400, exponent: 0.6}
    size_factor: {alkyd: 1.5, epoxy: 2.6, acrylic: 1.9}
    time: {alkyd: 22, epoxy: 9, acrylic: 14}
  - name: thinning tank
    existing: [8000]
    new_units: 1
    size: [4000, 8000]
    cost: {fixed: 40000, coefficient: 600, exponent: 0.6}
    size_factor: {alkyd: 2.4, epoxy: 2.8, acrylic: 2.5}
    time: {alkyd: 6, epoxy: 6, acrylic: 7}
  - name: filter
    kind: semicontinuous
    symbol: filter
    unit: m2
    existing: [4]
    new_units: 1
    size: [2, 4, 8]
    cost: {fixed: 25000, coefficient: 9000, exponent: 0.7}
    duty: {alkyd: 0.006, epoxy: 0.008, acrylic: 0.005}
layout:
  site: [22, 12]                             # m
  clearance: 1.5
  pipe_cost: {fixed: 1000, per_length: 400}
  default_footprint: {width: 2.4, depth: 2.4, at_size: 4000}
  footprints:
    filter: {width: 2, depth: 1.2, at_size: 4}
  pipes:                                     # these are there too
    - {from: reactor old 1, to: thinning tank old 1, cost: {}}
    - {from: reactor old 2, to: thinning tank old 1, cost: {}}
    - {from: thinning tank old 1, to: filter old 1, cost: {}}
  positions:
    reactor old 1: {x: 3, y: 9}
    reactor old 2: {x: 3, y: 3}
    thinning tank old 1: {x: 10, y: 6}
    filter old 1: {x: 16, y: 6}
scheduling:
  campaigns:
    changeover_time: 24
