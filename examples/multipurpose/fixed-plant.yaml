# The cheapest plant of the example multipurpose-1, held fixed. It works with
# --plugins scheduling, and is infeasible on its site: unit 1a does not fit.
format: 1
name: Multipurpose plant designed without its site
source: Barbosa-Póvoa, Mateus and Novais (2002), Ind. Eng. Chem. Res., doi 10.1021/ie010661k
plugins: [scheduling, layout]
units: {mass: t, currency: cu}
horizon: 8
products:
  S5: {demand: 80}
  S6: {demand: 80}

scheduling:
  network:
    tasks:
      - {name: T1, time: 2, inputs: {S1: 1}, outputs: {S3: 1}}
      - {name: T2, time: 2, inputs: {S2: 1}, outputs: {S4: 1}}
      - {name: T3, time: 4, inputs: {S3: 0.6, S4: 0.4}, outputs: {S5: 1}}
      - {name: T4, time: 2, inputs: {S3: 0.6, S5: 0.4}, outputs: {S6: 1}}
    materials:
      S5: {final: {max: 80}}
      S6: {final: {max: 80}}
    units:
      - {name: 1a, tasks: [T1, T2], size: 70, cost: 14000, required: true}
      - {name: 1b, tasks: [T1, T2], size: 70, cost: 15000, required: true}
      - {name: 2a, tasks: [T3, T4], size: 120, cost: 40000, required: true}
    vessels:  # for the feeds and the products
      - {name: V1, stores: S1, initial: 200, cost: 1000, required: true}
      - {name: V2, stores: S2, initial: 100, cost: 1000, required: true}
      - {name: V5, stores: S5, cost: 1000, required: true}
      - {name: V6, stores: S6, cost: 1000, required: true}
    connections:
      - {name: C1, from: V1, to: 1a, materials: [S1]}
      - {name: C2, from: V2, to: 1a, materials: [S2]}
      - {name: C3, from: V1, to: 1b, materials: [S1]}
      - {name: C4, from: V2, to: 1b, materials: [S2]}
      - {name: C6, from: 1a, to: 2a, materials: [S3, S4]}
      - {name: C8, from: 1b, to: 2a, materials: [S3, S4]}
      - {name: C9, from: 2a, to: V5, materials: [S5]}
      - {name: C10, from: 2a, to: V6, materials: [S6]}
      - {name: C11, from: V5, to: 2a, materials: [S5]}

layout:
  site: {width: 21, depth: 6}
  footprints:
    1a:
      width: 8
      depth: 8
      ports: {OI1: [-3, -0.5], OI2: [-3, -1.5], OI14: [3, -0.5], OI15: [3, -1.5]}
    1b: {width: 6, depth: 4, ports: {OI3: [-3, 1.5], OI4: [-3, 0], OI16: [3, -1.5], OI17: [3, 0.5]}}
    2a:
      width: 5
      depth: 5
      ports:
        OI6: [-2.5, -1]
        OI7: [0, -2.5]
        OI8: [-2.5, 2]
        OI9: [2.5, 0]
        OI10: [-2.5, 1.5]
        OI19: [2.5, 1]
        OI20: [2.5, -2]
    V1: {width: 6, depth: 3, ports: {OI21: [3, 1], OI22: [3, -1], OI23: [3, 0.5]}}
    V2: {width: 6, depth: 3, ports: {OI24: [3, 1], OI25: [3, 0.5]}}
    V5: {width: 4, depth: 3, ports: {OI12: [-2, 0], OI27: [-2, -1]}}
    V6: {width: 4, depth: 3, ports: {OI13: [-2, 0]}}
  pipe_cost: {per_length: 500}
  pipes:
    - {name: C1, from_port: OI21, to_port: OI1}
    - {name: C2, from_port: OI24, to_port: OI2}
    - {name: C3, from_port: OI22, to_port: OI3}
    - {name: C4, from_port: OI25, to_port: OI4}
    - {name: C6, from_port: OI14, to_port: OI8}
    - {name: C8, from_port: OI17, to_port: OI6}
    - {name: C9, from_port: OI19, to_port: OI12}
    - {name: C10, from_port: OI20, to_port: OI13}
    - {name: C11, from_port: OI27, to_port: OI9}
