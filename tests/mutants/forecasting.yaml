# Under each test file, an error of the forecaster: [the file, text that it holds once, what replaces that text].
tests/forecasting/test_golden.py:
  A run that is issued at the origin is not yet out:
    - forecaster/series/runs.py
    - self._runs.issue_times, origins, side="right"
    - self._runs.issue_times, origins, side="left"
  A lag reads the future:
    [forecaster/forecasting/features/scada.py, series.shift(lag), series.shift(-lag)]
  A running mean is centred on the origin:
    - forecaster/forecasting/features/scada.py
    - series.rolling(steps, min_periods=1)
    - series.rolling(steps, min_periods=1, center=True)
  A neighbour's gap reads the next row:
    [forecaster/forecasting/features/scada.py, power_gap.shift(1), power_gap.shift(-1)]
  The reference forecast keeps what it should lose:
    [forecaster/forecasting/members/reference.py, reversion=1 - lasting, reversion=lasting]
  The daily cycle runs backward:
    [forecaster/forecasting/members/reference.py, 1j * np.outer(data.horizons, -1j * np.outer(data.horizons]
  The less sure member gets the weight:
    [forecaster/forecasting/combination/terms.py, return other_variance /, return variance /]
  The combiner is fitted on rows that the ELM has seen:
    - forecaster/forecasting/elm/online_elm.py
    - pilots.layer.outputs(weights, features[folds == fold]
    - pilots.layer.outputs(fold_weights.mean(axis=0), features[folds == fold]
  An ELM forgets nothing:
    [forecaster/forecasting/elm/online_elm.py, kept * 0.5 ** (days / self.half_life), kept]
  An ELM keeps its old rows when the plant grows:
    [forecaster/forecasting/elm/online_elm.py, fade = kept * 0.5, fade = 0.5]
  The combiner's moments do not fade with its Gram matrix:
    [forecaster/forecasting/combination/regression.py, fade * self.moments, self.moments]
  Quantiles move away from their misses:
    [forecaster/forecasting/combination/quantiles.py, self.table + moves, self.table - moves]
  Quantiles pass the power's limits:
    - forecaster/forecasting/combination/quantiles.py
    - return quantiles.clip(limits.low, limits.high[:, None])
    - return quantiles
  A ramp is mistimed the other way:
    - forecaster/forecasting/members/timed_forecast.py
    - self._step * self._leads[:, None]
    - self._step * (self._leads[:, None] + 1)
  Recent misses include later ones:
    - forecaster/forecasting/members/recent_misses.py
    - self.seconds, self._origin_seconds, side="right"
    - self.seconds, self._origin_seconds + DAY_SECONDS, side="right"
  The last hour of the runs never fades:
    [forecaster/forecasting/members/timed_forecast.py, "last_power), decay, 0)", "last_power), 1, 0)"]
tests/forecasting/test_real_farm.py:
  A reading at a limit is taken for all that the wind gave:
    - forecaster/forecasting/curtailment.py
    - np.minimum(mean_above(power, expected.mean, expected.error), high)
    - power
  A limit in per cent is taken for kW:
    [forecaster/forecasting/curtailment.py, " / 100 * capacities[name]", ""]
  A new farm's curve ignores its readings:
    [forecaster/forecasting/members/generic_curve.py, np.argmin(misfit + prior), np.argmin(prior)]
