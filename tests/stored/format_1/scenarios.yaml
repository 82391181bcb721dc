name: Scenarios on a held design
plugins: [multiperiod]
capital_charge: 0.25
demand_factor: 1.2
held_design: {kettle: {size: 100, out_of_phase: 2}}
products: [A]
stages:
  - {name: kettle, size: [100, 200], out_of_phase: 2, cost: {coefficient: 20}, size_factor: 1, time: 20}
multiperiod:
  periods: {count: 3, hours: 100}
  price: 5
  max_demand: [1200, 400, 1000]
  holding_cost: 0.001
  backlog_cost: 0.03
  shelf_life: 1
  max_overtime: 10
  overtime_cost: 15
  min_profit: 0
  raw_materials:
    oil: {use: 1, price: [1, 2, 2], shelf_life: 1}
  scenarios:
    slump: {probability: 0.4, demand_factor: 0.5}
    dear oil: {probability: 0.6, raw_materials: {oil: {price: 2.5}}}
