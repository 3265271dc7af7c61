"""What only the values can tell: totals, capacities, codes, stopped turbines and the true time."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from written import assert_column, known

from forecaster import read_scada

FARM = pd.DataFrame(
    {
        name: known(count=400, step="10min", seed=seed)["power"]
        for seed, name in enumerate(["Ash", "Elm", "Oak", "Yew"])
    }
)


def read_farm(farm, layout):
    if layout == "wide":
        farm.add_suffix(" (kW)").to_csv("export.csv")
    else:
        farm.rename_axis(columns="turbine").stack().rename("power (kW)").to_csv("export.csv")
    return read_scada("export.csv")


@pytest.mark.parametrize("layout", ["wide", "long"])
@pytest.mark.parametrize(
    "extra",
    [
        {"Grove": FARM.sum(axis=1)},
        {"Grove": (0.98 * FARM.sum(axis=1)).round()},
        {"North": FARM["Ash"] + FARM["Oak"], "South": FARM["Elm"] + FARM["Yew"], "Grove": FARM.sum(axis=1)},
        {"Grove": FARM.sum(axis=1).mask(np.arange(400) % 9 == 0)},
        {"Plate": 2050},
    ],
    ids=["sum", "less losses", "sums of sums", "with gaps", "capacity"],
)
def test_a_total_or_a_capacity_is_no_turbine(layout, extra):
    table = read_farm(FARM.assign(**extra), layout)
    assert set(table["turbine"]) == set(FARM)
    assert all(name in " ".join(table.attrs["warnings"]) for name in extra)


@pytest.mark.parametrize("layout", ["wide", "long"])
@pytest.mark.parametrize(
    "power",
    [
        0,
        -4,
        3,
        FARM["Ash"],
        4 * known(count=400, step="10min", seed=9)["power"],
        FARM.sum(axis=1).where(np.arange(400) < 320, 5),
    ],
    ids=["stopped", "idle", "stuck", "a twin", "larger", "a sum at first"],
)
def test_any_other_series_is_a_turbine(layout, power):
    assert read_farm(FARM.assign(Fir=power), layout)["turbine"].nunique() == 5


def test_a_total_is_read_when_it_is_asked_for():
    read_farm(FARM.assign(Grove=FARM.sum(axis=1)), "long")
    assert_column(read_scada("export.csv", turbine="Grove"), "power", FARM.sum(axis=1))


@pytest.mark.parametrize("key", ["turbine", "owner"])
def test_a_column_of_ratings_is_told_by_its_values(key):
    ratings = {"Ash": 2050, "Elm": 2300, "Oak": 2300, "Yew": 3000}
    rows = FARM.rename_axis(columns=key).stack().rename("B (kW)").reset_index()
    rows.insert(2, "A (kW)", rows[key].map(ratings))
    rows.sort_values(key).to_csv("export.csv", index=False)
    table = read_scada("export.csv")
    assert table["turbine"].nunique() == 4
    assert_column(table, "power", FARM["Oak"], "Oak")


def test_a_number_is_a_code_in_one_series_and_a_reading_in_the_next(windfc):
    small = (FARM["Ash"] / 100).mask(np.arange(400) % 40 == 7)
    large = (FARM["Elm"] / 12).clip(upper=99.9)
    assert (large == 99.9).sum() > 20
    rows = pd.concat([small.fillna(99.9), large], axis=1).rename_axis(columns="turbine").stack()
    rows.rename("power (MW)").sample(frac=1, random_state=0).to_csv("export.csv")
    windfc("inspect", "export.csv", "--save-spec", "farm.yaml")
    for table in (read_scada("export.csv"), read_scada("export.csv", spec="farm.yaml")):
        assert_column(table, "power", 1000 * small, "Ash")
        assert_column(table, "power", 1000 * large, "Elm")


def test_a_level_that_a_series_holds_is_judged_in_order_of_time():
    power = pd.Series(50 - 52 * np.cos(np.arange(400) / 20), FARM.index).clip(0, 99.9).round(2)
    power.rename("power (MW)").sample(frac=1, random_state=0).to_csv("export.csv")
    assert_column(read_scada("export.csv"), "power", 1000 * power)


def test_given_codes_are_the_only_ones():
    power = FARM["Ash"].mask(np.arange(400) == 7, 9999).mask(np.arange(400) == 9)
    power.fillna(-7).rename("power").to_csv("export.csv")
    table = read_scada("export.csv", missing={"power": [-7]}, keep_spikes=True)
    assert_column(table, "power", power)
    assert "9999 in 'power' looks like a missing-value code" in " ".join(table.attrs["warnings"])


@pytest.mark.parametrize("alone", [True, False])
@pytest.mark.parametrize(("low", "high"), [(-9, -3), (0, 0), (0, 2), (-5, 3)])
def test_a_restart_is_no_spike_but_a_spike_still_is(alone, low, high):
    power = pd.Series(np.random.default_rng(0).uniform(low, high, 400).round(1), FARM.index)
    power.iloc[[50, 200, 201, 202, 203]] = [12, 14, 1975, 1800, 13]
    farm = FARM[[] if alone else ["Ash"]].assign(Fir=power.mask(np.arange(400) == 300, 5e5))
    assert_column(read_farm(farm, "long"), "power", power.mask(np.arange(400) == 300), "Fir")


@pytest.mark.parametrize(
    "rival",
    [
        FARM.index[0] + pd.Timedelta("8h"),
        FARM.index + pd.to_timedelta(np.random.default_rng(0).integers(9, 900, 400), "s"),
    ],
    ids=["a report's", "an arrival's"],
)
def test_of_rival_times_the_one_that_keeps_a_step_is_taken(rival):
    pd.DataFrame({"start time": rival, "logged": FARM.index, "power": FARM["Ash"]}).to_csv(
        "export.csv", index=False
    )
    table = read_scada("export.csv")
    assert_column(table, "power", FARM["Ash"])
    assert "'logged' is taken as the time" in " ".join(table.attrs["warnings"])


@pytest.mark.parametrize(
    "birch", [known("2014-01-15", 3000, "10min", seed=1), known("2014-01-01", 500, "1h", seed=1)]
)
def test_two_farms_files_are_two_series(birch):
    alder = known("2014-01-01", 3000, "10min")["power"]
    alder.to_csv("alder.csv")
    (5 * birch["power"]).to_csv("birch.csv")
    table = read_scada(["alder.csv", "birch.csv"])
    assert_column(table, "power", 5 * birch["power"], "birch")
    assert_column(table, "power", alder.resample(birch.index.freq).mean(), "alder")


def test_a_later_export_that_revises_some_rows_is_the_same_farm():
    power = FARM["Ash"].rename("power")
    power[:300].to_csv("first.csv")
    power.mask(np.arange(400) % 10 == 0, 0)[200:].to_csv("second.csv")
    assert "turbine" not in read_scada(["first.csv", "second.csv"])


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("count", [30, 400])
def test_another_table_below_is_left_alone(suffix, count):
    power = FARM["Ash"][:count].tz_localize(None)
    rows = [["time", "power"], *([str(time), value] for time, value in power.items())]
    rows += [
        [],
        ["Prices"],
        ["time", "day-ahead", "imbalance"],
        *([str(time), 40, 55] for time in power.index),
    ]
    if suffix == "csv":
        Path("export.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    else:
        pd.DataFrame(rows).to_excel("export.xlsx", header=False, index=False)
    assert_column(read_scada(f"export.{suffix}"), "power", FARM["Ash"][:count])


def test_empty_cells_between_tabs_are_not_taken_for_alignment():
    rows = known()[["temperature", "wind_speed", "power"]].assign(temperature=np.nan)
    rows.rename_axis(None).to_csv("export.txt", sep="\t")
    assert_column(read_scada("export.txt"), "power", rows["power"])
