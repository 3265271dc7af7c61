"""Changes between `fit` and today's file are followed or named, and never learned."""

import copy
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from synthetic import farm_rows, turbine_rows, weather_for

from forecaster import Forecaster, InputError, read_scada
from forecaster.forecasting.checks.votes import stretches
from forecaster.support.errors import DataWarning

pytestmark = pytest.mark.small_model

HOUR, LONGER = pd.Timedelta("1h"), turbine_rows(23 * 144)
ROWS = LONGER[: 21 * 144]
WEATHER = weather_for(LONGER).assign(issue_time=lambda own: own.index - 9 * HOUR)
PAST, TODAY = ROWS[:-144], ROWS[-200:]
VALUES = ["forecast", "q10", "q50", "q90"]


@pytest.fixture(autouse=True)
def the_last_row_is_now(set_clock):
    set_clock(ROWS.index[-1] + pd.Timedelta("12min"))


@pytest.fixture(scope="module")
def fitted():
    return Forecaster("1h").fit(PAST, WEATHER)


@pytest.fixture(scope="module")
def usual(fitted):
    return fitted.predict(TODAY, WEATHER)


def heard(call, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always", category=DataWarning) as caught:
        return call(*arguments, **options), "\n".join(str(warning.message) for warning in caught)


def times(signal, factor, rows=TODAY):
    return rows.assign(**{signal: factor * rows[signal]})


def padded(rows, filler=0.0):
    later = pd.date_range(rows.index[-1], periods=60, freq="10min", name="time")[1:]
    return pd.concat([rows, pd.DataFrame(filler, later, rows.columns)])


def test_an_ordinary_day_gives_no_warning_and_is_learned(fitted):
    learner = copy.copy(fitted)
    assert heard(learner.update, TODAY, WEATHER, strict=True)[1] == ""
    assert heard(learner.predict, TODAY, WEATHER, strict=True)[1] == ""
    assert learner.model_.trained_until == learner.profile_.until == ROWS.index[-1]


FOLLOWED = {
    "power from .* looks like MW": times("power", 1e-3),
    "power from .* looks like W": times("power", 1e3),
    "from 2021-03-21 .* looks like MW": pd.concat([TODAY[:-100], times("power", 1e-3)[-100:]]),
    "from 2021-03-21 23:00 .* looks like MW": pd.concat([TODAY[:-6], times("power", 1e-3)[-6:]]),
    "wind_direction .* looks like radians": times("wind_direction", np.pi / 180),
    "stamped 2h later": TODAY.shift(freq="2h"),
    "stamped 1h earlier": TODAY.shift(freq="-1h"),
    "padding.*all zero, and run into the future": padded(TODAY),
    "padding.*all alike": padded(TODAY).mask(lambda rows: rows == 0).ffill(),
}
NAMED = {
    "wind_speed .* (km/h|far above)": (times("wind_speed", 3.6), WEATHER),
    "wind_speed .* looks like knots": (times("wind_speed", 1.944)[-144:], WEATHER),
    "as in kWh a step": (times("power", 1 / 6)[-144:], WEATHER),
    "wind_speed .* far too low": (times("wind_speed", 0.1)[-144:], WEATHER),
    "logger is stuck": (pd.concat([TODAY[:-50], 0 * TODAY[-50:] + [1500, 10, 200, 9]]), WEATHER),
    "power .* far above": (times("power", 12)[-144:], WEATHER),
    "sign were turned": (times("power", -1), WEATHER),
    "in the future by this computer's clock": (TODAY[-144:].shift(freq="1D"), WEATHER),
    "the weather's wind_speed": (TODAY, times("wind_speed", 3.6, WEATHER)),
    "weather's stamps .* 2h away": (TODAY, WEATHER.shift(freq="2h")),
}


@pytest.mark.parametrize("words", FOLLOWED)
def test_a_sure_change_is_named_and_followed(fitted, usual, words):
    with pytest.warns(DataWarning, match=words):
        pd.testing.assert_frame_equal(fitted.predict(FOLLOWED[words], WEATHER), usual)


@pytest.mark.parametrize("words", [*FOLLOWED, *NAMED])
def test_a_change_stops_a_strict_run_and_no_wrong_row_is_learned(fitted, words):
    today, weather = NAMED.get(words) or (FOLLOWED[words], WEATHER)
    learner = copy.copy(fitted)
    for method in (learner.predict, learner.update):
        with pytest.raises(InputError, match=f"(?s)strict=True.*{words}"):
            method(today, weather, strict=True)
    assert learner.model_ is fitted.model_
    with pytest.warns(DataWarning, match=words):
        kept = learner.update(today, weather).model_.kept().turbines[""].dropna()
    pd.testing.assert_frame_equal(
        kept, ROWS.loc[kept.index, kept.columns], check_names=False, check_freq=False
    )


def test_a_mended_file_teaches_what_a_doubted_one_did_not(fitted):
    learner = copy.copy(fitted).update(times("power", 1e-3), WEATHER).update(TODAY, WEATHER)
    assert learner.model_.trained_until == ROWS.index[-1]
    pd.testing.assert_frame_equal(
        *(own.predict(TODAY, WEATHER) for own in (learner, copy.copy(fitted).update(TODAY, WEATHER)))
    )


def test_rows_in_doubt_amid_sound_ones_leave_a_gap(fitted):
    today = pd.concat([TODAY[:-100], times("power", 1e3)[-100:-50], TODAY[-50:]])
    power = copy.copy(fitted).update(today, WEATHER).model_.kept().turbines[""]["power"]
    assert power[-100:-50].isna().all() and list(power[-50:]) == list(TODAY["power"][-50:])


def test_new_rows_in_another_zone_contradict_the_rows_that_they_now_overlap(fitted):
    with pytest.raises(InputError, match=r"not what the model has learned.*timezone"):
        fitted.predict(TODAY[-144:].shift(freq="-1h"), WEATHER, strict=True)


def test_a_lifted_limit_is_followed_since_the_rest_keeps_to_the_curve():
    learner = Forecaster("1h").fit(PAST.assign(power=PAST["power"].clip(upper=900)))
    assert learner.update(TODAY[-144:]).model_.trained_until == ROWS.index[-1]
    assert learner.predict(TODAY[-144:], strict=True)["forecast"][0] > 1100


@pytest.mark.parametrize(("late", "is_stale"), [("170min", False), ("190min", True)])
def test_old_data_is_stale_after_three_hours(fitted, set_clock, late, is_stale):
    set_clock(ROWS.index[-1] + pd.Timedelta(late))
    assert ("stale" in heard(fitted.predict, TODAY, WEATHER)[1]) == is_stale


def test_an_origin_in_the_future_and_a_dead_sensor_are_named(fitted):
    with pytest.raises(InputError, match=r"the origin, .* is 5h in the future"):
        fitted.predict(TODAY, WEATHER, ROWS.index[-1] + 5.2 * HOUR, strict=True)
    with pytest.raises(InputError, match="wind_direction has no usable reading"):
        fitted.predict(times("wind_direction", np.nan), WEATHER, strict=True)


@pytest.mark.parametrize("level", [0, -3, 600])
def test_a_stop_or_a_new_limit_is_no_doubt(fitted, level):
    held = TODAY[-144:].assign(power=TODAY["power"].clip(upper=level))
    assert np.isfinite(fitted.predict(held, WEATHER, strict=True)[VALUES]).all(axis=None)


def test_a_calm_is_not_taken_for_megawatts(fitted):
    dying = np.r_[np.geomspace(900, 2, 80), np.random.default_rng(0).uniform(0.1, 2, 64)]
    calm = TODAY[-144:].assign(power=dying, wind_speed=8.5 - 1.2 * np.log(2000 / dying - 1).clip(max=6))
    assert fitted.predict(calm)["forecast"][0] < 500
    assert "MW" not in heard(fitted.predict, calm)[1]


def test_turbines_that_come_go_or_never_ran(windfc, set_clock):
    farm = farm_rows(700)
    set_clock(farm.index[-1])
    third = farm[farm["turbine"] == "A"].assign(turbine="C")
    pd.concat([farm, third.assign(power=np.nan)]).to_csv("past.csv")
    pd.concat([farm, third]).to_csv("more.csv")
    farm[farm["turbine"] == "A"].to_csv("fewer.csv")
    fit = ("fit", "past.csv", "--turbine", "all", "--horizons", "1h", "--out", "m", "--jobs", 1)
    assert "C: too little power" in windfc(*fit).stderr
    windfc("predict", "m", "past.csv", "--strict")
    assert "leaves out: C" in windfc("predict", "m", "more.csv").stderr
    before = Path("m").read_bytes()
    for command, options in (("update", ()), ("predict", ("--out", "f.csv"))):
        assert "UTC: B" in windfc(command, "m", "fewer.csv", "--strict", *options, status=2).stderr
    assert Path("m").read_bytes() == before and not Path("f.csv").exists()
    windfc("predict", "m", "fewer.csv", "--strict", "--turbine", "A")


def test_stamps_that_lose_their_offset_are_in_doubt_until_the_zone_is_given():
    PAST.tz_convert("Europe/London").to_csv("past.csv")
    TODAY[-144:].tz_localize(None).to_csv("today.csv")
    learner = Forecaster("1h").fit(read_scada("past.csv"))
    with pytest.raises(InputError, match=r"UTC .assumed.*timezone"):
        learner.predict(read_scada("today.csv"), strict=True)
    learner.predict(read_scada("today.csv", timezone="Europe/London"), strict=True)


def test_the_best_stretch_is_the_one_that_a_search_of_all_finds():
    for votes in np.random.default_rng(0).choice([-1.0, 0, 1], (50, 40)):
        best = max(votes[start:stop].sum() for start in range(40) for stop in range(start, 41))
        sums = [votes[rows].sum() for rows in stretches(votes, 3)]
        assert sums[:1] == [best] * int(best >= 3) and min(sums, default=3) >= 3
