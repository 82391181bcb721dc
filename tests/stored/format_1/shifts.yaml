format: 1
name: A paint shop on shifts
plugins: [scheduling]
horizon: 14
scheduling:
  network:
    tasks:
      - name: mix white
        time: 1
        time_per_kg: 0.01
        inputs: {resin: 0.8, pigment: {share: 0.2, after: 0}}
        outputs: {white: 1}
        utilities: {power: 10}
      - name: mix red
        time: 2
        inputs: {resin: 0.8, pigment: {share: 0.2, after: 1}}
        outputs: {red: 1}
        utilities: {power: 15}
      - {name: fill white, time: 3, inputs: {white: 1}, outputs: {white tins: 1}, may_pause: true}
      - {name: fill red, time: 3, inputs: {red: 1}, outputs: {red tins: 1}, may_pause: true}
    units:
      - name: mixer
        tasks: [mix white, mix red]
        size: 100
        min_fill: 0.5
        holds: true
        changeover_time: {mix red: {mix white: 2}, default: 1}
        changeover_cost: 20
      - name: filler
        tasks: {fill white: {time: 2}, fill red: {}}
        size: 100
        down: [{from: 4, until: 6, every: 6}]
    vessels:
      - {name: tank, stores: [white, red], size: {min: 50, max: 150}, size_factor: 1.2, cost: 300}
    under_way:
      - {unit: mixer, task: mix red, amount: 100, since: 1}
    materials:
      resin: {initial: 400, max_stock: unlimited}
      pigment: {initial: 100, max_stock: unlimited}
      white: {shelf_life: 4}
      white tins:
        max_stock: unlimited
        holding_cost: 0.01
        deliveries: [{at: 7, amount: 100, late_cost: 0.05}]
      red tins: {max_stock: unlimited, final: 200}
    utilities:
      power: {cost: 0.3, peak_cost: 1, unit: kW, windows: [{from: 6, until: 9, cost: 0.1}]}
