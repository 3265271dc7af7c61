# Under each paper, an error of method: [the file, text that it holds once, what replaces that text].
encsa:
  CSA-ELM runs in ENCSA-ELM's place:
    - forecaster/models/registry.py
    - return OptimizedELMRegressor(name)
    - return OptimizedELMRegressor(name.replace("encsa", "csa"))
  The config labels CSA-ELM as ENCSA-ELM:
    [configs/encsa_seasons.yaml, "  - encsa-elm\n", "  - {name: csa-elm, label: encsa-elm}\n"]
  Eq. 10 migrates away from the best crow:
    [forecaster/optimizers/encsa.py, (search.best - x), (x - search.best)]
  Eq. 10 has the sign of its exponent wrong:
    [forecaster/optimizers/encsa.py, (fitness - search.best_fitness), (search.best_fitness - fitness)]
  Migration comes every 385 iterations:
    [forecaster/optimizers/encsa.py, int = 350, int = 385]
  Eq. 12 has 16.5 for 15:
    [forecaster/optimizers/encsa.py, 15 * progress, 16.5 * progress]
  A crow that leaves the box is clipped, not held back:
    [forecaster/optimizers/csa.py, "np.where(inside, moved, x)", moved]
  The days are Paris days:
    [configs/encsa_seasons.yaml, "timezone: Asia/Shanghai", "timezone: Europe/Paris"]
  The scaler is fitted again on the test rows:
    - forecaster/models/scaled.py
    - self.scaler_.transform(validate_data(
    - self.scaler_.fit_transform(validate_data(
  Eq. 17 centres on the mean of the actual power:
    [forecaster/evaluation/metrics.py, actual - predicted.mean(), actual - actual.mean()]
  Eq. 10 takes the fitness of a crow's memory:
    [forecaster/optimizers/encsa.py, exp((fitness -, exp((memory_fitness -]
  The validation fitness is fitted on the block that it scores:
    [forecaster/models/optimized_elm.py, else ~scored, else scored | ~scored]
  The last band of error starts at 22%:
    [forecaster/evaluation/metrics.py, (size > 20), (size > 22)]

itsa:
  Eq. 10 has 2.2 for 2:
    [forecaster/optimizers/tsa.py, "- 2 * u[2", "- 2.2 * u[2"]
  Eq. 11 has 4.4 for s_max:
    [forecaster/optimizers/tsa.py, 1 + 3 * search, 1 + 3.4 * search]
  Eq. 15 mirrors about the origin:
    [forecaster/optimizers/itsa.py, search.lower + search.upper - x, -x]
  Eq. 16 starts from J_max, as printed:
    [forecaster/optimizers/itsa.py, 0.4 + 0.5 *, 0.9 + 0.5 *]
  Eq. 18 loses its factor (N - i) / N:
    [forecaster/optimizers/itsa.py, share * cauchy, cauchy]
  Eq. 21b divides by the actual power:
    [forecaster/evaluation/metrics.py, "/ predicted[predicted != 0]", "/ actual[predicted != 0]"]
  The first test row is trained on:
    - forecaster/experiments/studies/next_step.py
    - if recipe.fit_on_test else training
    - if recipe.fit_on_test else np.append(training, self.measured[rows])
  The kernel's sigmoid is a tenth too steep:
    [forecaster/models/activation.py, "(-1 / np.log(2),", "(-1.1 / np.log(2),"]
  The last training row is scored:
    [forecaster/experiments/studies/preparation.py, ">= cut)", ">= cut - 1)"]
  The sparrows' best scout is never told apart:
    [forecaster/optimizers/ssa.py, "if not scouts.all():", "if False:"]
  Eq. 18 may draw one agent twice:
    [forecaster/optimizers/itsa.py, "(u[3, :, 0] * (size - 1))", "(u[3, :, 0] * size)"]
  Curtailment reaches up to 77% of capacity:
    [forecaster/features/cleaning.py, 0.7 * capacity, 0.77 * capacity]

ihpo:
  C falls by 0.88, not 0.98:
    [forecaster/optimizers/hpo.py, 0.98 * progress, 0.88 * progress]
  A hunter's chance is 0.11:
    [forecaster/optimizers/hpo.py, _HUNTER_SHARE = 0.1, _HUNTER_SHARE = 0.11]
  Eq. 10 loses its random factor:
    [forecaster/optimizers/ihpo.py, "search.rng.random((search.size, 1)) * x", x]
  Eq. 3 does not square the weights:
    [forecaster/features/selection.py, pls.x_weights_**2, abs(pls.x_weights_)]
  Selection sees the test rows:
    - forecaster/experiments/studies/preparation.py
    - complete[candidates], complete[window.target]
    - rows.dropna()[candidates], rows.dropna()[window.target]
  Cleaning sees the test rows:
    - forecaster/experiments/studies/preparation.py
    - clean_operation(train, capacity)
    - clean_operation(rows, capacity)[:cut]
  Curtailed rows are kept:
    [forecaster/features/cleaning.py, "if _PITCH in rows:", "if False:"]
  Excluded signals become inputs:
    [forecaster/experiments/studies/preparation.py, for pattern in study.exclude, for pattern in ()]
  Of two redundant inputs, the less relevant is kept:
    [forecaster/features/selection.py, argsort(-self.relevance_, argsort(self.relevance_]
  NMI is applied to all inputs, not to those that VIP kept:
    [forecaster/experiments/studies/preparation.py, "list(inputs.columns[vip.support_])", list(inputs.columns)]
  The capacity is estimated from the test rows too:
    [forecaster/experiments/studies/preparation.py, "estimate_capacity(measured[:cut])", estimate_capacity(measured)]
  An input is dropped for its likeness to one that was itself dropped:
    [forecaster/features/selection.py, "self.nmi_[i, self.support_]", "self.nmi_[i, self.relevance_ > self.relevance_[i]]"]

lssvm:
  Eq. 7 is solved as printed:
    [forecaster/models/lssvm.py, of_y.sum() / of_ones.sum(), of_ones.sum() / of_ones.sum()]
  Eq. 13 loses its factor 2:
    [forecaster/models/lssvm.py, -2 * sigma**2, -(sigma**2)]
  Eq. 14 adds the error of the same step:
    [forecaster/models/correction.py, "np.nan_to_num(shifted(errors, 1))", "np.nan_to_num(shifted(errors, 0))"]
  The grid search shuffles time:
    [forecaster/models/scaled.py, KFold(self.folds), "KFold(self.folds, shuffle=True, random_state=0)"]
  Table I's σ is a tenth too large:
    [configs/lssvm_correction.yaml, "sigma: 0.005,", "sigma: 0.0055,"]
  The Elman network's scaler sees the test rows:
    [forecaster/models/elman.py, self.scaler_.transform(, self.scaler_.fit_transform(]
  The correction carries an error across a gap:
    [forecaster/models/correction.py, measured - predicted, pd.Series(measured - predicted).ffill().to_numpy()]
  A mean over a step takes in the first reading of the next:
    [forecaster/experiments/studies/sources.py, "means_by(frame, ", "means_by(frame.shift(-1), "]
  The sparrows tune on 440 rows:
    [forecaster/models/lssvm.py, int = 400, int = 440]
  The tent map peaks at 0.77:
    [forecaster/optimizers/ssa.py, peak = 0.7, peak = 0.77]

ceemdan:
  EEMD runs in CEEMDAN's place:
    [forecaster/features/components.py, '"ceemdan": ceemdan', '"ceemdan": eemd']
  Eq. 7 scales its noise to the signal, not the residue:
    [forecaster/features/decomposition.py, "stage, noise * residue.std()", "stage, noise * signal.std()"]
  Sifting settles at 0.22 of the energy:
    [forecaster/features/sifting.py, _SETTLED = 0.2, _SETTLED = 0.22]
  The entropy's tolerance is 0.22 of the spread:
    [forecaster/features/entropy.py, 0.2 * float, 0.22 * float]
  The whole series is decomposed, though only the past was asked for:
    [forecaster/experiments/studies/plan.py, '== "whole_series"', '!= ""']
  A component's inputs include the step that it forecasts:
    [forecaster/models/components.py, .shift(self.steps_), .shift(0)]
  Eq. 24 has 273 for 273.15:
    [forecaster/features/physics.py, "273.15", "273"]
  Stage 2 takes the measured air density:
    - forecaster/experiments/studies/wind_to_power.py
    - predicted[prepared.scored]
    - actual[prepared.scored]
  Khalid's gaps are filled from the future:
    [forecaster/models/naive.py, X.ffill(), X.bfill()]
  The temperature's ELM is fitted on the test rows too:
    - forecaster/experiments/studies/wind_to_power.py
    - "changes[: window.cut], (measured - last)[: window.cut]"
    - changes, measured - last
  A gap is filled on the line to the next reading:
    [forecaster/features/lags.py, .ffill(), .interpolate()]
  A station's missing direction comes from the future:
    [forecaster/experiments/studies/preparation.py, '"wind_direction"].ffill()', '"wind_direction"].bfill()']
  Grey does not lift a calm window:
    [forecaster/models/naive.py, "np.maximum(1 - recent.min(axis=1), 0)", np.zeros(len(recent))]
