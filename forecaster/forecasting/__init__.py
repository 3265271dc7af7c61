"""The default forecaster. docs/forecasting.md has its equations, and docs/glossary.md its words.

To follow a forecast, start at `Forecaster.issue` in `api`. docs/architecture.md names each type on the way.
Each part imports only from those above it in this list.

| Part                 | Its job                                                                    |
|----------------------|----------------------------------------------------------------------------|
| `settings`           | The model's settings, each with its reason                                 |
| `data/`              | Weather and providers as `Runs`, the inputs of a turbine, and the kept rows |
| `features/`          | From that data to named features                                           |
| `elm/`               | The online extreme learning machine, on plain arrays                       |
| `members/`           | The models that each give a forecast                                       |
| `engine`             | Runs turbines and rival models as tasks                                    |
| `combination/`       | From the members' forecasts to one, with quantiles and alarms, for a farm  |
| `checks/`            | Findings on how today's files differ from the fitted data                  |
| `outages/`           | Which turbines are stopped or limited, and when that was known             |
| `curtailment`        | What the wind would have given where a limit held the power down           |
| `bids`               | Which quantile to bid at given costs of imbalance                          |
| `options`            | What the user asks of a fit, and what that settles                         |
| `intake`             | Checks a farm, and acts on each finding                                    |
| `matching`, `origin` | Which of today's turbines are the model's, and where a forecast starts     |
| `updating`           | Teaches a model the rows that have come since                              |
| `issuing`            | From the forecast to the table that is issued: periods and outages         |
| `bidding`            | The bid that a model remembers, and the past prices that settle it         |
| `new_farm`           | A farm's first month, from no readings on                                  |
| `schedule_log`       | The log of what was sent                                                   |
| `api`                | `Forecaster`, which calls all of the above                                 |
| `backtests/`         | Forecasts of the past from rolling origins, beside baselines and rivals    |
| `storage/`           | Model files, in every format that was released                             |
"""
