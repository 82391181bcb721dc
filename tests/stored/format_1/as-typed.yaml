name: Units and price lists
horizon: 300 d
capital_charge: 20%
products:
  ester: {demand: 700 t, max_batch: 1.2 t}
  amide: {demand: "420,000 kg"}
stages:
  - name: reactor
    size: [4 m3, 6.3 m3, 10 m³]
    cost: [310000, 395000, 560000]
    out_of_phase: 3
    max_fill: 80%
    size_factor: {ester: 2.56 L/kg, amide: 3.6 m3/t}
    time: as-typed-times.csv
  - name: filter
    size:
      - {size: 2500 L, price: 120k, model: F-25}
      - {size: 40 hL, price: 185000, model: F-40}
    max_batch: 2 t
    size_factor: 2
    time: 45 min
