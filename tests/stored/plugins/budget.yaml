format: 1
name: One reactor on a budget
plugins: [budget]
horizon: 6000
capital_charge: 0.2
products:
  A: {demand: 300000}
stages:
  - name: reactor
    size: [1000, 2000, 4000]
    cost: {coefficient: 50, exponent: 1}
    size_factor: 2
    time: 8
    cost_per_batch: 200      # so the largest reactor pays, if it can be afforded

budget:
  capital: 150000
  carbon_price: 0.08         # $/kg of CO2
  emissions: {A: 1.5}        # kg of CO2 for each kg made
