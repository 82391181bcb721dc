format: 1
name: A reactor and a dryer
horizon: 6000
capital_charge: 0.2
products: {A: {demand: 500000}}
stages:
  - {name: reactor, size: [1000, 2500], cost: 90000, size_factor: 2, time: 10}
  - {name: dryer, symbol: dryer, size: [1000, 1600], cost: 60000, size_factor: 1, time: 8}
