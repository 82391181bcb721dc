# A recipe with a recycle (I3), and units and vessels to be sized.
# Where the paper can be read two ways, the data are those that give its plant: TT5 yields
# 10 % P2 and 90 % I3, and the connections' costs are in cu, not thousands.
format: 1
name: Multipurpose plant with a recycle
source: Barbosa-Póvoa, Mateus and Novais (2002), Ind. Eng. Chem. Res., doi 10.1021/ie010661k
plugins: [scheduling, storage, layout]
units: {mass: t, currency: cu}
solve: {gap: 1e-7}  # the pipes cost about a millionth of the plant
horizon: 12
products:
  P1: {demand: 20}
  P2: {demand: 10}

scheduling:
  network:
    tasks:
      - {name: TT1, time: 1, inputs: {F1: 1}, outputs: {I1: 1}}
      # Only 40 % of this batch comes out; the rest leaves the plant.
      - {name: TT2, time: 2, inputs: {F2: 0.5, F3: 0.5}, outputs: {I2: 0.4}}
      - {name: TT3, time: 2, inputs: {I1: 0.4, I2: 0.6}, outputs: {I3: 0.6, P1: 0.4}}
      - {name: TT4, time: 1, inputs: {F3: 0.2, I3: 0.8}, outputs: {I4: 1}}
      - {name: TT5, time: 2, inputs: {I4: 1}, outputs: {P2: {share: 0.1, after: 1}, I3: 0.9}}
    materials:
      P1: {final: {max: 300}}
      P2: {final: {max: 200}}
    units:
      - name: H
        tasks: [TT1]
        size: {min: 20, max: 50}
        cost: {fixed: 10000, coefficient: 20}
      - name: R1
        tasks: [TT2, TT3, TT4]
        size: {min: 50, max: 70}
        cost: {fixed: 15000, coefficient: 50}
      - name: R2
        tasks: [TT2, TT3, TT4]
        size: {min: 50, max: 70}
        cost: 12000
      - name: St
        tasks: [TT5]
        size: {min: 50, max: 80}
        cost: {fixed: 15000, coefficient: 30}
    vessels:  # for the feeds and the products
      - {name: VV1, stores: F1, initial: 50, cost: 0}
      - {name: VV2, stores: F2, initial: 100, cost: 0}
      - {name: VV3, stores: F3, initial: 100, cost: 0}
      - {name: V8, stores: P1, cost: 0}
      - {name: V9, stores: P2, cost: 0}
    connections:
      - {name: C1, from: H, to: VV4, materials: [I1], cost: 5}
      - {name: C2, from: H, to: R1, materials: [I1], cost: 7}
      - {name: C3, from: H, to: R2, materials: [I1], cost: 7}
      - {name: C4, from: R1, to: R2, materials: [I2, I3], cost: 7}
      - {name: C7, from: R1, to: St, materials: [I4], cost: 3}
      - {name: C9, from: R1, to: VV5, materials: [I3], cost: 5}
      - {name: C10, from: R1, to: VV6, materials: [I2], cost: 5}
      - {name: C11, from: R1, to: VV7, materials: [I4], cost: 5}
      - {name: C12, from: R2, to: St, materials: [I4], cost: 7}
      - {name: C13, from: R2, to: R1, materials: [I2, I3], cost: 7}
      - {name: C14, from: R2, to: VV5, materials: [I3], cost: 5}
      - {name: C15, from: R2, to: VV6, materials: [I2], cost: 5}
      - {name: C16, from: R2, to: VV7, materials: [I4], cost: 5}
      - {name: C24, from: VV5, to: R1, materials: [I3], cost: 2}
      - {name: C25, from: VV5, to: R2, materials: [I3], cost: 2}
      - {name: C26, from: VV7, to: St, materials: [I4], cost: 5}
      - {name: C27, from: St, to: VV5, materials: [I3], cost: 5}
      - {name: C28, from: St, to: R2, materials: [I3], cost: 7}
      - {name: C31, from: VV1, to: H, materials: [F1]}
      - {name: C32, from: VV2, to: R1, materials: [F2]}
      - {name: C33, from: VV2, to: R2, materials: [F2]}
      - {name: C34, from: VV3, to: R1, materials: [F3]}
      - {name: C35, from: VV3, to: R2, materials: [F3]}
      - {name: C36, from: St, to: R1, materials: [I3]}
      - {name: C37, from: St, to: V9, materials: [P2]}
      - {name: C38, from: R1, to: V8, materials: [P1]}
      - {name: C39, from: R2, to: V8, materials: [P1]}
      - {name: C40, from: VV4, to: R1, materials: [I1]}
      - {name: C41, from: VV4, to: R2, materials: [I1]}
      - {name: C42, from: VV6, to: R1, materials: [I2]}
      - {name: C43, from: VV6, to: R2, materials: [I2]}

