"""Outages and a farm's limit on two of the bundled turbines, from a windy noon in February 2014."""

from pathlib import Path

import pandas as pd
import pytest

from forecaster import Forecaster, read_scada

A, B = "R80711", "R80721"
NOON = "2014-02-08 12:00"
LIMIT = pd.DataFrame({"start": ["2014-02-08 12:10Z"], "end": [None], "capacity": [600]})


@pytest.fixture(scope="module")
def rows():
    farm = read_scada("la-haute-borne-2014-2015", keep_spikes=True)
    is_wanted = farm["turbine"].isin([A, B]) & (farm.index >= "2014-01-11") & (farm.index <= "2014-02-10")
    return farm.loc[is_wanted, ["turbine", "power", "wind_speed"]]


@pytest.fixture(scope="module")
def model(rows):
    return Forecaster("1h,3h,5h,6h", turbine="all").fit(rows[rows.index <= "2014-02-07"])


def test_a_log_of_two_turbines(model, rows):
    log = [f"12:30,{A},0", f"13:40,{B},0", f"15:30,{B},2050", f"20:00,{A},2050"]
    Path("log.csv").write_text(
        "\n".join(["start,turbine,available_kw", *(f"2014-02-08 {row.replace(',', 'Z,', 1)}" for row in log)])
    )
    forecasts = model.predict(rows, origin=NOON, availability="log.csv")
    power = forecasts.set_index(["turbine", forecasts["time"].dt.hour])["forecast"]
    assert power[A, 15] == power[A, 18] == power[B, 15] == 0
    assert power[B, 18] == pytest.approx(power["total", 18])
    assert power[B, 18] > 500


@pytest.mark.parametrize("has_both_turbines", [True, False])
def test_turbines_that_are_forecast_one_at_a_time_share_the_farms_limit(model, rows, has_both_turbines):
    parts = []
    for name in (A, B):
        today = rows if has_both_turbines else rows[rows["turbine"] == name]
        parts.append(model.predict(today, origin=NOON, turbine=name, availability=LIMIT))
    assert list(parts[0]["forecast"] + parts[1]["forecast"]) == pytest.approx([600] * 4, rel=0.1)
    if has_both_turbines:
        together = model.predict(rows, origin=NOON, availability=LIMIT)
        pd.testing.assert_frame_equal(pd.concat(parts, ignore_index=True), together[:8])


@pytest.mark.parametrize("origin", ["2014-02-09 12:00", "2014-02-10 00:00"])
def test_a_shared_limit_leaves_each_forecast_in_its_interval(model, rows, origin):
    limit = LIMIT.assign(start=pd.Timestamp(origin, tz="UTC") + pd.Timedelta("10min"))
    forecasts = model.predict(rows, origin=origin, availability=limit)
    assert forecasts["forecast"].between(forecasts["q10"], forecasts["q90"]).all()
    assert forecasts["q90"].max() == 600


def test_a_model_with_no_name_gets_the_outages_of_the_turbine_that_is_picked(rows):
    nameless = Forecaster("1h").fit(rows[rows["turbine"] == A].drop(columns="turbine")[:1000])
    stop = LIMIT.assign(turbine=A, capacity=0)
    powers = [
        nameless.predict(rows[rows.index > "2014-02-01"], origin=NOON, turbine=name, availability=known)[
            "forecast"
        ][0]
        for name, known in ((A, stop), (B, stop), (A, LIMIT))
    ]
    assert (powers[0], powers[2]) == (0, 300)
    assert powers[1] > 600


def test_an_export_is_refused_as_its_own_availability(windfc, rows):
    export = rows[rows["turbine"] == A].drop(columns="turbine").dropna().clip(lower=0)
    export.set_axis(["power_kw", "wind_speed_ms"], axis=1).assign(available_kw=2050).to_csv("export.csv")
    refusal = windfc("backtest", "export.csv", "--availability", "export.csv", "--horizons", "1h", status=2)
    assert "'power_kw' looks like a measurement" in refusal.stderr
