"""A model reads a later file by what it remembers of its training file."""

import json
from pathlib import Path

import pandas as pd
import pytest
from written import assert_column, known

from forecaster import read_scada, read_weather

MONTH = known("2014-01-11", 29 * 24)[["power", "wind_speed"]]
TRAINING, TODAY = MONTH[:-24], MONTH[-24:]
DAY_FIRST = "%d/%m/%Y %H:%M"


def later(path, trained_on, **options):
    reading = json.loads(json.dumps(read_scada(trained_on, **options).attrs["reading"]))
    return read_scada(path, **reading)


def test_a_model_remembers_the_order_of_dates(windfc):
    TRAINING.to_csv("export.csv", date_format=DAY_FIRST)
    TODAY.to_csv("today.csv", date_format=DAY_FIRST)
    windfc("fit", "export.csv", "--timezone", "UTC", "--horizons", "1h", "--out", "model")
    windfc("predict", "model", "today.csv", "--out", "forecast.csv")
    assert pd.Timestamp(pd.read_csv("forecast.csv")["origin"][0]) == pd.Timestamp("2014-02-08 23:00Z")
    windfc("update", "model", "today.csv")


def test_todays_own_evidence_beats_a_remembered_guess():
    TRAINING.to_csv("export.csv", date_format=DAY_FIRST)
    MONTH[-72:].to_csv("today.csv", date_format="%m/%d/%Y %H:%M", sep=";", decimal=",", encoding="utf-16")
    assert_column(later("today.csv", "export.csv"), "power", MONTH["power"][-72:])


def test_iso_dates_teach_no_order():
    TRAINING.to_csv("export.csv")
    TODAY.to_csv("today.csv", date_format="%d/%m/%y %H:%M")
    with pytest.raises(ValueError, match="more than one order"):
        later("today.csv", "export.csv")


def test_a_file_that_no_longer_fits_the_given_spec_is_refused_until_it_has_a_new_one(windfc):
    TRAINING.to_csv("export.csv")
    windfc("inspect", "export.csv", "--save-spec", "farm.yaml")
    Path("today.csv").write_text("Daily export\n" + TODAY.rename(columns={"power": "P (kW)"}).to_csv(sep=";"))
    with pytest.raises(ValueError, match=r"given at its fit: encoding, separator.*a new read_scada.spec"):
        later("today.csv", "export.csv", spec="farm.yaml")
    windfc("inspect", "today.csv", "--save-spec", "new.yaml")
    reading = read_scada("export.csv", spec="farm.yaml").attrs["reading"]
    assert_column(read_scada("today.csv", spec="new.yaml", **reading), "power", TODAY["power"])


def test_a_saved_step_does_not_bind_a_later_file_and_an_averaging_step_does(windfc):
    TRAINING.to_csv("export.csv")
    windfc("inspect", "export.csv", "--save-spec", "farm.yaml")
    finer = known("2014-02-08", 144, "10min")["power"]
    finer.to_csv("today.csv")
    assert_column(later("today.csv", "export.csv", spec="farm.yaml"), "power", finer)
    assert_column(later("today.csv", "export.csv", step="1h"), "power", finer.resample("1h").mean())


def test_a_total_stays_out_on_a_calm_day_and_a_missing_turbine_is_no_error():
    farm = pd.DataFrame(
        {name: known(count=200, seed=seed)["power"] for seed, name in enumerate(["Ash", "Elm", "Oak"])}
    )
    farm.assign(Grove=farm.sum(axis=1)).to_csv("export.csv")
    farm[:24].assign(Ash=0, Elm=0, Grove=0).drop(columns="Oak").to_csv("today.csv")
    assert set(later("today.csv", "export.csv", units={"power": "kW"})["turbine"]) == {"Ash", "Elm"}


def test_part_of_a_day_of_numbered_hours_is_read_as_the_whole_days_were():
    for name, rows in (("export.csv", TRAINING), ("today.csv", TODAY[:9])):
        rows.assign(Date=rows.index.date, Hour=rows.index.hour + 1).to_csv(name, index=False)
    assert_column(later("today.csv", "export.csv"), "power", TODAY["power"][:9])


def test_one_turbines_file_keeps_its_name():
    for name, seed in (("WT1", 1), ("WT2", 2)):
        known(seed=seed).to_csv(f"{name}.csv")
    known("2023-06-01").to_csv("WT2_2023-06.csv")
    assert set(later("WT2_2023-06.csv", "WT?.csv")["turbine"]) == {"WT2"}


def test_a_reading_stored_by_an_earlier_release_keeps_the_series_that_its_model_has():
    stored = {"expected": {"power": ["wind_mw", "MW"], "turbine": ["region", ""]}, "timezone": None}
    table = read_scada(Path(__file__).parents[1] / "fixtures/layouts/totals-among-rows.csv", **stored)
    assert table["turbine"].nunique() == 5


def test_rows_that_were_given_are_chosen_while_their_column_is_there():
    pd.concat([TRAINING.assign(Kind="M"), 2 * TRAINING.assign(Kind="P")]).to_csv("export.csv")
    spec = {"separator": "comma", "rows": {"Kind": ["M"]}}
    for today in (pd.concat([TODAY.assign(Kind="M"), 2 * TODAY.assign(Kind="P")]), TODAY):
        today.to_csv("today.csv")
        assert_column(later("today.csv", "export.csv", spec=spec), "power", TODAY["power"])


def test_a_weather_models_column_keeps_its_label():
    speeds = {"wind_speed_10m_icon_eu (m/s)": TODAY["wind_speed"], "wind_speed_10m_gfs025 (m/s)": 5}
    pd.DataFrame(speeds).to_csv("weather.csv")
    pd.DataFrame(speeds).iloc[:, ::-1].to_csv("today.csv")
    first = read_weather("weather.csv")
    pd.testing.assert_frame_equal(read_weather("today.csv", **first.attrs["reading"]), first, check_like=True)
    assert list(first)[1] == "wind_speed 10m gfs025"
