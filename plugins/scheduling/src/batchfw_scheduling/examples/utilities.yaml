format: 1
name: Five trains on one steam main
source: >-
  Drawn at random from the ranges of table 5-1 in S. Hasebe, Optimal design and scheduling of batch
  processes with intermediate storage tanks, Kyoto University, 1984 (doi:10.14989/doctor.k3182).
  The thesis does not list its own cases. The names and units are ours.
plugins: [scheduling]
units: {time: min, currency: kg/min}       # with a weight of 1, the cost is the peak itself

scheduling:
  utilities:
    cycle: 100                             # every train starts once in this time
    supplies:
      steam: {weight: 1, unit: kg/min}
    trains:                                # the steps of a train follow with no wait
      - name: line 1
        steps:
          - {name: charge, duration: 24, uses: {steam: 12}}
          - {name: react, duration: 60, uses: {steam: 13}}
          - {name: finish, duration: 39, uses: {steam: 4}}
      - name: line 2
        steps:
          - {name: charge, duration: 42, uses: {steam: 13}}
          - {name: react, duration: 12, uses: {steam: 17}}
          - {name: finish, duration: 31, uses: {steam: 13}}
      - name: line 3
        steps:
          - {name: charge, duration: 43, uses: {steam: 9}}
          - {name: react, duration: 47, uses: {steam: 3}}
          - {name: finish, duration: 14, uses: {steam: 31}}
      - name: line 4
        steps:
          - {name: charge, duration: 41, uses: {steam: 25}}
          - {name: react, duration: 52, uses: {steam: 13}}
          - {name: finish, duration: 47, uses: {steam: 26}}
      - name: line 5
        steps:
          - {name: charge, duration: 11, uses: {steam: 20}}
          - {name: react, duration: 52, uses: {steam: 28}}
          - {name: finish, duration: 22, uses: {steam: 23}}
