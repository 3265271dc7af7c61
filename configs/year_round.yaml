title: The 5:1 window, rolled across a year
headline: {model: encsa-elm train, against: [encsa-elm validation, elm, power-curve]}

data: {dataset: la-haute-borne-2017, turbine: R80711, capacity: 2050}
timezone: Asia/Shanghai
split: 5:1
windows:
  - {name: from, start: 2017-01-02, days: 6, repeat: {every_days: 9, until: 2017-12-26}}

stand_in:
  data: {dataset: la-haute-borne-2014-2015, turbine: R80711, capacity: 2050}
  windows:
    - {name: from, start: 2015-01-02, days: 6, repeat: {every_days: 9, until: 2015-12-26}}

inputs: [wind_speed, wind_direction, temperature]
models:
  - {name: elm, params: {ridge: 0}}
  - {name: gwo-elm, label: gwo-elm train, seed_name: gwo-elm train, params: {fitness: train}}
  - {name: gwo-elm, label: gwo-elm validation, seed_name: gwo-elm validation, params: {fitness: validation, clip_inputs: true}}
  - {name: encsa-elm, label: encsa-elm train, seed_name: encsa-elm train, params: {fitness: train}}
  - {name: encsa-elm, label: encsa-elm validation, seed_name: encsa-elm validation, params: {fitness: validation, clip_inputs: true}}
  - curve-elm
  - curve-gwo-elm
controls: [power-curve, power-curve-lec]

n_hidden: 20
population: 30
iterations: 1000
runs: 3
seed: 0
