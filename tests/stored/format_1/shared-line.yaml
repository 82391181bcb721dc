format: 1
name: Two beers in one cellar
plugins: [storage, multiperiod, scheduling]
capital_charge: 0.05
products: [lager, ale]
stages:
  - {name: kettle, size: 50, cost: 40000, size_factor: 1, time: 4}
  - name: fermenter
    size: 100
    out_of_phase: {min: 3, max: 4}
    cost: 30000
    size_factor: 1
    time: {lager: 480, ale: 240}
storage:
  tanks:
    - {after: kettle, size: 200, cost: 9000, size_factor: 1, required: true}
multiperiod:
  periods: [{name: May, hours: 700}, {name: June, hours: 700}]
  price: {lager: 150, ale: 170}
  max_demand: {lager: [0, 300], ale: [200, 100]}
  holding_cost: 0.002
scheduling:
  campaigns: {changeover_time: 6, overlap: true, carry_over: true, tank_wait: cycle}
