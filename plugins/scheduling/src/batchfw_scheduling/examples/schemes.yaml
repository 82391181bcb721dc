format: 1
name: Column and batch unit that switch schemes
source: >-
  S. Hasebe, Optimal design and scheduling of batch processes with intermediate storage tanks,
  Kyoto University, 1984, chapter 6 (doi:10.14989/doctor.k3182). The names are ours.
plugins: [scheduling]
units: {currency: million yen, mass: t, time: d}

scheduling:
  schemes:
    periods:                                  # demand in t/d
      - {name: month 1, length: 30, demand: {A: 50, B: 60, C: 30}}
      - {name: month 2, length: 30, demand: {A: 50, B: 30, C: 60}}
    unlimited: [feed]
    tanks:
      cut A: {min: 100, max: 1200, initial: 600}
      cut B: {min: 100, max: 1200, initial: 700}
      cut C: {min: 100, max: 1200, initial: 800}
      A: {min: 50, max: 1200, initial: 700}
      B: {min: 50, max: 1200, initial: 700}
      C: {min: 50, max: 1200, initial: 700}
    stages:
      - name: column
        schemes:                              # rates in t/d, costs per day
          - {name: AB, consumes: {feed: 140}, produces: {cut A: 70, cut B: 70}, operating_cost: 1.9}
          - {name: BC, consumes: {feed: 140}, produces: {cut B: 100, cut C: 40}, operating_cost: 2.0}
          - {name: AC, consumes: {feed: 140}, produces: {cut A: 60, cut C: 80}, operating_cost: 2.1}
        changeover_cost:                      # from: {to: cost}
          AB: {BC: 100, AC: 50}
          BC: {AB: 50, AC: 100}
          AC: {AB: 100, BC: 100}
      - name: batch unit
        schemes:
          - {name: A, consumes: {cut A: 120}, produces: {A: 120}, operating_cost: 0.7}
          - {name: B, consumes: {cut B: 180}, produces: {B: 180}, operating_cost: 0.6}
          - {name: C, consumes: {cut C: 140}, produces: {C: 140}, operating_cost: 0.7}
        changeover_cost:
          A: {B: 50, C: 100}
          B: {A: 100, C: 50}
          C: {A: 70, B: 120}
