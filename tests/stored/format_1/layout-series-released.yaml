format: 1
name: Units in series, as version 0.1 piped them
plugins: [layout]
horizon: 2400
products:
  A: {demand: 240000}
stages:
  - {name: dissolver, count: 2, size: 1000, size_factor: 1, time: 4, cost: 9000}
  - {name: reactor, size: 1000, size_factor: 1, time: 8, cost: 20000}
layout:
  site: [12, 6]
  default_footprint: [2, 2]
  pipe_cost: {fixed: 200, per_length: 100}
  keep_out:
    - {name: office, x: [10, 12], y: [0, 6]}
