"""Planned outages limit a forecast, and known ones are not learned."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from synthetic import farm_rows, turbine_rows

from forecaster import Forecaster, InputError, backtest
from forecaster.forecasting.outages.availability import Availability
from forecaster.series.farm import Farm
from forecaster.series.schedule import Schedule
from forecaster.support.errors import DataWarning

HOUR, NOON = pd.Timedelta("1h"), pd.Timestamp("2021-03-04 12:00", tz="UTC")
VALUES = ["forecast", "q10", "q90"]
ROWS = turbine_rows(700)
HOURLY = Schedule(step_seconds=3600, horizons=[1])


def periods(*rows):
    """Each is a start and an end in hours after noon, a turbine, a capacity and a share."""
    table = pd.DataFrame(rows, columns=["start", "end", "turbine", "capacity", "share"])
    return table.assign(start=NOON + table["start"] * HOUR, end=NOON + table["end"] * HOUR)


@pytest.mark.parametrize(
    ("rows", "a", "b", "total"),
    [
        ([(1, 2, "", None, 0), (-1, 0, "A", None, 0)], [1000, -2, 1500], [500, 100, 900], [1500, 300, 2200]),
        ([(0, 1, "all", None, 0.5)], [500, -2, 750], [250, 50, 450], [750, 150, 1100]),
        ([(0, 1, "a", 0, None)], [0, -2, 0], [500, 100, 900], [500, 300, 825]),
        ([(0.75, 9, "A", 600, None)], [900, -2, 1275], [500, 100, 900], [1400, 300, 1993.75]),
        (
            [(0, 1, "", 1200, None), (0, 1, "", 1100, None)],
            [733.33, -2, 750],
            [366.67, 100, 450],
            [1100, 300, 1100],
        ),
        ([(0, 1, "B", None, 0), (0, 1, "", 800, None)], [800, -2, 800], [0, 0, 0], [800, 0, 800]),
    ],
)
def test_limits_worked_out_on_paper(rows, a, b, total):
    forecasts = pd.DataFrame(
        [[1000, -2, 1500], [500, 100, 900], [1500, 300, 2200]], columns=VALUES, dtype=float
    )
    forecasts = forecasts.assign(origin=NOON - HOUR, time=NOON, turbine=["A", "B", "total"], energy_mwh=9.0)
    limited = Availability(periods(*rows), {"A": 2000, "B": 2000}, []).limited(forecasts, HOURLY, HOUR)
    expected = np.array([a, b, total])
    np.testing.assert_allclose(limited[VALUES[1:]], expected[:, 1:], atol=0.01)
    # A cap takes more from the mean than from a sure power.
    has_cap = any(capacity for *_, capacity, _ in rows)
    assert (limited["forecast"] < expected[:, 0] - 1).any() == has_cap
    assert (
        limited["forecast"]
        .between((0.7 if has_cap else 1) * expected[:, 0] - 0.01, expected[:, 0] + 0.01)
        .all()
    )
    np.testing.assert_allclose(limited["energy_mwh"], limited["forecast"] / 1000)


@pytest.mark.parametrize(("capacity", "share"), [(None, 0), (None, 0.5), (0, None)])
def test_readings_in_a_known_outage_teach_nothing(capacity, share):
    known, inside = periods((-30, -10, "", capacity, share)), (ROWS.index - NOON) / HOUR
    stopped = ROWS.assign(power=ROWS["power"].mask((inside >= -30) & (inside < -10), 0))
    first, second = (Forecaster("1h").fit(rows, availability=known).predict(ROWS) for rows in (ROWS, stopped))
    pd.testing.assert_frame_equal(first, second)
    assert not first.equals(Forecaster("1h").fit(stopped).predict(ROWS))


def test_a_slight_outage_is_made_up_for_and_then_applied():
    known = periods((-999, 999, "", None, 0.95), (-999, 999, "", 5000, None))
    rows = ROWS.assign(power=0.95 * ROWS["power"])
    forecast = Forecaster("1h").fit(rows, availability=known).predict(rows, availability=known)
    np.testing.assert_allclose(
        forecast[VALUES], 0.95 * Forecaster("1h").fit(ROWS).predict(ROWS)[VALUES], rtol=1e-3
    )


def test_a_turbine_that_is_out_is_no_doubt_and_a_mistyped_one_is_refused(set_clock):
    farm = farm_rows(700)
    set_clock(farm.index[-1])
    fitted = Forecaster("1h", turbine="all").fit(farm)
    today, known = farm[farm["turbine"] == "A"], periods((-99, 99, "B", None, 0))
    with pytest.warns(DataWarning, match="B: a known outage"):
        a, b, total = fitted.predict(today, availability=known, strict=True)["forecast"]
    assert b == 0 and total == pytest.approx(a)
    with pytest.raises(InputError, match="unknown turbine 'B2'"):
        fitted.predict(farm, availability=known.assign(turbine="B2"))
    with pytest.raises(InputError, match="share from 0 to 1"):
        fitted.predict(farm, availability=known.assign(share=50))


def test_a_backtest_scores_the_outage_against_what_was_measured():
    inside = (ROWS.index >= NOON + 6 * HOUR) & (ROWS.index < NOON + 16 * HOUR)
    rows = ROWS.assign(power=ROWS["power"].mask(inside, 0))
    told = backtest(rows, "1h", test_from=NOON, availability=periods((6, 16, "", None, 0))).forecasts
    during = told[told["time"].isin(ROWS.index[inside])]
    assert len(during) == 60 and not during[["actual", *VALUES]].any(axis=None)
    assert told.drop(during.index)["forecast"].min() > 0


@pytest.mark.parametrize(
    ("cell", "left"), [("wtg 1", [0, 9, 9]), ("WTG-01; wtg10", [0, 9, 0]), ("WTG02", [9, 0, 9])]
)
def test_a_turbine_in_another_spelling_or_in_a_list(cell, left):
    names = ["WTG01", "WTG02", "WTG10"]
    forecasts = pd.DataFrame({"origin": NOON - HOUR, "time": NOON, "turbine": names, "forecast": 9.0})
    outages = Availability(periods((0, 1, cell, None, 0)), dict.fromkeys(names, 10), [])
    assert list(outages.limited(forecasts, HOURLY, HOUR)["forecast"]) == left


def table_of(**rows):
    forecasts = pd.DataFrame(rows.values(), columns=VALUES, dtype=float)
    return forecasts.assign(origin=NOON - HOUR, time=NOON, turbine=list(rows))


def test_limits_keep_a_farms_quantiles_in_order_and_under_every_cap():
    rng = np.random.default_rng(0)
    for _ in range(60):
        a, b = np.sort(rng.uniform(-5, 2000, (2, 3)))[:, [1, 0, 2]]
        total = a + b + rng.uniform(0, 0.9) * np.array([0, 1, -1]) * np.abs(a + b - a[0] - b[0])
        farm_cap, cap_a, cap_b = rng.uniform(100, [3000, 2500, 2500])
        caps = periods((0, 1, "", farm_cap, None), (0, 1, "A", cap_a, None), (0, 1, "B", cap_b, None))
        limited = Availability(caps, {"A": 2000, "B": 2000}, []).limited(
            table_of(A=a, B=b, total=total), HOURLY, HOUR
        )
        assert (limited["q10"] <= limited["forecast"]).all()
        assert (limited["forecast"] <= limited["q90"]).all()
        assert (limited["q90"] <= np.minimum([cap_a, cap_b, cap_a + cap_b], farm_cap) + 1e-9).all()
        assert limited["forecast"][2] <= min(farm_cap, min(a[0], cap_a) + min(b[0], cap_b)) + 1e-9
        assert limited["forecast"][:2].sum() == pytest.approx(limited["forecast"][2])


def test_turbines_share_a_farms_cap_without_a_total_row():
    availability = Availability(periods((0, 1, "", 600, None)), {"A": 2000, "B": 2000}, [])
    limited = availability.limited(table_of(A=[1000, 0, 1000], B=[500, 0, 500]), HOURLY, HOUR)
    np.testing.assert_allclose(limited["forecast"], [400, 200])


@pytest.mark.parametrize(
    ("stops", "part"), [([], 200), ([(0, 1, "B", None, 0)], 300), ([(0, 0.5, "B;C", 0, None)], 400)]
)
def test_a_model_of_one_turbine_gets_its_part_of_a_farms_cap(stops, part):
    with pytest.warns(DataWarning, match="shared with B, C"):
        availability = Availability(
            periods((0, 1, "", 600, None), *stops), {"A": 2000}, ["A", "B", "C", "Total"]
        )
    limited = availability.limited(table_of(A=[1000, 50, 1500]), HOURLY, HOUR)
    np.testing.assert_allclose(limited[VALUES[1:]], [[50, part]])


def test_a_model_of_the_farms_own_meter_gets_the_whole_cap():
    availability = Availability(periods((0, 1, "", 600, None)), {"Total": 4000}, ["A", "B", "Total"])
    assert availability.limited(table_of(Total=[1000, 50, 1500]), HOURLY, HOUR)["q90"][0] == 600


def test_the_caps_in_force_are_apart_from_the_shares():
    times = pd.date_range(NOON, periods=7, freq=HOUR)
    powers = {"A": [900, 900, 400, 100, 400, 500, 0], "B": [900, 900, 200, 300, np.nan, np.nan, 900]}
    rows = pd.concat(pd.DataFrame({"power": powers[name], "turbine": name}, times) for name in powers)
    known = periods(
        (1.5, 2, "A", 1750, None),
        (1, 2, "B", None, 0.95),
        (2, 6, "", 600, None),
        (5, 6, "B", None, 0),
        (6, 7, "A", 0, None),
    )
    availability = Availability(known, {"A": 2000, "B": 2000}, [])
    caps = availability.caps(Farm.of(rows))
    np.testing.assert_allclose(caps["A"], [np.inf, 1750, 400, 200, 300, 600, 0])
    np.testing.assert_allclose(caps["B"][:5], [np.inf, np.inf, 200, 400, 300])
    shares = availability.running_shares(Farm.of(rows))
    np.testing.assert_allclose(shares["A"], [1, 1, 1, 1, 1, 1, np.nan])
    np.testing.assert_allclose(shares["B"], [1, 0.95, 1, 1, 1, np.nan, 1])


def test_a_neighbour_that_is_back_at_full_power_is_used_again():
    known = periods((-99, -20, "B", 0, None), (-20, 999, "B", 2000, None))
    farm = Farm.of(farm_rows(700))
    shares = Availability(known, {"A": 2000}, ["B"]).running_shares(farm)["B"]
    np.testing.assert_array_equal(np.isnan(shares), farm.times < NOON - 20 * HOUR)


@pytest.mark.parametrize("cap", [700, 1000, 1300])
def test_the_mean_under_a_cap_is_that_of_the_capped_distribution(cap):
    power = norm(1000, 200)
    availability = Availability(periods((0, 1, "", cap, None)), {"A": 2000}, [])
    limited = availability.limited(table_of(A=[1000, *power.ppf([0.1, 0.9])]), HOURLY, HOUR)
    assert limited["forecast"][0] == pytest.approx(
        power.expect(lambda x: np.minimum(x, cap), lb=0, ub=2000), abs=1
    )
