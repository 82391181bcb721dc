plugins: [multiperiod, storage]
stages:
- name: s0
  size: [1000.0, 6300.0]
  cost: {coefficient: 440.0, exponent: 0.68}
  size_factor: {A: 2.5, B: 2.1}
  time: {A: 16.0, B: 17.0}
  in_phase: 2
  max_fill: 0.8
- name: s1
  time: {A: 15.0, B: 16.0}
  items:
  - name: vessel
    cost: {coefficient: 540.0, exponent: 0.58, fixed: 5300.0}
    cost_per_batch_per_size: {A: 0.057, B: 0.057}
    size: [1600.0]
    size_factor: {A: 1.2, B: 3.2}
  - name: membrane
    size: [2.0, 4.0]
    cost: {coefficient: 4400.0, exponent: 0.67}
    duty: {A: 0.012, B: 0.014}
products:
  A: {}
  B: {}
multiperiod:
  periods:
  - {name: q0, hours: 2300.0}
  - {name: q1, hours: 1600.0}
  price:
    A: [2.2, 1.4]
    B: [2.2, 1.6]
  max_demand:
    A: [20000.0, 26000.0]
    B: [59000.0, 39000.0]
  holding_cost: {A: 1000000000000.0, B: 5.9e-05}
  max_stock: 1000000000.0
storage:
  tanks:
  - after: s0
    rule: twice
    size: [2500.0, 4000.0]
    cost: {coefficient: 63.0, exponent: 0.68}
    size_factor: {A: 1.7, B: 2.4}
    max_batch_ratio: 1000000000.0
