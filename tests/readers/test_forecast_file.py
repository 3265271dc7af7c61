import json

import numpy as np
import pandas as pd
import pytest

from forecaster import InputError, read_forecast

HOURS = pd.date_range("2025-03-14", periods=24, freq="h", tz="UTC")
KW = 100.0 + 37 * np.arange(24)


def written(path, **columns):
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def test_the_plainest_file_is_read_without_a_remark(tmp_path):
    forecast = read_forecast(written(tmp_path / "f.csv", time=HOURS, forecast=KW, q10=KW - 9, q90=KW + 9))
    assert list(forecast) == ["forecast", "q10", "q90"]
    assert list(forecast.index) == list(HOURS)
    assert list(forecast["q90"]) == list(KW + 9)
    assert forecast.attrs["warnings"] == []


def test_quarter_hourly_energy_in_local_time_becomes_power_in_utc(tmp_path):
    path = tmp_path / "f.csv"
    path.write_text("Zeit;Prognose (MWh)\n14.03.2025 01:00;0,5\n14.03.2025 01:15;0,25\n14.03.2025 01:45;1\n")
    forecast = read_forecast(path, timezone="Europe/Berlin")
    assert list(forecast["forecast"]) == [2000, 1000, 4000]
    assert forecast.index[0] == HOURS[0]
    again = read_forecast(path, **json.loads(json.dumps(forecast.attrs["reading"])))
    pd.testing.assert_frame_equal(again, forecast)


def test_our_own_table_keeps_its_origins_and_series(tmp_path):
    rows = pd.concat(
        pd.DataFrame(
            {"origin": HOURS, "time": HOURS + pd.Timedelta(hours=lead), "horizon_minutes": 60 * lead}
        ).assign(forecast=KW + lead, q50=KW, model="elm-ensemble", turbine=turbine)
        for lead in (1, 6)
        for turbine in ("T1", "T2")
    )
    rows.to_csv(tmp_path / "forecasts.csv", index=False)
    forecast = read_forecast(tmp_path / "forecasts.csv")
    assert forecast.attrs["warnings"] == []
    assert forecast["turbine"].value_counts().to_dict() == {"T1": 48, "T2": 48}
    leads = (forecast.index - pd.DatetimeIndex(forecast["issue_time"])) / pd.Timedelta(hours=1)
    # It is out when the origin's hour ends.
    assert list(forecast["forecast"] - forecast["q50"]) == list(leads + 1)


def test_deliveries_take_their_issue_times_from_their_names(tmp_path):
    for day in (12, 13):
        written(tmp_path / f"acme_202503{day}_0930.csv", time=HOURS, forecast=KW + day)
    forecast = read_forecast(tmp_path, timezone="Europe/Berlin")
    first = forecast[forecast["issue_time"] == pd.Timestamp("2025-03-12 08:30Z")]
    assert list(first["forecast"]) == list(KW + 12)
    alone = read_forecast(tmp_path / "acme_20250313_0930.csv", **forecast.attrs["reading"])
    assert set(alone["issue_time"]) == {pd.Timestamp("2025-03-13 08:30Z")}


def test_a_date_that_names_the_day_of_delivery_is_no_issue_time(tmp_path):
    for day in (0, 1):
        written(tmp_path / f"2025-03-{14 + day}.csv", time=HOURS + pd.Timedelta(days=day), forecast=KW)
    assert list(read_forecast(tmp_path)) == ["forecast"]


def test_levels_of_exceedance_are_turned_and_the_median_stands_in_for_a_mean(tmp_path):
    columns = {"P10 (MW)": KW + 5, "P50 (MW)": KW, "P90 (MW)": KW - 5}
    forecast = read_forecast(written(tmp_path / "f.csv", time=HOURS, **columns))
    assert forecast.iloc[0].to_dict() == {"forecast": 100_000, "q10": 95_000, "q50": 100_000, "q90": 105_000}


def test_numbered_hours_are_read_as_in_an_export(tmp_path):
    path = written(tmp_path / "f.csv", date="2025-03-14", hour=np.arange(1, 25), schedule_mw=KW)
    assert list(read_forecast(path).index) == list(HOURS)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"forecast_a": KW, "forecast_b": KW}, '"forecast": "forecast_b"'),
        ({"wind_speed": KW}, "found no forecast of power among wind_speed"),
        ({"forecast": "n/a"}, "holds no numbers"),
    ],
)
def test_a_file_with_no_clear_forecast_is_refused(tmp_path, columns, message):
    with pytest.raises(InputError, match=message):
        read_forecast(written(tmp_path / "f.csv", time=HOURS, **columns))


