import numpy as np
import pandas as pd
import pytest

from forecaster.series.intervals import step_of, to_step
from forecaster.series.runs import Runs
from forecaster.series.times import seconds_of

START = pd.Timestamp("2025-03-01", tz="UTC")
HOUR = pd.Timedelta(hours=1)


def table(values, step, start=START, **columns):
    times = pd.date_range(start, periods=len(values), freq=step, name="time")
    return pd.DataFrame({"forecast": np.array(values, float), **columns}, times)


@pytest.mark.parametrize(
    ("old", "new"), [("15min", "1h"), ("1h", "10min"), ("15min", "10min"), ("10min", "15min")]
)
def test_energy_is_conserved(old, new):
    given = table(np.random.default_rng(0).random(48), old)
    moved = to_step(given, pd.Timedelta(new))
    assert step_of(moved) == pd.Timedelta(new)
    assert moved["forecast"].sum() * (pd.Timedelta(new) / pd.Timedelta(old)) == pytest.approx(
        given["forecast"].sum()
    )


def test_a_row_across_two_others_is_their_weighted_mean_and_a_gap_stays_a_gap():
    moved = to_step(table([30, 60, np.nan, 90], "15min"), pd.Timedelta("10min"))
    assert dict(zip(moved.index.minute, moved["forecast"], strict=True)) == {0: 30, 10: 45, 20: 60, 50: 90}


def test_a_step_that_changes_is_followed():
    given = pd.concat([table([8] * 12, "1h"), table([1, 2, 3, 6] * 12, "15min", START + 12 * HOUR)])
    assert list(to_step(given, HOUR)["forecast"]) == [8] * 12 + [3] * 12


def test_an_issue_may_go_on_in_longer_steps():
    issues = [
        part.assign(issue_time=issue)
        for issue in (START, START + 6 * HOUR)
        for part in (table([1] * 24, "15min", issue), table([2] * 12, "1h", issue + 6 * HOUR))
    ]
    moved = to_step(pd.concat(issues), HOUR)
    assert list(moved["forecast"]) == ([1] * 6 + [2] * 12) * 2


def test_only_an_issue_that_was_out_is_known():
    issues = pd.concat(
        [table([hour] * 3, "1h", START + 9 * HOUR, issue_time=START + hour * HOUR) for hour in (2, 5)]
    )
    origins = pd.DatetimeIndex([START + hours * HOUR for hours in (5, 1, 4.9)])
    known = Runs.of(issues, "turbine").as_delivered(
        ("forecast", ""), seconds_of(origins), np.full(3, (START + 10 * HOUR).timestamp())
    )
    np.testing.assert_array_equal(known["forecast"], [5, np.nan, 2])
