# The example multipurpose-1 on a larger site, with 1 m between any two units, so that every
# pipe has a length to pay for. This case is not in the paper.
format: 1
name: Multipurpose plant with spaced units
source: Barbosa-Póvoa, Mateus and Novais (2002), Ind. Eng. Chem. Res., doi 10.1021/ie010661k
plugins: [scheduling, storage, layout]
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
      - {name: 1a, tasks: [T1, T2], size: 70, cost: 14000}
      - {name: 1b, tasks: [T1, T2], size: 70, cost: 15000}
      - {name: 1c, tasks: [T1], size: 70, cost: 18000}
      - {name: 2a, tasks: [T3, T4], size: 120, cost: 40000}
    vessels:  # for the feeds and the products
      - {name: V1, stores: S1, initial: 200, cost: 1000}
      - {name: V2, stores: S2, initial: 100, cost: 1000}
      - {name: V5, stores: S5, cost: 1000}
      - {name: V6, stores: S6, cost: 1000}
    connections:
      - {name: C1, from: V1, to: 1a, materials: [S1]}
      - {name: C2, from: V2, to: 1a, materials: [S2]}
      - {name: C3, from: V1, to: 1b, materials: [S1]}
      - {name: C4, from: V2, to: 1b, materials: [S2]}
      - {name: C5, from: 1a, to: V4, materials: [S4]}
      - {name: C6, from: 1a, to: 2a, materials: [S3, S4]}
      - {name: C7, from: 1b, to: V4, materials: [S4]}
      - {name: C8, from: 1b, to: 2a, materials: [S3, S4]}
      - {name: C9, from: 2a, to: V5, materials: [S5]}
      - {name: C10, from: 2a, to: V6, materials: [S6]}
      - {name: C11, from: V5, to: 2a, materials: [S5]}
      - {name: C12, from: V4, to: 2a, materials: [S4]}
      - {name: C13, from: V1, to: 1c, materials: [S1]}
      - {name: C14, from: 1c, to: 2a, materials: [S3]}

storage:
  vessels:  # for the intermediates
    - {name: V4, stores: S4, size: 50, cost: 3000}  # the paper leaves this cost blank

layout:
  site: {width: 26, depth: 12}
  clearance: 1
  footprints:
    1a:
      width: 8
      depth: 8
      ports: {OI1: [-3, -0.5], OI2: [-3, -1.5], OI14: [3, -0.5], OI15: [3, -1.5]}
    1b: {width: 6, depth: 4, ports: {OI3: [-3, 1.5], OI4: [-3, 0], OI16: [3, -1.5], OI17: [3, 0.5]}}
    1c: {width: 6, depth: 2, ports: {OI5: [-3, 0], OI18: [3, 0]}}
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
    V4: {width: 5, depth: 1, ports: {OI11: [-2.5, 0], OI26: [0, 0.5]}}
    V5: {width: 4, depth: 3, ports: {OI12: [-2, 0], OI27: [-2, -1]}}
    V6: {width: 4, depth: 3, ports: {OI13: [-2, 0]}}
  pipe_cost: {per_length: 500}
  pipes:
    - {name: C1, from_port: OI21, to_port: OI1}
    - {name: C2, from_port: OI24, to_port: OI2}
    - {name: C3, from_port: OI22, to_port: OI3}
    - {name: C4, from_port: OI25, to_port: OI4}
    - {name: C5, from_port: OI15, to_port: OI11}
    - {name: C6, from_port: OI14, to_port: OI8}
    - {name: C7, from_port: OI16, to_port: OI11}
    - {name: C8, from_port: OI17, to_port: OI6}
    - {name: C9, from_port: OI19, to_port: OI12}
    - {name: C10, from_port: OI20, to_port: OI13}
    - {name: C11, from_port: OI27, to_port: OI9}
    - {name: C12, from_port: OI26, to_port: OI7}
    - {name: C13, from_port: OI23, to_port: OI5}
    - {name: C14, from_port: OI18, to_port: OI10}