def test_issues_that_nothing_tells_apart_are_refused(tmp_path):
    path = written(tmp_path / "f.csv", time=HOURS.append(HOURS), forecast=np.arange(48))
    with pytest.raises(InputError, match='"issue_time": "NAME"'):
        read_forecast(path)


def deliver_two_local_days_each_morning(folder, first_day, days, title=""):
    """In German. The value is the hours since 1970, plus a hundredth of the issue's day of the month."""
    for issue in pd.date_range(f"{first_day} 09:00", periods=days, freq="D", tz="Europe/Berlin"):
        times = pd.date_range(issue + pd.Timedelta(hours=3), periods=48, freq="h")
        rows = [f"{time:%d.%m.%Y %H:%M};{time.timestamp() / 3600:.0f},{issue.day:02}" for time in times]
        lines = [*filter(None, [issue.strftime(title)]), "Zeit;Prognose [kW]", *rows]
        (folder / f"{issue:%Y%m%d%H%M}.csv").write_text("\n".join(lines))


def assert_is_as_delivered(forecast, days):
    expected = forecast.index.as_unit("s").asi8 / 3600 + forecast["issue_time"].dt.day / 100
    assert len(forecast) == 48 * days
    np.testing.assert_allclose(forecast["forecast"], expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("title", ["", "Erstellt am %d.%m.%Y %H:%M", "Lauf vom %A"])
def test_deliveries_that_overlap_pass_through_the_repeated_hour_each(tmp_path, title):
    deliver_two_local_days_each_morning(tmp_path, "2025-10-23", 5, title)
    assert_is_as_delivered(read_forecast(tmp_path, timezone="Europe/Berlin"), 5)


def test_a_folder_settles_the_order_of_day_and_month_for_tomorrows_file(tmp_path):
    for issue in pd.date_range("2025-03-01", periods=14):
        times = pd.date_range(issue, periods=24, freq="h").strftime("%m/%d/%Y %H:%M")
        written(tmp_path / f"day{issue.day}.csv", time=times, forecast=KW)
    forecast = read_forecast(tmp_path)
    assert set(forecast.index.month) == {3}
    with pytest.raises(InputError, match="date_format="):
        read_forecast(tmp_path / "day2.csv")
    assert read_forecast(tmp_path / "day2.csv", **forecast.attrs["reading"]).index[0].day == 2


def test_a_bad_delivery_is_named(tmp_path):
    deliver_two_local_days_each_morning(tmp_path, "2025-10-13", 3)
    (tmp_path / "202510160900.csv").write_text("")
    with pytest.raises(InputError, match=r"202510160900\.csv: the file is empty"):
        read_forecast(tmp_path)


def test_a_column_of_units_holds_for_every_power(tmp_path):
    path = written(tmp_path / "f.csv", time=HOURS, forecast=KW, q10=KW, bid=KW, energy_mwh=1, unit="MW")
    assert read_forecast(path).iloc[0].to_dict() == {"forecast": 1e5, "q10": 1e5, "bid": 1e5}


def test_two_versions_that_nearly_agree_are_averaged(tmp_path):
    forecast = read_forecast(written(tmp_path / "f.csv", time=HOURS.append(HOURS), forecast=[*KW, *(KW + 8)]))
    assert list(forecast["forecast"]) == list(KW + 4)
    assert "their mean is taken" in forecast.attrs["warnings"][0]


def test_the_valid_times_settle_the_order_of_the_issues_date(tmp_path):
    times = HOURS.strftime("%m/%d/%Y %H:%M")
    forecast = read_forecast(written(tmp_path / "f.csv", issued="03/12/2025 09:00", time=times, forecast=KW))
    assert set(forecast["issue_time"]) == {pd.Timestamp("2025-03-12 09:00Z")}


@pytest.mark.parametrize(("name", "factor"), [("MWh", 1000), ("Wind Forecast", 1), ("Forecast (%)", 20)])
def test_the_only_column_that_may_be_power_is_the_forecast(tmp_path, name, factor):
    path = written(tmp_path / "f.csv", time=HOURS, **{name: KW, "Actual (MW)": 1, "Wind forecast (m/s)": 9})
    np.testing.assert_allclose(read_forecast(path, capacity=2000)["forecast"], factor * KW)


def test_of_two_forecasts_the_named_one_gets_its_own_quantiles(tmp_path):
    columns = {"Latest forecast": KW, "Latest P10": KW - 1, "Day ahead forecast": KW, "Day ahead P10": KW - 9}
    path = written(tmp_path / "f.csv", time=HOURS, **columns)
    assert list(read_forecast(path, columns={"forecast": "day ahead forecast"})["q10"]) == list(KW - 9)
