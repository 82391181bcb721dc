format: 1
name: Oleoresin extraction plant
source: >-
  Moreno, Iribarren and Montagna, Ind. Eng. Chem. Res. 48 (2009) 2634-2645. Values marked
  "corrected" are recovered from the paper's result tables; "inferred" limits are ones that its
  designs sit on; "assumed" ones are ours.
plugins: [series_duplication]
solve: {time_limit: 120}
horizon: 6000                   # h a year; as in the paper, capital is not annualised

products:
  bay: {demand: 12000}          # kg a year; the paper's product A
  rosemary: {demand: 14000}     # and its B

# The factors here are those of one extractor at E = 1, eta = 0.7, eps = 0.8 and db = 0.01.
# They hold while the plugin is off. With it on, the recipe's formulas take their place.
stages:
  - name: mill
    kind: semicontinuous
    unit: hp                    # corrected: printed as kW
    size: {min: 0.1, max: 30}   # max inferred
    cost: {coefficient: 5700, exponent: 0.45}
    duty: {bay: 1.152, rosemary: 0.8459}
  - name: extractor
    size: {min: 5, max: 10000}  # L; assumed
    cost: {coefficient: 6920, exponent: 0.6}
    out_of_phase: 4             # a copy repeats the whole series
    size_factor: {bay: 142.3, rosemary: 243.1}
    time: {bay: 2.391, rosemary: 2.861}
    cost_per_kg: {bay: 28.04, rosemary: 44.19}
  - name: press
    size: {min: 5, max: 10000}  # assumed
    cost: {coefficient: 6820, exponent: 0.6}
    out_of_phase: 4
    size_factor: {bay: 29.64, rosemary: 61.0}
    time: 0.5455
  - name: evaporator
    kind: semicontinuous
    unit: m2
    size: {min: 0.2, max: 5}    # max inferred
    cost: {coefficient: 5500, exponent: 0.5}
    duty: {bay: 1.008, rosemary: 2.03}
  - name: thickener
    kind: semicontinuous
    unit: m2
    size: {min: 0.2, max: 5}    # min inferred
    cost: {coefficient: 5100, exponent: 0.55}
    duty: {bay: 0.02147, rosemary: 0.03007}
  - name: mixer
    size: {min: 5, max: 10000}  # min inferred
    cost: {coefficient: 5570, exponent: 0.6}
    out_of_phase: 4
    size_factor: {bay: 1.114, rosemary: 1.155}
    time: 0.4225

series_duplication:
  operations:
    - stage: extractor
      in_series: 6              # a countercurrent cascade of up to six
      at_once: true

  recipe:
    variables:                  # each product gets its own values
      E: {min: 1, max: 5, unit: kg/kg}                                  # solvent to solid
      eta: {min: {bay: 0.37, rosemary: 0.38}, max: {bay: 0.99, rosemary: 0.995}}   # extent of extraction in one unit
      eps: {min: 0.4, max: 0.995}                                       # extent of pressing
      db: {min: 0.01, max: {bay: 2.5, rosemary: 1.5}, unit: cm}         # milled particle size

    parameters:
      price: {bay: 1.0, rosemary: 0.8}          # $/kg of raw material
      x_in: {bay: 0.10, rosemary: 0.05}         # its share of oleoresin
      da: {bay: 2.5, rosemary: 1.5}             # cm, its particle size
      K: {bay: 1.15, rosemary: 1.22}            # distribution ratio of the solute
      K_R: {bay: 5.34e-4, rosemary: 1.95e-4}    # hp h cm/kg, Rittinger's constant; corrected unit
      Gamma: {bay: 8.5e-6, rosemary: 7.2e-6}    # cm2/h, diffusivity
      ve_mp: {bay: 4.0, rosemary: 3.2}          # L/kg of raw material; corrected unit
      ve_t: 0.95                                # L/kg of press cake; corrected for rosemary
      ve_o: {bay: 0.85, rosemary: 0.89}         # L/kg of oleoresin
      ve_sol: 1.2531                            # L/kg of solvent
      ve_a: 1.095                               # L/kg of additives; corrected unit
      cp_o: {bay: 1.13, rosemary: 1.17}         # kJ/(kg K), oleoresin
      cp_sol: 2.51                              # kJ/(kg K), solvent
      lam: 904.35                               # kJ/kg to evaporate the solvent
      c_solv: 0.05                              # $/kg to recover it
      k_a: 0.2                                  # kg of additive per kg of oleoresin
      y_eva: {bay: 0.85, rosemary: 0.80}        # share of oleoresin after the evaporator
      y_thi: 1.0                                # and after the thickener; corrected: not printed
      ke: 3.744                                 # 1/h, consolidation of the cake
      omega: 1.4                                # its consolidation index
      N: 180                                    # impeller speed; corrected
      T_in: 298.15                              # K, the evaporator's feed
      T_b: 351.65                               # K, the solvent boils
      T_out: 358.15                             # K, the thickener's outlet
      U_eva: 290.75                             # W/(m2 K); 3.6 below turns W into kJ/h
      U_thi: 116.30
      dT_eva: 20.45                             # K; corrected: printed with 273.15 added
      dT_thi: 15.74                             # likewise

    formulas:
      KE: K * E
      a: 1 + eta * (KE - 1) / (1 + KE * (1 - eta))
      x_out: x_in * (KE - 1) / (KE * a ** in_series(extractor) - 1)     # left in the spent solid
      w: (x_in - x_out) / (1 - x_out)                                   # kg dissolved per kg fed
      y: w / (E + w)                                                    # share in the extract
      Y: (1 + k_a) * y * (E + w - 0.2 * (1 - eps) * (1 - w))            # kg of product per kg fed
      shape: (2 * KE + 1) ** 2

    factors:
      mill:
        duty: K_R * (1 / db - 1 / da) / Y
      extractor:
        size_factor: 1.25 * (E * ve_sol + ve_mp) / Y
        time: >-
          0.25 + db ** 2 * shape / (Gamma * (KE + 1) ** 2 * pi ** 2)
          * log(2 * KE * shape / ((shape + (KE + 1) * KE ** 2 * pi ** 2) * (1 - eta)))
        cost_per_kg: (price + c_solv * E) / (x_in - x_out)              # raw material and solvent
      press:
        size_factor: 1.5 * (1 - w) * ve_t / Y
        time: 0.25 + eps ** 2 / (ke * (1 - eps ** (2 * omega)) ** (1 / omega))
      evaporator:
        duty: >-
          (lam + (T_b - T_in) * (cp_sol + cp_o * y / (1 - y))) * (1 / y - 1 / y_eva)
          / (3.6 * U_eva * dT_eva * (1 + k_a))
      thickener:
        duty: >-
          (lam + (T_out - T_b) * (cp_sol + cp_o * y_eva / (1 - y_eva))) * (y_thi / y_eva - 1)
          / (3.6 * U_thi * dT_thi * (1 + k_a))
      mixer:
        size_factor: 1.25 * (ve_o + k_a * ve_a) / (1 + k_a)
        time: 0.1 + 58.058 / N
