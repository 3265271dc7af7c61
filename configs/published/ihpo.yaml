name: IHPO-ELM
title: Short-Term Wind Power Prediction by an Extreme Learning Machine Based on an Improved Hunter–Prey Optimization Algorithm
citation: Wang et al. 2023
doi: 10.3390/su15020991

sources:
  seasons: {study: ihpo_seasons}
  functions: {suite: ihpo, set: {shift: true}}
  more-runs:
    suite: ihpo
    set: {title: HPO on F1 over 200 runs, algorithms: [hpo], functions: [schwefel_1_2], runs: 200}
  settings:
    suite: ihpo
    set:
      title: The settings that the IHPO paper leaves open
      algorithms:
        - {name: hpo, label: hpo with Eq. 9 as printed, seed_name: hpo with Eq. 9 as printed, options: {printed_prey: true}}
        - {name: ihpo, label: ihpo with Eq. 12 as printed, seed_name: ihpo with Eq. 12 as printed, options: {printed_prey: true}}
        - {name: ihpo, label: ihpo with c = 1, seed_name: ihpo with c = 1, options: {decay: 1}}

terms:
  F1: {group: schwefel_1_2}
  F2: {group: schwefel_2_21}
  F3: {group: quartic_noise}
  F4: {group: rastrigin}
  F5: {group: ackley}
  F6: {group: griewank}
  Best: {reduce: min, rule: shown}
  Worst: {reduce: max, rule: shown}
  Mean: {reduce: mean, rule: function}
  p: {statistic: p, rule: function}
  R²: {statistic: sweep_train_r2, rule: r2}
  MAE (kW): {statistic: mae}
  RMSE (kW): {statistic: rmse}
  MAPE: {statistic: mape_all_points, scale: 0.01}
  EEMD-Tent-SSA-LS-SVM: {model: eemd-tent-ssa-lssvm}

