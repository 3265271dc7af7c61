name: ENCSA-ELM
title: Using enhanced crow search algorithm optimization-extreme learning machine model to forecast short-term wind power
citation: Li et al. 2021
doi: 10.1016/j.eswa.2021.115579

sources:
  seasons: {study: encsa_seasons}
  d10: {suite: encsa, set: {dim: 10}}
  d30: {suite: encsa, set: {shift: true}}
  without-ice:
    study: encsa_seasons
    set:
      title: ENCSA-ELM in winter, without the rows in which the anemometer looks iced
      windows: [{name: winter, start: 2017-12-08, days: 6}]
      stand_in.windows: [{name: winter, start: 2014-12-08, days: 6}]
      drop_training: [{first: 2017-12-10 15:50, last: 2017-12-10 18:10}]
      controls: [power-curve]
      runs: 5
  cap-d10:
    suite: encsa
    set: &other_cap
      title: PSO with a velocity cap of 0.05
      algorithms: [{name: pso, options: {inertia: 1.4, final_inertia: 1.4, velocity_cap: 0.05}}]
      dim: 10
  cap-d30: {suite: encsa, set: {<<: *other_cap, dim: 30}}
  readings:
    study: encsa_seasons
    set:
      title: ENCSA-ELM under other readings
      runs: 3
      controls: []
      models:
        - {name: encsa-elm, label: validation fitness, seed_name: validation fitness, params: {fitness: validation}}
        - {name: encsa-elm, label: validation fitness and clipped inputs, seed_name: validation fitness and clipped inputs, params: {fitness: validation, clip_inputs: true}}
        - {name: encsa-elm, label: test fitness, seed_name: test fitness, params: {fitness: test}}
        - {name: encsa-elm, label: fitted on the test day, seed_name: fitted on the test day, fit_on_test: true}
        - {name: gwo-elm, label: gwo-elm with test fitness, seed_name: gwo-elm with test fitness, params: {fitness: test}}
        - {name: gwo-elm, label: gwo-elm fitted on the test day, seed_name: gwo-elm fitted on the test day, fit_on_test: true}
        - {name: encsa-elm, label: 10 nodes, seed_name: 10 nodes, params: {n_hidden: 10}}
        - {name: encsa-elm, label: 40 nodes, seed_name: 40 nodes, params: {n_hidden: 40}}
        - {name: encsa-elm, label: tanh nodes, seed_name: tanh nodes, params: {activation: tanh}}
        - {name: encsa-elm, label: Eq. 11 as printed, seed_name: Eq. 11 as printed, params: {options: {printed_flight: true}}}
  paris:
    study: encsa_seasons
    set: {title: ENCSA-ELM in Paris days, timezone: Europe/Paris, runs: 5, models: [encsa-elm], controls: [power-curve]}
  settings:
    suite: encsa
    set:
      title: The settings that the ENCSA paper leaves open
      runs: 10
      algorithms:
        - {name: pso, label: pso with cap 0.01, seed_name: pso with cap 0.01, options: {inertia: 1.4, final_inertia: 1.4, velocity_cap: 0.01}}
        - {name: pso, label: pso with cap 1, seed_name: pso with cap 1, options: {inertia: 1.4, final_inertia: 1.4, velocity_cap: 1}}
        - {name: encsa, label: encsa with Eq. 11 as printed, seed_name: encsa with Eq. 11 as printed, options: {printed_flight: true}}

terms:
  g1: {group: sphere}
  g2: {group: schwefel_1_2}
  g3: {group: schwefel_2_22}
  g4: {group: griewank}
  g5: {group: rastrigin}
  g6: {group: ackley}
  D = 10: {source: d10}
  D = 30: {source: d30}
  Best: {reduce: min, rule: shown}
  Mean: {reduce: mean, rule: function}
  Std: {reduce: std, rule: shown}
  Seconds: {statistic: seconds, reduce: mean, rule: shown}
  RMSE: {statistic: rmse}
  MAPE (%): {statistic: mape_all_points}
  R² (%): {statistic: r2_about_prediction, rule: r2, scale: 100}
  <5%: {statistic: band_1, rule: hits}
  5-10%: {statistic: band_2, rule: band}
  10-15%: {statistic: band_3, rule: band}
  15-20%: {statistic: band_4, rule: band}
  ">20%": {statistic: band_5, rule: misses}

