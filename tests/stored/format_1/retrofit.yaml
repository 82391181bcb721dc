format: 1
name: A kettle and a pump that stand, with room for more
plugins: [scheduling]
horizon: 100
products:
  A: {demand: 11000}
stages:
  - name: kettle
    existing: [1 m3, 200]
    new_units: 1
    size: [500, 1000]
    cost: {coefficient: 900, exponent: 0.6}
    size_factor: 1
    time: 10
  - name: pump
    kind: semicontinuous
    existing: [2, 3]
    duty: 0.002
scheduling:
  campaigns: {}
