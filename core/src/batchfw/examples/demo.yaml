format: 1
name: Resin plant
source: Invented for batchfw; the figures are typical, not measured.
plugins: []                  # try: batchfw run --plugins layout,storage
horizon: 6000                # h a year
capital_charge: 0.25         # share of the investment charged to that year
solve: {gap: 1e-5}           # tighter than the default: pipes are a small part of the total

products:
  alkyd: {demand: 700000}    # kg a year
  acrylic: {demand: 500000}
  epoxy: {demand: 300000}

stages:
  - name: premixer
    size: [2500, 4000, 6300]                            # L, from a catalogue
    cost: {fixed: 20000, coefficient: 600, exponent: 0.6}
    size_factor: {alkyd: 1.1, acrylic: 1.3, epoxy: 1.0} # L/kg
    time: {alkyd: 3, acrylic: 4, epoxy: 3}              # h
  - name: reactor
    size: [2500, 4000, 6300]
    cost: {fixed: 60000, coefficient: 2200, exponent: 0.6}
    out_of_phase: 2                                     # up to two, taking turns
    size_factor: {alkyd: 1.4, acrylic: 1.6, epoxy: 1.5}
    time: {alkyd: 16, acrylic: 12, epoxy: 20}
    cost_per_batch: 120                                 # cleaning and analysis
  - name: thinner
    size: [1600, 2500, 4000, 6300, 10000]
    cost: {fixed: 15000, coefficient: 900, exponent: 0.6}
    size_factor: {alkyd: 2.4, acrylic: 2.2, epoxy: 2.0}
    time: {alkyd: 2, acrylic: 2.5, epoxy: 2}
  - name: filter
    kind: semicontinuous                                # runs while the thinner empties
    size: [2, 4, 8]
    unit: m2
    cost: {coefficient: 18000, exponent: 0.7}
    duty: {alkyd: 0.004, acrylic: 0.003, epoxy: 0.005}  # m2 h/kg

# Each plugin owns one section, which is ignored while the plugin is off.
storage:
  tanks:                     # candidates: the model decides which to build
    - name: buffer tank
      after: reactor
      rule: twice            # holds twice the larger batch; try `exact`
      size: [2500, 4000, 6300, 10000, 16000]
      cost: {fixed: 4000, coefficient: 60, exponent: 0.6}
      size_factor: {alkyd: 1.1, acrylic: 1.2, epoxy: 1.1}   # L/kg
      max_batch_ratio: 3

layout:
  site: {width: 18, depth: 10}    # m
  clearance: 1.5                  # between any two units
  footprints:                     # lengths grow with the cube root of the size
    premixer: {width: 2.2, depth: 2.2, at_size: 4000}
    reactor: {width: 3, depth: 3, at_size: 4000}
    thinner: {width: 2.2, depth: 2.2, at_size: 4000}
    buffer tank: {width: 2, depth: 2, at_size: 4000}
    filter: {width: 3, depth: 1.2, ports: {inlet: [-1.5, 0]}}
  pipe_cost: {fixed: 1500, per_length: 900}   # each pipe, and each metre of it

series_duplication:
  operations:
    - stage: premixer
      configurations:          # on offer beside the single premixer
        - name: 2 in series    # two small dissolvers work a concentrate between them
          stages:
            - name: dissolver
              count: 2
              size: [1000, 1600, 2500]
              cost: {fixed: 8000, coefficient: 450, exponent: 0.6}
              size_factor: 0.4
              time: {alkyd: 4, acrylic: 5, epoxy: 4}

multiperiod:                 # replaces `horizon` and `demand`; the objective becomes profit
  periods:
    - {name: winter, hours: 3000}
    - {name: summer, hours: 3000}                       # the painting season
  price: {alkyd: 2.4, acrylic: 2.9, epoxy: 3.6}         # $/kg
  min_demand: {alkyd: 200000, acrylic: 150000, epoxy: 100000}  # kg a period, under contract
  max_demand:
    alkyd: {winter: 260000, summer: 480000}
    acrylic: {winter: 190000, summer: 340000}
    epoxy: 160000
  holding_cost: 0.00003                                 # $/(kg h)
  raw_materials:
    monomers:
      use: {alkyd: 0.9, acrylic: 1.05, epoxy: 1.3}      # kg/kg
      price: 1.7                                        # $/kg

scheduling:
  campaigns:                 # the order of the products, and a timetable of whole batches
    changeover_time:         # h to clean the line, from one resin to the next
      alkyd: {acrylic: 48, epoxy: 24}
      acrylic: {alkyd: 16, epoxy: 36}
      epoxy: 72              # to any other: cured epoxy is the hardest to remove
    changeover_cost: {alkyd: {acrylic: 2500, epoxy: 1500}, acrylic: 1000, epoxy: 4000}