tables:
  - table: 3
    title: Unimodal test functions
    select: {statistic: value}
    columns: &by_dimension [Best / D = 10, Best / D = 30, Mean / D = 10, Mean / D = 30, Std / D = 10, Std / D = 30, Seconds / D = 10, Seconds / D = 30]
    rows:
      g1 / PSO: [8.73e-6, 748.10, 7.98e-1, 1.76e3, 0.17, 665.17, 1.22, 1.29]
      g1 / MFO: [2.69e-33, 3.24e-5, 4.16e-30, 1.33e3, 1.21e-29, 3.45e3, 1.06, 1.39]
      g1 / CSA: [1.05e-9, 2.86e-2, 3.04e-8, 8.96e-2, 3.37e-8, 4.82e-2, 1.09, 1.27]
      g1 / ENCSA: [4.67e-72, 6.17e-72, 4.78e-67, 5.72e-67, 1.09e-66, 1.75e-66, 1.26, 1.25]
      g2 / PSO: [4.28e-2, 2.40e3, 8.70, 5.41e3, 12.37, 2.11e3, 2.68, 6.49]
      g2 / MFO: [1.21e-9, 377.43, 500, 2.10e4, 2.01e3, 1.34e4, 2.61, 6.47]
      g2 / CSA: [1.35e-5, 29.64, 5.47e-4, 74.43, 6.34e-4, 25.84, 2.64, 6.36]
      g2 / ENCSA: [9.97e-71, 1.88e-71, 6.98e-66, 9.13e-63, 3.49e-65, 4.99e-62, 2.83, 6.32]
      g3 / PSO: [3.48e-2, 13.49, 0.73, 24.82, 0.68, 9.81, 1.23, 1.32]
      g3 / MFO: [5.54e-21, 1.96e-4, 0.66, 35.61, 2.53, 22.45, 1.18, 1.47]
      g3 / CSA: [5.31e-5, 0.42, 1.31e-2, 1.56, 3.70e-2, 0.71, 1.25, 1.34]
      g3 / ENCSA: [7.96e-38, 6.01e-36, 5.61e-35, 2.15e-34, 7.32e-35, 3.12e-34, 1.25, 1.38]
  - table: 4
    title: Multimodal test functions
    select: {statistic: value}
    columns: *by_dimension
    note: As printed, PSO's best, mean and std on g4 at D = 10 repeat those on g3.
    rows:
      g4 / PSO: [3.48e-2, 6.08, 0.73, 15.19, 0.68, 5.45, 1.41, 1.58]
      g4 / MFO: [3.94e-2, 6.19e-5, 0.14, 12.08, 7.67e-2, 31.22, 1.36, 1.81]
      g4 / CSA: [1.72e-2, 0.12, 0.17, 0.25, 9.83e-2, 7.93e-2, 1.39, 1.59]
      g4 / ENCSA: [0, 0, 0, 0, 0, 0, 1.44, 1.61]
      g5 / PSO: [6.96, 83.21, 15.51, 118.79, 5.54, 24.67, 1.39, 1.58]
      g5 / MFO: [7.95, 83.57, 19.70, 165.42, 12.55, 37.96, 1.31, 1.76]
      g5 / CSA: [2.98, 10.96, 8.45, 25.38, 4.27, 9.64, 1.44, 1.51]
      g5 / ENCSA: [0, 0, 0, 0, 0, 0, 1.41, 1.56]
      g6 / PSO: [8.87e-2, 7.40, 2.99, 10.61, 1.18, 1.52, 1.64, 1.78]
      g6 / MFO: [4.44e-15, 1.50e-3, 0.14, 14.09, 0.45, 7.72, 1.52, 2.11]
      g6 / CSA: [2.44e-5, 2.02, 1.43, 3.50, 1.06, 0.96, 1.62, 1.82]
      g6 / ENCSA: [8.88e-16, 8.88e-16, 8.88e-16, 8.88e-16, 1.00e-31, 1.00e-31, 1.66, 1.77]
  - table: 6
    title: Test points in each band of relative error, 20 April
    select: {source: seasons, group: spring}
    columns: [<5%, 5-10%, 10-15%, 15-20%, ">20%"]
    rows:
      SVM: [54, 48, 13, 15, 14]
      BPNN: [30, 46, 43, 13, 12]
      GPR: [20, 41, 42, 31, 10]
      ELM: [52, 36, 19, 13, 24]
      CSA-ELM: [90, 32, 10, 4, 8]
      MFO-ELM: [110, 19, 8, 2, 5]
      GWO-ELM: [125, 16, 1, 1, 1]
      ENCSA-ELM: [132, 11, 1, 0, 0]
  - table: 7
    title: Test points in each band of relative error, 26 November
    select: {source: seasons, group: autumn}
    columns: [<5%, 5-10%, 10-15%, 15-20%, ">20%"]
    rows:
      SVM: [42, 40, 18, 15, 29]
      BPNN: [59, 28, 22, 15, 20]
      GPR: [45, 31, 29, 11, 28]
      ELM: [47, 28, 17, 13, 39]
      CSA-ELM: [70, 33, 16, 12, 13]
      MFO-ELM: [88, 39, 12, 3, 2]
      GWO-ELM: [99, 28, 13, 3, 1]
      ENCSA-ELM: [107, 27, 6, 3, 1]
  - table: 8
    title: Test points in each band of relative error, 13 December
    select: {source: seasons, group: winter}
    columns: [<5%, 5-10%, 10-15%, 15-20%, ">20%"]
    rows:
      SVM: [105, 28, 5, 3, 3]
      BPNN: [94, 29, 7, 6, 8]
      GPR: [100, 25, 5, 4, 10]
      ELM: [105, 22, 5, 4, 8]
      CSA-ELM: [119, 20, 4, 0, 1]
      MFO-ELM: [136, 4, 4, 0, 0]
      GWO-ELM: [138, 4, 2, 0, 0]
      ENCSA-ELM: [137, 6, 1, 0, 0]
  - table: 9
    title: Errors of the eight models
    select: {source: seasons}
    columns: [RMSE, MAPE (%), R² (%), Seconds]
    note: >-
      The paper prints its "Winter" label four rows too high; the rows are in their seasons here. MAPE counts
      every point, and R² is centred on the mean prediction, as the paper defines them.
    rows:
      Spring / SVM: [59.17, 10.37, 95.31, 0.25]
      Spring / BPNN: [66.52, 11.71, 95.33, 0.28]
      Spring / GPR: [79.71, 13.22, 94.40, 11.45]
      Spring / ELM: [67.26, 13.69, 94.03, 1.59e-3]
      Spring / CSA-ELM: [29.93, 5.96, 98.79, 19.14]
      Spring / MFO-ELM: [22.15, 4.15, 99.34, 19.33]
      Spring / GWO-ELM: [17.31, 2.46, 99.60, 20.48]
      Spring / ENCSA-ELM: [16.45, 1.88, 99.64, 19.59]
      Autumn / SVM: [49.42, 13.12, 96.11, 0.26]
      Autumn / BPNN: [46.28, 9.78, 97.02, 0.30]
      Autumn / GPR: [52.08, 11.56, 96.88, 12.75]
      Autumn / ELM: [58.20, 14.80, 95.50, 2.82e-3]
      Autumn / CSA-ELM: [32.15, 8.44, 98.10, 18.02]
      Autumn / MFO-ELM: [20.55, 4.64, 99.22, 18.53]
      Autumn / GWO-ELM: [18.71, 4.35, 99.35, 19.19]
      Autumn / ENCSA-ELM: [17.13, 3.59, 99.46, 18.47]
      Winter / SVM: [48.01, 5.27, 99.23, 0.26]
      Winter / BPNN: [60.37, 5.76, 98.96, 0.39]
      Winter / GPR: [60.16, 6.40, 98.92, 11.70]
      Winter / ELM: [65.94, 5.53, 98.42, 1.61e-3]
      Winter / CSA-ELM: [38.92, 3.22, 99.43, 18.58]
      Winter / MFO-ELM: [22.32, 1.87, 99.81, 18.31]
      Winter / GWO-ELM: [20.42, 1.62, 99.84, 19.34]
      Winter / ENCSA-ELM: [18.60, 1.49, 99.87, 18.60]

