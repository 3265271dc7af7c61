"""What a reading may mean, and the net under the reader's guesses."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from written import HOUR, assert_column, known

from forecaster import InputError, read_scada
from forecaster.readers.kinds import SCADA
from forecaster.readers.reading import Reading
from forecaster.readers.scada.export import read_export

ROWS = known(count=300, step="10min")
SAMPLES = Path(__file__).parents[1] / "fixtures" / "layouts"


def read(rows, **options):
    rows.to_csv("export.csv")
    return read_scada("export.csv", **options)


@pytest.mark.parametrize("code", [9999, 99999, 9999.9, 32767, 65535, -32768, 3.4e38])
def test_a_code_that_stands_apart_is_missing(code):
    power = ROWS["power"].mask(np.arange(300) % 50 == 7)
    assert_column(read(power.fillna(code), keep_spikes=True), "power", power)


def test_a_code_among_real_readings_is_told_by_its_leaps():
    power = (8 * ROWS["power"]).mask((np.arange(300) % 30 == 7) & (ROWS["power"] < 800))
    assert power.max() > 9999
    assert_column(read(power.fillna(9999)), "power", power)


@pytest.mark.parametrize("power", [(8 * ROWS["power"]).clip(upper=9999), ROWS["power"].clip(upper=999)])
def test_a_limit_that_looks_like_a_code_is_kept(power):
    assert_column(read(power), "power", power)


def test_a_step_that_changes_is_averaged_and_a_patchy_link_is_not():
    quarters = known("2023-05-18 02:00", 200, "15min").assign(wind_direction=[350, 10] * 100)
    table = read(pd.concat([ROWS, quarters]))
    assert_column(table, "power", pd.concat([ROWS, quarters])["power"].resample("30min").mean())
    assert table["wind_direction"].iloc[-1] == 0
    rows = known(count=3000, step="10min")
    assert len(read(rows.drop(rows.index[1000:1040:2]))) == 3000


def test_the_user_outranks_the_file_on_stamps():
    written = read_scada(SAMPLES / "title-says-end.txt", stamps="start")
    assert written.index[0] == pd.Timestamp("2023-04-17 00:10Z")
    periods = {"columns": {"power": "WIND"}, "timezone": "Europe/London"}
    numbered = read_scada(SAMPLES / "settlement-46-periods.csv", stamps="end", **periods)
    assert numbered.index[0] == pd.Timestamp("2024-03-30 18:00Z")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (ROWS.assign(power=ROWS["power"].sample(frac=1, random_state=0).to_numpy()), "does not rise"),
        (ROWS.assign(power=0), "never changes"),
        (ROWS.assign(wind_speed=3.6 * ROWS["wind_speed"]), "--unit wind_speed=UNIT"),
        (ROWS.drop(columns="power").assign(wind_speed=ROWS["power"]), "--column power=NAME"),
        (ROWS.assign(power=ROWS["power"].astype(object).mask(np.arange(300) % 2 > 0, "1;5")), "--decimal"),
        (ROWS.rename_axis("time1").assign(time2=ROWS.index - HOUR / 6), "'time2' is earlier"),
        (ROWS.assign(power=ROWS["power"].cumsum()), "running total"),
        (pd.concat([ROWS[:150], ROWS[150:].shift(60, "D")]), "--date-format"),
    ],
)
def test_a_result_that_cannot_be_true_names_the_likely_mend(rows, words):
    plain = read(ROWS).attrs["warnings"]
    assert words in " ".join(set(read(rows).attrs["warnings"]) - set(plain))


@pytest.mark.parametrize("option", [{"encoding": "morse"}, {"stamps": "middle"}, {"first_date": "1 May"}])
def test_a_wrong_option_is_named(option):
    with pytest.raises(InputError, match=f"{next(iter(option))}="):
        read(ROWS, **option)


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        *((name, {}) for name in ("no-year.csv", "day-counter.csv", "settlement-50-periods.csv")),
        *((name, {}) for name in ("tag-value.csv", "energy-meter.csv", "negative-generation.csv")),
        ("signals-in-two-tables.zip", {}),
        *(("one-column-per-farm.csv", columns) for columns in ({}, {"power": "wp2"}, {"power": "wp*"})),
    ],
)
def test_what_was_found_reads_the_same_when_it_is_given(name, columns):
    """A starter config and a model file both name the columns and units that the first read found."""
    first = read_scada(SAMPLES / name, columns=columns, keep_spikes=True)
    for options in (
        Reading.of(SCADA, columns=first.attrs["columns"], units=first.attrs["units"]),
        Reading.of(SCADA, **first.attrs["reading"]),
    ):
        pd.testing.assert_frame_equal(read_export(SAMPLES / name, options).table(), first)


def test_a_config_takes_the_options(windfc):
    rows = known(count=400)
    rows.to_csv("export.csv", date_format="%b %d %H:%M")
    windfc("init", "export.csv", "--first-date", 2019, "--stamps", "end")
    windfc("run", "export.yaml", "--models", "elm", "--runs", 1, "--jobs", 1)
    tested = pd.read_csv("results/export/predictions.csv").iloc[0]
    assert (
        tested["actual"]
        == rows["power"].iloc[(pd.Timestamp(tested["time"]) - pd.Timestamp("2019-05-15 23:00Z")) // HOUR]
    )
