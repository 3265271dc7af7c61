# Under each test file, an error of the reader: [the file, text that it holds once, what replaces that text].
tests/scada/test_judging.py:
  A total is judged on the first 300 rows:
    [forecaster/scada/values/series.py, "for rows in (sample, power)", "for rows in (power[:300],)"]
  A farm's meter may lose nothing:
    [forecaster/scada/values/series.py, _LINE_LOSSES = 0.05, _LINE_LOSSES = 0.0]
  A constant series is a capacity even if its neighbour exceeds it:
    [forecaster/scada/values/series.py, " or (neighbour > values).any()", ""]
  Codes are judged in the file's order:
    - forecaster/scada/columns/rows.py
    - np.argsort(seconds, kind="stable")
    - np.arange(len(seconds))
  A code of one series is a code in all:
    [forecaster/scada/values/codes.py, if len(coded) == len(by_series) else, if coded else]
  A stopped turbine's idle readings give its capacity:
    [forecaster/scada/values/quality.py, "max(estimate, restart, neighbours, idle_draw)", estimate]
  Two farms' files that overlap in part are one farm:
    [forecaster/scada/columns/joining.py, _FEWEST_DIFFERENCES = 12, _FEWEST_DIFFERENCES = 10**9]
tests/scada/test_irregular_clocks.py:
  A row goes into the nearest step, not the one that holds its stamp:
    [forecaster/scada/clock/grid.py, return (seconds - phase) // step, return (seconds - phase + step / 2) // step]
  A missing row takes the value that follows it:
    [forecaster/scada/clock/grid.py, "np.searchsorted(places, absent) - 1", "np.searchsorted(places, absent)"]
tests/scada/test_later_files.py:
  A model forgets the order of dates:
    [forecaster/scada/clock/times.py, "if earlier in (best, *others):", "if False:"]
  A model forgets which series were totals:
    [forecaster/scada/columns/plants.py, settled = earlier | given, settled = given]
  A saved step binds a later file:
    [forecaster/scada/decisions.py, if given.get("average") is False, if False]
tests/scada/test_limit_and_weather_roles.py:
  A direction that the wind blows to is not turned:
    [forecaster/scada/values/units.py, "1, 180)", "1, 0)"]
  A pressure in kPa is taken as hPa:
    [forecaster/scada/values/units.py, "(\"kpa\", 10, 0)", "(\"kpa\", 1, 0)"]
tests/scada/test_spec.py:
  A spec's sign is guessed again:
    [forecaster/scada/reader.py, "elif spec.sign is not None:", "elif False:"]
  A flag for another column keeps the spec's unit:
    [forecaster/scada/spec.py, "keys = _without_role(keys, role)", pass]
