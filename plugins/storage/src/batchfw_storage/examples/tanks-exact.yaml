format: 1
name: Exact tank between two subprocesses
source: >-
  Hasebe, doctoral thesis, Kyoto University (1984), chapter 3. The thesis gives only the number of
  units for each batch size; the rate and the times here are one choice that yields those numbers.
plugins: [storage]
units: {mass: m3, volume: m3}
horizon: 3000                # h
products:
  product: {demand: 1000}    # so 1/3 m3/h

stages:
  - name: stage 1
    size: {min: 3, max: 15}
    cost: {coefficient: 3, exponent: 0.7}
    out_of_phase: 3
    size_factor: 1
    time: 20                 # h, plus 1 h for each m3 of the batch
    time_per_kg: 1
  - name: stage 2
    size: {min: 3, max: 15}
    cost: {coefficient: 2, exponent: 0.7}
    out_of_phase: 2
    size_factor: 1
    time: 12
    time_per_kg: 1
  - name: stage 3
    size: {min: 2.5, max: 10}
    cost: {coefficient: 3, exponent: 0.7}
    out_of_phase: 2
    size_factor: 1
    time: 10
    time_per_kg: 1

storage:
  tanks:
    - name: tank
      after: stage 2
      rule: exact            # compare twice and sum
      size: {max: 30}
      cost: {coefficient: 1, exponent: 0.7}
      size_factor: 1
