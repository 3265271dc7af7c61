title: How much of a hybrid's gain is the leak?
headline: {model: vmd-gwo-kelm, against: [undecomposed, persistence]}

horizons: [1h, 3h]
data: {dataset: la-haute-borne-2014-2015, capacity: 2050, step: 1h}
split: 2:1
windows:  # Forty days to train and twenty to test, at each turbine.
  - {name: winter, start: 2015-01-01, days: 60, each_turbine: true}

models:
  - {name: vmd-gwo-kelm, tune: &tune {control: false}}
  - {name: ceemdan-gwo-kelm, tune: *tune}
  # One decomposition of training and test rows together.
  - {name: vmd-gwo-kelm, label: vmd-gwo-kelm-whole, decomposition: whole_series, tune: *tune}
  - {name: ceemdan-gwo-kelm, label: ceemdan-gwo-kelm-whole, decomposition: whole_series, tune: *tune}
controls:
  - {name: gwo-kelm, label: undecomposed, decompose: series, tune: *tune}  # The power's own lags for its modes.
  - {name: gwo-kelm, tune: *tune}  # It forecasts the change from the last reading.
  - persistence

measures: [rmse, nrmse, nmae, skill]
runs: 5
seed: 0
