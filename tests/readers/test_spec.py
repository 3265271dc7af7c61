"""The read spec: saved, edited, written by hand, and kept by a model."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from test_layout_samples import EXPECTED, SAMPLES
from written import assert_column, known

from forecaster import read_scada, read_weather

ROWS = known(count=60, step="10min")[["power", "wind_speed"]]


def inspect(windfc, *arguments):
    return json.loads(windfc("inspect", *arguments, "--json").stdout)


def guesses(facts):
    return [key for key, decision in facts["decisions"].items() if not decision["given"]]


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_a_saved_spec_gives_the_same_table_with_no_guess(windfc, case):
    path = SAMPLES / case["file"]
    is_weather = case["reader"] == "weather"
    kind = ["--as-weather"] if is_weather else []
    flags = shlex.split(case["options"].replace("--weather-", "--"))
    unaided = inspect(windfc, path, *kind, *flags, "--save-spec", "farm.yaml")
    again = inspect(windfc, path, *kind, "--spec", "farm.yaml")
    assert guesses(unaided)
    assert guesses(again) == []
    assert not [note for note in again["warnings"] if "assumed" in note or "taken" in note]
    given = {key: decision["value"] for key, decision in unaided["decisions"].items() if decision["given"]}
    keys = {}
    for dotted, value in given.items():
        key, _, entry = dotted.partition(".")
        keys[key] = {**keys.get(key, {}), entry: value} if entry else value
    read = read_weather if is_weather else read_scada
    pd.testing.assert_frame_equal(read(path, spec="farm.yaml"), read(path, **keys))


def random_dialect(rng):
    """The text of a table whose names tell nothing, its true rows, and the spec that describes it."""

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    step = pd.Timedelta(pick("30s", "10min", "15min", "1h"))
    zone = pick("UTC", "Europe/Oslo", "America/Chicago", "+05:30")
    truth = known("2023-03-04 05:00", int(rng.integers(3, 40)), step, zone, seed=int(rng.integers(99)))
    truth["power"] = truth["power"].mask(rng.random(len(truth)) < 0.1)
    truth.loc[truth.index[[0, -1]], "power"] = [150, 1234]
    unit, factor = pick(
        ("kW", 1), ("MW", 1e-3), ("W", 1e3), ("kWh", step / pd.Timedelta("1h")), ("10 kW", 0.1)
    )
    date_format, pattern = pick(
        ("day-first", "%d/%m/%Y"),
        ("month-first", "%m-%d-%y"),
        ("year-first", "%y.%m.%d"),
        ("%Y_%j %H:%M:%S", "%Y_%j"),
    )
    separator, mark = pick(("comma", ","), ("semicolon", ";"), ("tab", "\t"), ("~", "~"), ("tabs", "\t\t\t"))
    spec = {
        "encoding": pick("utf-8", "utf-16", "cp1250"),
        "separator": separator,
        "decimal": "." if separator == "comma" else pick(".", ","),
        "units": {"power": unit, "wind_speed": "km/h"},
        "sign": pick(1, -1),
        "running_total": False,
        "missing": {"power": [pick(-1.5, 77777777)]},
        "date_format": date_format,
        "timezone": zone,
        "stamps": pick("start", "end"),
    }

    def spelled(values):
        return [f"{value:.6f}".replace(".", spec["decimal"]) for value in values]

    stamps = truth.index + step if spec["stamps"] == "end" else truth.index
    cells = {
        "Žár": spelled((spec["sign"] * factor * truth["power"]).fillna(spec["missing"]["power"][0])),
        "B 2": spelled(3.6 * truth["wind_speed"]),
        "power": spelled(rng.random(len(truth))),  # A decoy.
    }
    if pick(True, False):
        cells["At"] = stamps.strftime(f"{pattern} %H:%M:%S")
    else:
        cells |= {"On": stamps.strftime(pattern), "At": stamps.strftime("%H:%M:%S")}
    order = rng.permutation(list(cells)).tolist()
    lines = [mark.join(cells[name][row] for name in order) for row in rng.permutation(len(truth))]
    names = {name: name for name in order}
    if pick(True, True, False):
        title = ['"Report', "time,power,wind speed", "", "1;2;3"][: rng.integers(5)]
        lines = [*title, mark.join(order), *lines]
        spec["header_row"] = len(title) + 1
    else:
        names = {name: f"column {place}" for place, name in enumerate(order, 1)}
        spec["header_row"] = 0
    if pick(True, False):
        spec["last_row"] = len(lines)
        lines += [mark.join(["Sum", *"123456789"])] * 9
    time = "+".join(names[name] for name in ("On", "At") if name in names)
    spec["columns"] = {"time": time, "power": names["Žár"], "wind_speed": names["B 2"]}
    return pick("\n", "\r\n").join([*lines, ""]), truth, spec


@pytest.mark.parametrize("seed", range(60))
def test_a_table_in_any_dialect_is_read_back_from_its_spec(seed):
    text, truth, spec = random_dialect(np.random.default_rng(seed))
    Path("export.txt").write_bytes(text.encode(spec["encoding"]))
    Path("farm.yaml").write_text(yaml.safe_dump(spec))
    table = read_scada("export.txt", spec="farm.yaml", keep_spikes=True)
    later = read_scada("export.txt", **json.loads(json.dumps(table.attrs["reading"])), keep_spikes=True)
    for role in ("power", "wind_speed"):
        assert_column(table, role, truth[role])
        assert_column(later, role, truth[role])


def test_a_sheet_and_its_header_are_picked_by_hand():
    with pd.ExcelWriter("farm.xlsx") as book:
        (2 * ROWS).tz_localize(None).to_excel(book, sheet_name="Plan")
        ROWS.tz_localize(None).set_axis([7, 9], axis=1).to_excel(book, sheet_name="True", startrow=320)
    table = read_scada("farm.xlsx", spec={"sheets": "True", "header_row": 321, "columns": {"power": 7}})
    assert_column(table, "power", ROWS["power"])


@pytest.mark.parametrize(
    ("head", "line", "spec"),
    [
        (
            "D,N,X",
            lambda time, power: f"{time:%F},{6 * time.hour + time.minute // 10 + 1},{power}",
            {
                "layout": "periods",
                "step": "10min",
                "average": False,
                "columns": {"time": "D+N", "power": "X"},
            },
        ),
        (
            "time,What,How much",
            lambda time, power: f"{time},X7,{power}\n{time},X8,5",
            {"layout": "tags", "columns": {"tag": "What", "value": "How much", "power": "X7"}},
        ),
        (
            "time,Elm,Ash,Tariff",
            lambda time, power: f"{time},{power},{power + 1},{power % 7}",
            {"layout": "wide", "series": {"Elm": "keep", "Ash": "drop"}},
        ),
    ],
    ids=["periods", "tags", "wide"],
)
def test_a_layout_is_given_by_hand(head, line, spec):
    Path("export.csv").write_text("\n".join([head, *(line(*row) for row in ROWS["power"].items())]))
    assert_column(read_scada("export.csv", spec=spec), "power", ROWS["power"])


def test_an_edit_overrules_a_guess_and_a_flag_overrules_the_spec(windfc):
    path = SAMPLES / "total-after-calm.csv"
    windfc("inspect", path, "--save-spec", "farm.yaml")
    text = Path("farm.yaml").read_text("utf-8")
    assert "Millbrook: drop  # guessed: 'Millbrook' is the sum of Alder, Birch, Cedar" in text
    Path("farm.yaml").write_text(text.replace("Millbrook: drop", "Millbrook: keep"))
    facts = inspect(windfc, path, "--spec", "farm.yaml", "--timezone", "+02:00", "--step", "1h")
    assert (len(facts["turbines"]), facts["start"], facts["step_seconds"]) == (
        4,
        "2023-07-16T22:00:00+00:00",
        3600,
    )


def test_another_column_does_not_inherit_the_unit_or_the_sign():
    pd.DataFrame({"power (MW)": -ROWS["power"] / 1000, "meter (kW)": ROWS["power"]}).to_csv("export.csv")
    spec = {"columns": {"power": "power (MW)"}, "units": {"power": "MW"}, "sign": -1}
    assert_column(read_scada("export.csv", spec=spec, columns={"power": "meter"}), "power", ROWS["power"])


def test_a_flag_picks_one_of_a_specs_weather_columns(windfc):
    path = SAMPLES / "open-meteo-models.json"
    windfc("inspect", path, "--as-weather", "--save-spec", "weather.yaml")
    columns = {"wind_speed": "wind_speed_10m_gfs_seamless"}
    picked = read_weather(path, spec="weather.yaml", columns=columns)
    pd.testing.assert_frame_equal(picked, read_weather(path, columns=columns))


def test_a_saved_spec_expects_the_commonest_codes_in_a_later_file(windfc):
    power = 50 * ROWS["power"]
    power.to_csv("export.csv")
    windfc("inspect", "export.csv", "--save-spec", "farm.yaml")
    power.iloc[7] = np.nan
    power.fillna(-999).to_csv("later.csv")
    assert_column(read_scada("later.csv", spec="farm.yaml"), "power", power)


def test_a_series_to_drop_that_is_not_there_is_named():
    table = read_scada(SAMPLES / "stopped-turbine.csv", series={"t2": "drop", "T9": "drop"})
    assert set(table["turbine"]) == {"T1", "T3"}
    assert "no series 'T9'" in " ".join(table.attrs["warnings"])


def test_a_given_sign_is_not_guessed_again():
    (-ROWS).assign(wind_speed=ROWS["wind_speed"]).to_csv("export.csv")
    assert_column(read_scada("export.csv", sign=1, keep_spikes=True), "power", -ROWS["power"])


def test_a_given_unit_that_the_header_contradicts_is_used_with_a_warning():
    ROWS["power"].rename("power (MW)").to_csv("export.csv")
    table = read_scada("export.csv", spec={"units": {"power": "kW"}})
    assert_column(table, "power", ROWS["power"])
    assert "the file says MW" in " ".join(table.attrs["warnings"])


def test_names_stay_text_in_a_saved_spec(windfc):
    names = ["no", "007", "a: b # c", "*x", "\u2028y\x85", "1e3", "Mühle/2"]
    farm = pd.concat(known(seed=seed)[["power"]].assign(turbine=name) for seed, name in enumerate(names))
    farm.to_csv("export.csv")
    first = inspect(windfc, "export.csv", "--save-spec", "farm.yaml")
    again = inspect(windfc, "export.csv", "--spec", "farm.yaml")
    assert guesses(again) == []
    assert list(yaml.safe_load(Path("farm.yaml").read_text("utf-8"))["series"]) == [
        key.removeprefix("series.") for key in first["decisions"] if key.startswith("series.")
    ]


def test_a_refusal_writes_what_it_found_and_names_the_key(windfc):
    known("2023-02-08", 20)["power"].to_csv("day.csv", sep=";", date_format="%d/%m/%Y %H:%M")
    error = windfc("inspect", "day.csv", "--save-spec", "farm.yaml", status=2).stderr
    assert 'separator: "semicolon"' in error
    assert "the key to set is `date_format`" in error
    text = Path("farm.yaml").read_text("utf-8")
    assert yaml.safe_load(text)["columns"]["time"] == "time"
    Path("farm.yaml").write_text(text.replace("date_format:  # SET THIS", "date_format: day-first"))
    assert inspect(windfc, "day.csv", "--spec", "farm.yaml")["start"].startswith("2023-02-08")


def test_a_refusal_leaves_an_earlier_spec_alone(windfc):
    Path("farm.yaml").write_text("timezone: Europe/Oslo  # Checked with the operator.\n")
    Path("bad.csv").write_text("a,b\n1,2\n")
    windfc("inspect", "bad.csv", "--save-spec", "farm.yaml", status=2)
    assert "operator" in Path("farm.yaml").read_text()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("seperator: tab", "did you mean 'separator'"),
        ("separator: colon", "separator: unknown separator"),
        ("header_row: two", "header_row: input should be a valid integer"),
        ("header_row: 5\nlast_row: 3", "must come after"),
        ("layout: [wyde]", "did you mean 'wide'"),
        ("columns: {powr: A}", "did you mean 'power'"),
        ("columns: {power: no}", "put quotes"),
        ("columns: [A, B]", "columns: input should be"),
        ("units: {power: hp}", "unknown unit"),
        ("missing: {powr: -1}", "did you mean 'power'"),
        ("timezone: Mars/Base", "timezone: unknown time zone"),
        ("date_format: soon", "date_format: give year-first"),
        ("step: 10", "step: '10' is not a length"),
        ("series: {A: maybe}", "'keep' or 'drop'"),
        ("tables: {a.csv: {sign: 2}}", "tables: 'a.csv': sign"),
        ("step: 1h\n\tsign: 1", "line 2"),
        ("- a list", "`key: value` lines"),
    ],
)
def test_a_bad_spec_is_named_with_its_key(windfc, text, words):
    ROWS.to_csv("export.csv")
    Path("farm.yaml").write_text(text)
    error = windfc("inspect", "export.csv", "--spec", "farm.yaml", status=2).stderr
    assert error.startswith("Error: farm.yaml")
    assert words in error


def test_a_config_finds_its_spec_beside_it(windfc):
    rows = known(count=400)
    Path("site").mkdir()
    rows.to_csv("site/export.txt", sep="~")
    Path("site/farm.yaml").write_text("separator: '~'")
    windfc("init", "site/export.txt", "--spec", "site/farm.yaml", "--out", "site/study.yaml")
    config = yaml.safe_load(Path("site/study.yaml").read_text().replace("5:1", "'5:1'"))
    assert config["data"]["spec"] == {"separator": "~"}
    config["data"]["spec"] = "farm.yaml"
    Path("site/study.yaml").write_text(yaml.safe_dump(config))
    windfc("run", "site/study.yaml", "--models", "elm", "--runs", 1, "--jobs", 1)
    tested = pd.read_csv("results/study/predictions.csv").iloc[0]
    assert tested["actual"] == rows["power"][pd.Timestamp(tested["time"])]
