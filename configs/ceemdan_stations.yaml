title: CEEMDAN-ELM, one step ahead, at several observation points
paper: Mahmoud et al. 2018, doi 10.1049/joe.2017.0338
task: forecast
headline: {model: ceemdan-elm, against: [persistence, elm]}

# The paper's Australian stations are not public, so four nacelle anemometers take their place.
# For your own long table of stations, pass --data FILE.
data: {dataset: la-haute-borne-2014-2015, step: 30min, substitute: true}
split: 5:1
windows:  # The first 2,016 steps (six weeks) at each point.
  - {name: station, rows: 2016, each_turbine: true}

models:
  - ceemdan-elm
  - eemd-elm
  - emd-elm
  - {name: ceemdan-lm, runs: 3}
  - ceemdan-anfis
  - {name: ceemdan-svm, params: {C: 1}}
  - persistence
  - grey
  - khalid
controls:
  - elm  # On the undecomposed series.
  # The paper's apparent protocol: one decomposition of training and test rows together.
  - {name: ceemdan-elm, label: ceemdan-elm-whole, seed_name: ceemdan-elm-whole, decomposition: whole_series}
  - {name: eemd-elm, label: eemd-elm-whole, seed_name: eemd-elm-whole, decomposition: whole_series}
  - {name: emd-elm, label: emd-elm-whole, seed_name: emd-elm-whole, decomposition: whole_series}
  - {name: ceemdan-lm, label: ceemdan-lm-whole, seed_name: ceemdan-lm-whole, decomposition: whole_series, runs: 3}
  - {name: ceemdan-anfis, label: ceemdan-anfis-whole, decomposition: whole_series}
  - {name: ceemdan-svm, label: ceemdan-svm-whole, decomposition: whole_series, params: {C: 1}}

decomposition: past_only
components: {lags: 4, history: 128, realisations: 150, noise: 0.3, margin: 0.3}
n_hidden: 250
ridge: 1e-2  # 1/C in the paper's Eq. 23, which gives no value.
runs: 10
seed: 0
