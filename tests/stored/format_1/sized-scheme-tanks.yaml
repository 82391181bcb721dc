format: 1
name: A mill with sized silos
plugins: [scheduling]
units: {mass: t, time: d}
capital_charge: 0.02
scheduling:
  schemes:
    periods:
      - {name: March, length: 31, demand: {white: 4, grey: 3}}
    tanks:
      white: {initial: 50, final: 50, size: {max: 400}, cost: {coefficient: 9000, exponent: 0.6}}
      grey: {initial: 40, final: 40, size: [60, 90, 150], cost: [110000, 140000, 185000]}
    stages:
      - name: mill
        schemes:
          - {name: white, produces: {white: 9}, operating_cost: 300}
          - {name: grey, produces: {grey: 12}, turndown: 0.4}
        changeover_cost: 400
