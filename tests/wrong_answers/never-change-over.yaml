# Most of its prices are prohibitive, so their median says nothing of the real ones.
plugins: [scheduling, multiperiod]
horizon: 4
scheduling:
  network:
    tasks:
    - name: mix
      time: 2
      inputs:
        F: {share: 1}
      outputs:
        I: {share: 0.9}
      cost_per_batch: 1
    - name: react
      time: 1
      inputs:
        I: {share: 1}
      outputs:
        P: {share: 0.9}
    - name: melt
      time: 1
      inputs:
        F: {share: 1}
      outputs:
        J: {share: 0.9}
    - name: cast
      time: 1
      inputs:
        J: {share: 1}
      outputs:
        Q: {share: 1}
      utilities:
        steam: {rate: 2, rate_per_kg: 0}
    materials:
      F: {max_stock: 60, initial: 8}
      I: {max_stock: 0}
      P: {max_stock: 9}
      J: {max_stock: 4}
      Q: {max_stock: 9}
    units:
    - name: a
      tasks:
        mix: {}
        cast: {time: 3}
      size: [6]
      max_fill: 0.8
    - name: b
      tasks:
        melt: {}
        react: {}
      size: [6]
      max_fill: 0.8
      changeover_cost: 1000000000000.0
    vessels:
    - name: hold
      stores: [I, J]
      size: [3, 8]
      cost: {fixed: 0.5, coefficient: 0.1}
    utilities:
      steam:
        limit: 5
        windows:
        - {from: 1, until: 2, limit: 0}
products: [P, Q]
multiperiod:
  periods:
  - {name: q0, hours: 8}
  - {name: q1, hours: 14}
  price:
    P: [6.8, 3.7]
    Q: [6.6, 3.1]
  max_demand:
    P: [11.0, 26.0]
    Q: [20.0, 9.4]
  holding_cost: 0.02