alternatives:
  - label: without the iced rows
    sources: {seasons: without-ice}
    why: >-
      A few training rows cause the ELMs' winter collapse. On 10 December, from 15:50 to 18:10 Beijing time, the
      anemometer looks iced: near freezing, its reading falls while the power stays high. The paper mentions no
      cleaning, so the verdicts keep those rows. We picked them after we had seen the winter errors.
  - label: cap 0.05
    sources: {d10: cap-d10, d30: cap-d30}
    why: >-
      PSO's misses come from our choice, and do not count against the paper. Its inertia of 1.4 needs a velocity
      cap, and it states none. The verdicts keep our 0.2 of the box. We picked 0.05 after we had seen them.

claims:
  - text: ENCSA-ELM ranks first of the eight models
    source: seasons
    model: encsa-elm
    rivals: [svm, bpnn, gpr, elm, csa-elm, mfo-elm, gwo-elm]
  - {text: ENCSA-ELM's MAPE is under 4%, source: seasons, statistic: mape_all_points, model: encsa-elm, limit: 4}
  - {text: ENCSA beats CSA on the test functions, source: d30, statistic: value, model: encsa, rivals: [csa]}
  - {text: ENCSA beats CSA when the optimum is moved, source: d30, statistic: shifted_value, model: encsa, rivals: [csa], ours: true}

evidence:
  - {title: Test RMSE (kW) of every model and control; curve-elm was developed on this turbine and year, source: seasons}
  - {title: "ENCSA-ELM's test RMSE (kW) under other readings, the median of three runs", source: readings, published: {spring: 16.45, autumn: 17.13, winter: 18.60}}
  - {title: Test RMSE (kW) with the days taken in Paris time, source: paris}
  - {title: Mean at D = 30 with other PSO caps and the printed Eq. 11, source: settings, statistic: value}
  - {title: Mean at D = 30 with the optimum moved, source: d30, statistic: shifted_value}