tables:
  - table: 2
    title: Six test functions
    select: {source: functions, statistic: value}
    columns: [Best, Worst, Mean]
    note: As printed, WOA's rows for F5 and F6 repeat NGO's, and its mean on F4 exceeds its worst.
    rows:
      F1 / IHPO: [1.2182e-26, 2.4647e-21, 1.9875e-22]
      F1 / HPO: [5.6303e-15, 2.7493e-9, 1.5267e-10]
      F1 / GWO: [980.7121, 5733.5445, 3040.2407]
      F1 / NGO: [16.4937, 346.4933, 80.0268]
      F1 / WOA: [54467.3047, 164031.2511, 97579.3826]
      F2 / IHPO: [9.3678e-14, 9.0612e-12, 1.1818e-12]
      F2 / HPO: [2.4916e-9, 5.4666e-6, 6.837e-7]
      F2 / GWO: [2.8225, 14.6876, 8.9671]
      F2 / NGO: [0.011698, 0.026445, 0.018307]
      F2 / WOA: [11.3475, 91.2522, 68.499]
      F3 / IHPO: [9.6073e-5, 0.0044818, 0.0016135]
      F3 / HPO: [0.00071259, 0.039474, 0.0075724]
      F3 / GWO: [0.028365, 0.10382, 0.066081]
      F3 / NGO: [0.0016744, 0.019488, 0.0075643]
      F3 / WOA: [0.0014469, 0.015519, 0.0067311]
      F4 / IHPO: [0, 0, 0]
      F4 / HPO: [0, 0.00028381, 9.4613e-6]
      F4 / GWO: [38.4681, 101.5996, 59.9697]
      F4 / NGO: [0.00014318, 0.34931, 0.047396]
      F4 / WOA: [2.3541e-6, 2.3541e-6, 27.324]
      F5 / IHPO: [4.4409e-15, 3.4861e-12, 5.0502e-13]
      F5 / HPO: [3.3507e-10, 4.7186e-7, 4.5896e-8]
      F5 / GWO: [1.9998, 3.8124, 3.2196]
      F5 / NGO: [0.00050121, 0.0037818, 0.0018254]
      F5 / WOA: [0.0005012, 0.0037818, 0.0018254]
      F6 / IHPO: [0, 0, 0]
      F6 / HPO: [0, 8.5953e-6, 2.8651e-7]
      F6 / GWO: [1.0633, 1.6272, 1.2007]
      F6 / NGO: [3.913e-5, 0.0041577, 0.00032095]
      F6 / WOA: [3.913e-5, 0.0041577, 0.00032095]
  - table: 3
    title: Wilcoxon signed-rank tests of IHPO against each rival
    select: {source: functions, group: all}
    columns: [p]
    note: >-
      We test over the 30 runs on each function, and show the median p of the six. Thirty pairs cannot give
      less than 1.7e-6; 7.557e-10 is the least that 50 pairs can give.
    rows:
      HPO: [7.5552e-10]
      GWO: [7.5569e-10]
      NGO: [7.5570e-10]
      WOA: [7.5484e-10]
  - table: 4
    title: Training R² by the number of hidden nodes
    select: {source: seasons, group: spring-day}
    columns: [R²]
    rows:
      8: [0.98924]
      9: [0.98609]
      10: [0.98943]
      11: [0.98799]
      12: [0.98892]
      13: [0.9885]
      14: [0.99028]
      15: [0.98877]
      16: [0.98954]
      17: [0.99054]
      18: [0.99162]
      19: [0.99095]
      20: [0.99227]
      21: [0.99253]
      22: [0.99222]
      23: [0.99231]
      24: [0.99273]
      25: [0.9929]
      26: [0.99298]
      27: [0.99285]
      28: [0.99309]
      29: [0.99304]
      30: [0.99334]
      31: [0.993]
      32: [0.99326]
      33: [0.99315]
      34: [0.99314]
      35: [0.99305]
  - table: 6
    title: Errors over one day
    select: {source: seasons}
    terms: {Spring: {group: spring-day}, Summer: {group: summer-day}, Autumn: {group: autumn-day}, Winter: {group: winter-day}}
    columns: [MAE (kW), RMSE (kW), MAPE]
    note: The MAPE column is headed % but looks like a fraction, and is read as one. Table 5 lists signals, and holds no numbers.
    rows:
      Spring / ELM: [166.75, 210.65, 0.08]
      Spring / HPO-ELM: [82.57, 111.44, 0.03]
      Spring / EEMD-Tent-SSA-LS-SVM: [43.97, 62.83, 0.02]
      Spring / IHPO-ELM: [38.36, 50.55, 0.02]
      Summer / ELM: [172.1, 251.17, 0.14]
      Summer / HPO-ELM: [121.74, 173.35, 0.09]
      Summer / EEMD-Tent-SSA-LS-SVM: [105.67, 154, 0.08]
      Summer / IHPO-ELM: [78.53, 110.2, 0.06]
      Autumn / ELM: [380.4, 432.11, 5.76]
      Autumn / HPO-ELM: [132.99, 172.96, 1.46]
      Autumn / EEMD-Tent-SSA-LS-SVM: [123.94, 176.87, 1.3]
      Autumn / IHPO-ELM: [109.7, 171.6, 0.68]
      Winter / ELM: [157.16, 201.04, 0.19]
      Winter / HPO-ELM: [93.55, 131.76, 0.11]
      Winter / EEMD-Tent-SSA-LS-SVM: [91.1, 129.22, 0.11]
      Winter / IHPO-ELM: [87.31, 121.35, 0.08]
  - table: 7
    title: Errors over one week
    select: {source: seasons}
    terms: {Spring: {group: spring-week}, Summer: {group: summer-week}, Autumn: {group: autumn-week}, Winter: {group: winter-week}}
    columns: [MAE (kW), RMSE (kW), MAPE]
    rows:
      Spring / ELM: [159.81, 203.11, 0.43]
      Spring / HPO-ELM: [53.58, 72.1, 0.23]
      Spring / EEMD-Tent-SSA-LS-SVM: [47.84, 70.33, 0.19]
      Spring / IHPO-ELM: [35.81, 47.04, 0.14]
      Summer / ELM: [138.37, 183.79, 0.58]
      Summer / HPO-ELM: [80.6, 112.34, 0.36]
      Summer / EEMD-Tent-SSA-LS-SVM: [73.79, 105.47, 0.31]
      Summer / IHPO-ELM: [62.77, 93.38, 0.23]
      Autumn / ELM: [195.01, 265.34, 0.67]
      Autumn / HPO-ELM: [133.52, 181.39, 0.45]
      Autumn / EEMD-Tent-SSA-LS-SVM: [125.2, 186.82, 0.44]
      Autumn / IHPO-ELM: [111.65, 159.16, 0.39]
      Winter / ELM: [121.54, 161.09, 0.1]
      Winter / HPO-ELM: [79.07, 105.8, 0.07]
      Winter / EEMD-Tent-SSA-LS-SVM: [70.04, 95.4, 0.06]
      Winter / IHPO-ELM: [63.17, 86.01, 0.05]

claims:
  - {text: IHPO-ELM beats HPO-ELM, source: seasons, model: ihpo-elm, rivals: [hpo-elm]}
  - {text: IHPO beats HPO on the test functions, source: functions, statistic: value, model: ihpo, rivals: [hpo]}
  - {text: IHPO beats HPO when the optimum is moved, source: functions, statistic: shifted_value, model: ihpo, rivals: [hpo], ours: true}

evidence:
  - {title: Test RMSE (kW) of every model and control, source: seasons}
  - {title: Mean of HPO on F1 over 200 runs, source: more-runs, statistic: value, published: {schwefel_1_2: 1.5267e-10}}
  - {title: Mean with the printed equations and another c, source: settings, statistic: value}
  - {title: Mean with the optimum moved, source: functions, statistic: shifted_value}
