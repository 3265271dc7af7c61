"""The default forecaster. docs/forecasting.md has its equations, and docs/glossary.md its words.

Data flows down this list, and each part imports only from those above it.

| Part                          | Its job                                                                  |
|-------------------------------|--------------------------------------------------------------------------|
| `settings`, `storable`        | The model's settings, and the base of all that goes into a model file    |
| `data/`                       | Readings, NWP runs and providers' forecasts, as known at an origin       |
| `features/`                   | From that data to named features                                         |
| `elm/`                        | The online extreme learning machine, on plain arrays                     |
| `members/`                    | The models that each give a forecast                                     |
| `engine`                      | Runs turbines and rival models as tasks                                  |
| `combination/`                | From the members' forecasts to one, with quantiles, for a whole farm     |
| `outages/`, `checks/`         | Planned outages, and how today's file differs from the fitted data       |
| `curtailment`                 | What the wind would have given where a limit held the power down         |
| `tables`, `prepare`           | From files or tables to prepared rows                                    |
| `training`, `updating`        | What `fit` settles first, and what `update` does with prepared rows      |
| `matching`, `origin`          | Which of today's turbines are the model's, and where a forecast starts   |
| `issuing`                     | From the forecast to the table that is issued: periods and outages       |
| `new_farm`                    | A farm's first month, from no readings on                                |
| `bidding`                     | Which quantile is bid, and the past prices that settle it                |
| `api`                         | `Forecaster`, which calls all of the above                               |
| `backtests/`                  | Forecasts of the past from rolling origins, beside baselines and rivals  |
| `storage/`                    | Model files, in every format that was released                           |
"""
