format: 1
name: A boiler sized for two trains
plugins: [scheduling]
capital_charge: 0.2
scheduling:
  utilities:
    cycle: 24
    supplies:
      steam: {unit: t/h, size: [4, 6, 10], cost: {coefficient: 9000, exponent: 0.7}}
      power: {unit: kW, peak_cost: 12}
    trains:
      - name: resin
        steps:
          - {name: heat, duration: 3, uses: {steam: 4, power: 40}}
          - {name: react, duration: 9, uses: {steam: 1, power: 90}}
      - name: pigment
        steps:
          - {name: mill, duration: 8, uses: {power: 220}}
          - {name: dry, duration: 14, uses: {steam: 2.5}}
