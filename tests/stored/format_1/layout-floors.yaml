format: 1
name: Two floors, a row and a chosen site
plugins: [layout]
horizon: 2400
products:
  A: {demand: 240000}
stages:
  - {name: dissolver, count: 2, size: 1000, size_factor: 1, time: 4, cost: 9000}
  - {name: reactor, size: 1000, size_factor: 1, time: 25, cost: 20000, out_of_phase: 3}
  - {name: column, size: 1000, size_factor: 1, time: 4, cost: 15000}
layout:
  site: {width: [9, 12], depth: {min: 3, max: 12}, max_aspect: 3}
  land_cost: 70
  wall_clearance: 0.5
  clearance: 1
  floors: {max: 2, height: 4, cost: {fixed: 3000, per_area: 60}}
  footprints:
    dissolver: [2, 1.5]
    reactor: {diameter: 2}
    column: {diameter: 1.5, floors: 2, ports: {inlet: [0, 0]}, port_floors: {inlet: 1}}
  rows: [reactor]
  pipe_cost: {fixed: 200, per_length: 100, per_horizontal: 50, per_rise: 400}
  pipes:
    - {from: dissolver, to: reactor, gravity: true}
  positions:
    column: {floor: 0}
  keep_out:
    - {name: stairs, x: [0, 2], y: [0, 1], floor: 1}