storage:
  vessels:  # for the intermediates
    - {name: VV4, stores: I1, size: {min: 10, max: 30}, cost: {fixed: 3000, coefficient: 10}}
    - {name: VV5, stores: I3, size: {min: 10, max: 70}, cost: {fixed: 1000, coefficient: 10}}
    - {name: VV6, stores: I2, size: {min: 10, max: 60}, cost: {fixed: 1500, coefficient: 10}}
    - {name: VV7, stores: I4, size: {min: 50, max: 100}, cost: {fixed: 2000, coefficient: 20}}

layout:
  site: {width: 20, depth: 20}
  footprints:
    H: {width: 5, depth: 3, ports: {OI1: [-2.5, 0], OI11: [2.5, 0]}}
    R1: {width: 7, depth: 4, ports: {OI2: [-3.5, -2], OI12: [3.5, 2]}}
    R2: {width: 8, depth: 3, ports: {OI3: [-4, 1.5], OI13: [4, 1.5]}}
    St: {width: 6, depth: 4, ports: {OI4: [0, -2], OI14: [-3, 2]}}
    VV1: {width: 4, depth: 2, ports: {OI15: [1, 0]}}
    VV2: {width: 7, depth: 3, ports: {OI16: [3.5, 0]}}
    VV3: {width: 5, depth: 3, ports: {OI17: [2.5, 1.5]}}
    VV4: {width: 4, depth: 2, ports: {OI5: [-2, -1], OI18: [2, 1]}}
    VV5: {width: 4, depth: 2, ports: {OI6: [-2, 0], OI19: [2, 0]}}
    VV6: {width: 6, depth: 3, ports: {OI7: [-3, 1.5], OI20: [3, 1.5]}}
    VV7: {width: 5, depth: 4, ports: {OI8: [-2.5, 2], OI21: [0, -2]}}
    V8: {width: 8, depth: 4, ports: {OI9: [4, 1]}}
    V9: {width: 7, depth: 2, ports: {OI10: [3.5, 0]}}
  pipes:
    - {name: C1, from_port: OI11, to_port: OI5, cost: {per_length: 0.02}}
    - {name: C2, from_port: OI11, to_port: OI2, cost: {per_length: 0.03}}
    - {name: C3, from_port: OI11, to_port: OI3, cost: {per_length: 0.03}}
    - {name: C4, from_port: OI12, to_port: OI3, cost: {per_length: 0.03}}
    - {name: C7, from_port: OI12, to_port: OI4, cost: {per_length: 0.015}}
    - {name: C9, from_port: OI12, to_port: OI6, cost: {per_length: 0.02}}
    - {name: C10, from_port: OI12, to_port: OI7, cost: {per_length: 0.02}}
    - {name: C11, from_port: OI12, to_port: OI8, cost: {per_length: 0.02}}
    - {name: C12, from_port: OI13, to_port: OI4, cost: {per_length: 0.03}}
    - {name: C13, from_port: OI13, to_port: OI2, cost: {per_length: 0.02}}
    - {name: C14, from_port: OI13, to_port: OI6, cost: {per_length: 0.02}}
    - {name: C15, from_port: OI13, to_port: OI7, cost: {per_length: 0.02}}
    - {name: C16, from_port: OI13, to_port: OI8, cost: {per_length: 0.02}}
    - {name: C24, from_port: OI19, to_port: OI2, cost: {per_length: 0.01}}
    - {name: C25, from_port: OI19, to_port: OI3, cost: {per_length: 0.01}}
    - {name: C26, from_port: OI21, to_port: OI4, cost: {per_length: 0.02}}
    - {name: C27, from_port: OI14, to_port: OI6, cost: {per_length: 0.02}}
    - {name: C28, from_port: OI14, to_port: OI3, cost: {per_length: 0.03}}
    - {name: C31, from_port: OI15, to_port: OI1}
    - {name: C32, from_port: OI16, to_port: OI2}
    - {name: C33, from_port: OI16, to_port: OI3}
    - {name: C34, from_port: OI17, to_port: OI2}
    - {name: C35, from_port: OI17, to_port: OI3}
    - {name: C36, from_port: OI14, to_port: OI2}
    - {name: C37, from_port: OI14, to_port: OI10}
    - {name: C38, from_port: OI12, to_port: OI9}
    - {name: C39, from_port: OI13, to_port: OI9}
    - {name: C40, from_port: OI18, to_port: OI2}
    - {name: C41, from_port: OI18, to_port: OI3}
    - {name: C42, from_port: OI20, to_port: OI2}
    - {name: C43, from_port: OI20, to_port: OI3}
