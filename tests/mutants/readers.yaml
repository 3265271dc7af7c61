# Under each test file, an error of the reader: [the file, text that it holds once, what replaces that text].
tests/readers/test_judging.py:
  A total is judged on the first 300 rows:
    [forecaster/series/totals.py, "for rows in (sample, power)", "for rows in (power[:300],)"]
  A farm's meter may lose nothing:
    [forecaster/series/totals.py, _LINE_LOSSES = 0.05, _LINE_LOSSES = 0.0]
  A constant series is a capacity even if its neighbour exceeds it:
    [forecaster/series/totals.py, " or (neighbour > values).any()", ""]
  Codes are judged in the file's order:
    - forecaster/readers/rows.py
    - np.lexsort((self.times["time"], numbers))
    - np.argsort(numbers, kind="stable")
  A code of one series is a code in all:
    [forecaster/readers/codes.py, if len(coded) == len(by_series) else, if coded else]
  A stopped turbine's idle readings give its capacity:
    [forecaster/series/capacity.py, "max(estimate, restart, neighbours, idle_draw)", estimate]
  Two farms' files that overlap in part are one farm:
    [forecaster/readers/scada/joining.py, _FEWEST_DIFFERENCES = 12, _FEWEST_DIFFERENCES = 10**9]
tests/readers/test_irregular_clocks.py:
  A row goes into the nearest step, not the one that holds its stamp:
    [forecaster/readers/scada/grid.py, return (seconds - phase) // step, return (seconds - phase + step / 2) // step]
  A missing row takes the value that follows it:
    [forecaster/readers/scada/grid.py, "np.searchsorted(places, absent) - 1", "np.searchsorted(places, absent)"]
tests/readers/test_later_files.py:
  A model forgets the order of dates:
    [forecaster/readers/times.py, "if earlier in (best, *others):", "if False:"]
  A model forgets which series were totals:
    [forecaster/readers/scada/checks.py, '(read.recall("series") or {}).items() if name in turbines', "{}.items()"]
  A saved step binds a later file:
    [forecaster/readers/reading.py, at_fit.get("average") is False, "False"]
tests/readers/test_limit_and_weather_roles.py:
  A direction that the wind blows to is not turned:
    [forecaster/readers/units.py, "1, 180)", "1, 0)"]
  A pressure in kPa is taken as hPa:
    [forecaster/readers/units.py, "(\"kpa\", 10, 0)", "(\"kpa\", 1, 0)"]
tests/readers/test_spec.py:
  What is given is guessed again:
    [forecaster/readers/reading.py, "if (given := self.given(key)) is not None:", "if given := None:"]
  A flag for another column keeps the spec's unit:
    [forecaster/readers/spec.py, "keys = _without_role(keys, role)", pass]
