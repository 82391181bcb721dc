format: 1
name: Coating resins, five views of the market
source: Made up for this example
plugins: [multiperiod]
capital_charge: 0.2

products: [alkyd, acrylic, epoxy]

stages:
  - name: reactor
    size: [2500, 4000, 6300, 10000]
    out_of_phase: 2
    cost: {fixed: 90000, coefficient: 2600, exponent: 0.6}
    size_factor: {alkyd: 2.2, acrylic: 2.8, epoxy: 2.5}
    time: {alkyd: 18, acrylic: 11, epoxy: 14}
  - name: thinning tank
    size: [4000, 6300, 10000, 16000]
    cost: {fixed: 30000, coefficient: 700, exponent: 0.6}
    size_factor: {alkyd: 3.4, acrylic: 3.6, epoxy: 3.0}
    time: {alkyd: 6, acrylic: 5, epoxy: 7}

multiperiod:
  periods:
    - {name: Q1, hours: 1500}
    - {name: Q2, hours: 1500}
    - {name: Q3, hours: 1300}
    - {name: Q4, hours: 1500}
  price: {alkyd: 2.1, acrylic: 2.6, epoxy: 3.4}
  max_demand:  # the forecast
    alkyd: [50000, 90000, 80000, 40000]
    acrylic: [40000, 70000, 70000, 40000]
    epoxy: 30000
  holding_cost: 0.00004
  shelf_life: {epoxy: 1}         # quarters
  backlog_cost: {alkyd: 0.0002}  # only these customers will wait
  max_overtime: 200
  overtime_cost: 90
  raw_materials:
    monomer: {use: {alkyd: 0.6, acrylic: 0.8, epoxy: 0.9}, price: 1.5}

  # For the careful: --set multiperiod.min_profit=340000
  scenarios:
    recession: {probability: 0.15, demand_factor: 0.55}
    dear monomer: {probability: 0.15, raw_materials: {monomer: {price: 2.0}}}
    forecast: {probability: 0.35}
    export order: {probability: 0.2, demand_factor: {epoxy: 5}}
    boom: {probability: 0.15, demand_factor: 2}
