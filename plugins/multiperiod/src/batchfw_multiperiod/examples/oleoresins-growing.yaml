format: 1
name: Oleoresin plant, growing demand
source: >-
  Moreno, Montagna and Iribarren, Comput. Chem. Eng. 31 (2007) 1159-1173: the greatest demands of
  Table 8. The paper gives no other data for that case, so these are the first five periods of
  Tables 1-4.
plugins: [multiperiod, storage]

products:
  A: {}  # sweet bay
  B: {}  # oregano
  C: {}  # pepper
  D: {}  # rosemary
  E: {}  # thyme

# Table 1 prints the semicontinuous stages' cost coefficients and exponents under swapped symbols.
stages:
  - name: grinding
    kind: semicontinuous
    unit: HP
    size: [5, 10, 15, 20, 25, 30]
    cost: {coefficient: 370, exponent: 0.22}
    in_phase: 3
    duty: {A: 0.3, B: 1.2, C: 0.3, D: 0.6, E: 0.43}
  - name: extraction
    size: [500, 1000, 1500, 2000, 2500, 3000]
    cost: {coefficient: 592, exponent: 0.6}
    out_of_phase: 2
    size_factor: {A: 20, B: 80, C: 20, D: 40, E: 30}
    time: {A: 1.5, B: 1.5, C: 2.5, D: 1.5, E: 1.5}
  - name: expression
    size: [500, 750, 1000, 1200, 1500, 2000]
    cost: {coefficient: 582, exponent: 0.6}
    out_of_phase: 2
    size_factor: {A: 15, B: 55, C: 15, D: 25, E: 20}
    time: {A: 1, B: 1, C: 2, D: 1, E: 1}
  - name: evaporation
    kind: semicontinuous
    unit: m2
    size: [0.7, 1, 1.5, 2, 2.5, 3]
    cost: {coefficient: 250, exponent: 0.4}
    in_phase: 3
    duty: {A: 0.045, B: 0.18, C: 0.045, D: 0.09, E: 0.065}
  - name: thickening
    kind: semicontinuous
    unit: m2
    size: [0.7, 1, 1.5, 2, 2.5, 3]
    cost: {coefficient: 210, exponent: 0.62}
    in_phase: 3
    duty: {A: 0, B: 0, C: 0.11, D: 0.225, E: 0.16}
  - name: blending
    size: [50, 100, 150, 200, 250, 500]
    cost: {coefficient: 457, exponent: 0.6}
    out_of_phase: 2
    size_factor: {A: 1.5, B: 1.5, C: 1.5, D: 1.5, E: 1.5}
    time: {A: 0.5, B: 0.5, C: 2, D: 1, E: 1}
  - name: canning
    kind: semicontinuous
    unit: HP
    size: [2.5, 5, 10, 15, 20, 30]
    cost: {coefficient: 250, exponent: 0.4}
    in_phase: 3
    duty: {A: 0.023, B: 0.094, C: 0.023, D: 0.047, E: 0.034}

storage:
  tanks:
    - after: extraction
      rule: twice
      size: [1000, 2000, 4000, 5000]
      cost: {coefficient: 450, exponent: 0.5}
      size_factor: {A: 25, B: 90, C: 25, D: 50, E: 35}
      max_batch_ratio: 10  # not published; 1.25 and 100 give the same optimum
    - after: expression
      rule: twice
      size: [1000, 2000, 4000, 5000]
      cost: {coefficient: 450, exponent: 0.5}
      size_factor: {A: 20, B: 60, C: 18, D: 25, E: 30}
      max_batch_ratio: 10

multiperiod:
  # `--set multiperiod.periods.count=1` leaves the first period alone.
  periods: {count: 5, hours: 500, cycle: 5}
  price:  # $/kg
    A: [55, 55, 55, 55, 52]
    B: [45, 48, 48, 48, 48]
    C: [40, 40, 40, 40, 44]
    D: [42, 42, 42, 42, 45]
    E: [48, 48, 48, 48, 52]
  min_demand:  # kg
    A: [350, 200, 300, 350, 250]
    B: [450, 400, 400, 400, 350]
    C: [250, 300, 200, 400, 300]
    D: [350, 350, 350, 350, 350]
    E: [300, 350, 300, 250, 200]
  max_demand:  # kg
    A: [2000, 3000, 4000, 3000, 4000]
    B: [2000, 3000, 3000, 2000, 4000]
    C: [2000, 3000, 5000, 3000, 5000]
    D: [2000, 2000, 1000, 3000, 3000]
    E: [1000, 2000, 3000, 4000, 5000]
  holding_cost: 0.0015         # $/(kg h)
  charge_opening_stock: false

  # `use` is kg of feed per kg of product, from the paper's four-stage countercurrent
  # extraction (equations A.10 and A.13).
  raw_materials:
    bay leaves:
      use: {A: 13.38235294117647}
      price: [2.2, 2.2, 2.2, 2.2, 1.5]
      opening_stock: 2000
      holding_cost: 0.001
    oregano leaves:
      use: {B: 46.38746569333714}
      price: [0.5, 0.5, 0.5, 1.5, 1.5]
      opening_stock: 2000
      holding_cost: 0.001
    peppercorns:
      use: {C: 13.810724223346888}
      price: [1.2, 1.2, 1.2, 1.2, 2.5]
      opening_stock: 2000
      holding_cost: 0.001
    rosemary leaves:
      use: {D: 22.408669083678262}
      price: [0.6, 0.6, 0.6, 0.6, 1.8]
      opening_stock: 2000
      holding_cost: 0.001
    thyme leaves:
      use: {E: 20.238095238095237}
      price: [0.7, 1.6, 1.6, 1.6, 1.6]
      opening_stock: 2000
      holding_cost: 0.001
