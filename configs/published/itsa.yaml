name: ITSA-ELM
title: "Wind power output prediction: a comparative study of extreme learning machine"
citation: Wang and Niu 2023
doi: 10.3389/fenrg.2023.1267275
note: the paper names no dates and no turbine, so its power results and claim are judged on our best guesses.

sources:
  months: {study: itsa_months}
  functions: {suite: itsa, set: {shift: true}}
  cap:
    suite: itsa
    set: {title: PSO with a velocity cap of 1, algorithms: [{name: pso, options: {velocity_cap: 1}}]}
  readings:
    study: itsa_months
    set:
      title: ITSA-ELM under other readings
      runs: 3
      controls: []
      models:
        - {name: itsa-elm, label: validation fitness, seed_name: validation fitness, params: {fitness: validation}}
        - {name: itsa-elm, label: validation fitness and clipped inputs, seed_name: validation fitness and clipped inputs, params: {fitness: validation, clip_inputs: true}}
        - {name: itsa-elm, label: test fitness, seed_name: test fitness, params: {fitness: test}}
        - {name: itsa-elm, label: fitted on the test day, seed_name: fitted on the test day, fit_on_test: true}
        - {name: itsa-elm, label: 10 nodes, seed_name: 10 nodes, params: {n_hidden: 10}}
        - {name: itsa-elm, label: 40 nodes, seed_name: 40 nodes, params: {n_hidden: 40}}
        - {name: itsa-elm, label: tanh nodes, seed_name: tanh nodes, params: {activation: tanh}}
  settings:
    suite: itsa
    set:
      title: The settings that the ITSA paper leaves open
      runs: 10
      algorithms:
        - {name: pso, label: pso with cap 0.01, seed_name: pso with cap 0.01, options: {velocity_cap: 0.01}}
        - {name: itsa, label: itsa without mutation, seed_name: itsa without mutation, options: {mutation: false}}

terms:
  F1: {group: sphere}
  F2: {group: schwefel_2_22}
  F3: {group: schwefel_1_2}
  F4: {group: rastrigin}
  F5: {group: ackley}
  F6: {group: griewank}
  Best: {reduce: min, rule: shown}
  Mean: {reduce: mean, rule: function}
  Std: {reduce: std, rule: shown}
  Seconds: {statistic: seconds, reduce: mean, rule: shown}
  MAPE (%): {statistic: mape_of_prediction}
  R²: {statistic: r2_explained, rule: r2}
  RMSE (kW): {statistic: rmse}

tables:
  - table: 3
    title: Unimodal test functions
    select: {source: functions, statistic: value}
    columns: [Best, Mean, Std, Seconds]
    note: As printed, MFO's mean on F1 is 3e4, over five times its std.
    rows:
      F1 / TSA: [3.75e-51, 5.17e-47, 2.02e-46, 0.139]
      F1 / ITSA: [0, 0, 0, 0.274]
      F1 / PSO: [0.67e3, 1.83e3, 0.76e3, 0.159]
      F1 / MFO: [7.80e-6, 3e4, 5.44e3, 0.174]
      F2 / TSA: [6.08e-31, 1.54e-28, 5.93e-28, 0.18]
      F2 / ITSA: [7.08e-270, 2.14e-243, 0, 0.31]
      F2 / PSO: [11.38, 22.30, 7.62, 0.23]
      F2 / MFO: [9.58e-5, 30.20, 22.08, 0.219]
      F3 / TSA: [1.24e-20, 2.11e-11, 8.60e-11, 0.689]
      F3 / ITSA: [0, 0, 0, 2.189]
      F3 / PSO: [2.12e3, 5.41e3, 3.22e3, 0.709]
      F3 / MFO: [0.75e3, 2.04e4, 1.09e4, 0.745]
  - table: 4
    title: Multimodal test functions
    select: {source: functions, statistic: value}
    columns: [Best, Mean, Std, Seconds]
    note: Table 1 prints F4 with a constant of 20; it is read as Rastrigin, whose minimum is the stated 0.
    rows:
      F4 / TSA: [0.11e3, 0.17e3, 37.15, 0.23]
      F4 / ITSA: [0, 0, 0, 0.215]
      F4 / PSO: [68.258, 0.12e3, 26.46, 0.142]
      F4 / MFO: [97.506, 0.16e3, 31.09, 0.174]
      F5 / TSA: [1.51e-14, 1.41, 1.567, 0.226]
      F5 / ITSA: [8.88e-16, 8.88e-16, 0, 0.351]
      F5 / PSO: [7.98, 11.18, 1.237, 0.21]
      F5 / MFO: [9.44e-3, 14.34, 7.66, 0.202]
      F6 / TSA: [0, 5.14e-3, 6.44e-3, 0.215]
      F6 / ITSA: [0, 0, 0, 0.324]
      F6 / PSO: [5.157, 15.981, 5.886, 0.216]
      F6 / MFO: [3.50e-5, 18.105, 44.755, 0.235]
  - table: 5
    title: Errors of the five models
    select: {source: months}
    columns: [MAPE (%), R², RMSE (kW)]
    note: >-
      The paper gives no dates, so these are our best guesses at its windows. MAPE divides by the prediction, and
      R² is explained over total variance, as the paper defines them; that R² can exceed 1.
    no_evidence:
      December / ELM / RMSE (kW): We picked the December days because plain ELM has the published RMSE on them.
    rows:
      May / ELM: [13.34, 0.9520, 71.82]
      May / KELM: [9.72, 0.9649, 61.76]
      May / SSA-ELM: [10.49, 0.9682, 58.96]
      May / TSA-ELM: [9.16, 0.9748, 55.14]
      May / ITSA-ELM: [9.05, 0.9834, 48.60]
      December / ELM: [9.97, 0.9756, 83.67]
      December / KELM: [8.98, 0.9838, 75.42]
      December / SSA-ELM: [8.13, 0.9843, 71.64]
      December / TSA-ELM: [8.12, 0.9829, 71.82]
      December / ITSA-ELM: [6.36, 0.9859, 62.62]

alternatives:
  - label: cap 1
    sources: {functions: cap}
    why: >-
      PSO's misses come from our choice, and do not count against the paper. It states no velocity cap. The verdicts
      keep our 0.2 of the box. We picked the whole box after we had seen them.

claims:
  - {text: ITSA-ELM beats TSA-ELM, source: months, model: itsa-elm, rivals: [tsa-elm]}
  - {text: ITSA beats TSA on the test functions, source: functions, statistic: value, model: itsa, rivals: [tsa]}
  - {text: ITSA beats TSA when the optimum is moved, source: functions, statistic: shifted_value, model: itsa, rivals: [tsa], ours: true}

evidence:
  - {title: Test RMSE (kW) of every model and control; curve-elm was developed on this turbine and year, source: months}
  - {title: "ITSA-ELM's test RMSE (kW) under other readings, the median of three runs", source: readings, published: {may: 48.60, december: 62.62}}
  - {title: Mean with a smaller PSO cap and without the mutation, source: settings, statistic: value}
  - {title: Mean with the optimum moved, source: functions, statistic: shifted_value}
