"""One small table, saved in every form, must give the same frame."""

import gzip
import random
import zipfile
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from synthetic import turbine_rows

from forecaster import read_scada

ROWS = turbine_rows(60, step="1h")
ROWS.index = (ROWS.index + pd.Timedelta(days=12)).as_unit("us")
EPOCH = pd.Timestamp("1899-12-30", tz="UTC")


@dataclass(frozen=True)
class Form:
    names: tuple = ("Time", "Power", "Wind speed", "Wind direction", "Temperature")
    stamp: object = "%Y-%m-%d %H:%M:%S"
    separator: str = ","
    number: object = "{:.2f}".format
    encoding: str = "utf-8"
    newline: str = "\n"
    title: tuple = ()
    lead: str = ""
    under: tuple = ()
    quote: str = ""
    trail: bool = False
    gaps: bool = False
    order: object = field(default=lambda rows: rows)
    pack: str = ""

    def write(self):
        def line(cells):
            quoted = (f'"{cell}"' if self.quote or self.separator in cell else cell for cell in cells)
            return self.separator.join(quoted) + self.separator * self.trail

        spell = self.stamp if callable(self.stamp) else lambda time: time.strftime(self.stamp)
        rows = [line([spell(time), *map(self.number, values)]) for time, values in ROWS.iterrows()]
        rows = list(self.order(rows))
        if self.gaps:
            rows = [*rows[:9], "", self.separator * 4, *rows[9:], "", ""]
        lines = [*self.title, self.lead + line(self.names), *map(line, self.under), *rows, ""]
        raw = self.newline.join(lines).encode(self.encoding)
        if self.pack == "zip":
            with zipfile.ZipFile("export.zip", "w", zipfile.ZIP_DEFLATED) as archive:
                archive.writestr("README.txt", "Exported for you.")
                archive.writestr("folder/export.dat", raw)
            return "export.zip"
        Path(name := f"export.txt{'.gz' * bool(self.pack)}").write_bytes(
            gzip.compress(raw) if self.pack else raw
        )
        return name


def european(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


def midnight_as_24(time):
    return f"{time - pd.Timedelta(days=1):%Y-%m-%d} 24:00" if time.hour == 0 else f"{time:%Y-%m-%d %H:%M}"


CHOICES = {
    "names": [
        ("Date_time", "P_avg", "Ws_avg", "Wa_avg", "Ot_avg"),
        ("TIMESTAMP", "ACTIVE POWER", "WIND_SPEED", "WINDDIRECTION", "AMBIENT TEMP"),
        (
            "Date and time",
            "Power (kW)",
            "Wind speed (m/s)",
            "Wind direction (°)",
            "Nacelle ambient temperature (°C)",
        ),
        ("time", "System power generated | (kW)", "Vel. viento", "Dir. viento", "T_amb"),
        ("time", "WTUR.W.mag.f", "WNAC.WdSpd.mag.f", "WNAC.WdDir.mag.f", "WNAC.ExTmp.mag.f"),
        ("Tmstamp", "Patv", "Wspd", "Wdir", "Etmp"),
        ("time", "T01 (kW)", "V (m/s)", "dir", "temp"),
        ("time", "WTUR_W", "WMET_HorWdSpd", "WMET_HorWdDir", "WMET_EnvTmp"),
        ("Zeitstempel", "Wirkleistung [kW]", "Windgeschwindigkeit", "Windrichtung", "Außentemperatur"),
        ("Horodatage", "Puissance active", "Vitesse du vent", "Direction du vent", "Température extérieure"),
        ("Fecha", "Potencia activa", "Velocidad del viento", "Dirección del viento", "Temperatura ambiente"),
    ],
    "stamp": [
        *("%Y-%m-%dT%H:%M:%SZ", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%Y %H.%M", "%Y %m %d %H %M"),
        *(
            "%Y%m%d%H%M",
            "%Y%m%d %H:%M",
            "%d/%m/%y %H:%M",
            "%d-%b-%Y %H:%M",
            "%B %d, %Y %H:%M",
            "%Y/%m/%d %H:%M:%S.000",
        ),
        lambda time: time.tz_convert("Asia/Kolkata").isoformat(),
        lambda time: f"{time:%d/%m/%Y}" + (f" {time.hour}:00" if time.hour else ""),
        midnight_as_24,
        "%H:%M %d/%m/%Y",
        lambda time: f"{time:%d.%m.%Y %H:%M} - {time + pd.Timedelta(hours=1):%d.%m.%Y %H:%M}",
        lambda time: f"{(time - EPOCH) / pd.Timedelta(days=1):.8f}",
        lambda time: str(int(time.timestamp())),
        lambda time: str(1000 * int(time.timestamp())),
    ],
    "separator": [";", "\t"],
    "number": [european, "{:,.2f}".format, " {:.5e}".format, lambda value: european(value).replace(".", " ")],
    "encoding": ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"],
    "newline": ["\r\n", "\r"],
    "title": [("Wind farm export",), ("# Made on 2021-04-01", "# Site: Côte Nord, power and wind", "#", "")],
    "lead": ["# "],
    "under": [
        (("", "kW", "m/s", "°", "°C"),),
        (("TS", "kW", "m/s", "deg", "degC"), ("", "Avg", "Avg", "Avg", "Avg")),
    ],
    "quote": ['"'],
    "trail": [True],
    "gaps": [True],
    "order": [reversed, lambda rows: random.Random(0).sample(rows, len(rows)), lambda rows: rows + rows[5:9]],
    "pack": ["gz", "zip"],
}


def assert_same(frame, expected=ROWS):
    pd.testing.assert_frame_equal(frame, expected, check_freq=False, atol=1e-6)


@pytest.mark.parametrize(
    ("key", "place"), [(key, place) for key, own in CHOICES.items() for place in range(len(own))]
)
def test_each_form_alone(key, place):
    assert_same(read_scada(Form(**{key: CHOICES[key][place]}).write()))


@pytest.mark.parametrize("seed", range(120))
def test_forms_mixed(seed):
    rng = random.Random(seed)
    assert_same(
        read_scada(
            Form(**{key: rng.choice(own) for key, own in CHOICES.items() if rng.random() < 0.6}).write()
        )
    )


@pytest.mark.parametrize("encoding", ["utf-8", "gb18030", "utf-16"])
def test_chinese(encoding):
    form = Form(("时间", "有功功率(kW)", "风速(m/s)", "风向", "环境温度"), "%Y年%m月%d日 %H:%M")
    assert_same(read_scada(replace(form, encoding=encoding).write()))


def test_workbook_and_parquet():
    ROWS.tz_localize(None).to_excel("export.xlsx", startrow=2)
    ROWS.to_parquet("export.parquet")
    assert_same(read_scada("export.xlsx"))
    assert_same(read_scada("export.parquet"))


def test_a_folder_or_several_files():
    Path("months").mkdir()
    ROWS[:35].to_csv("months/b.csv")
    ROWS[30:].to_csv("months/a.tsv", sep="\t")
    assert_same(read_scada("months"))
    assert_same(read_scada(["months/b.csv", "months/a.tsv"]))


@pytest.mark.parametrize(
    "parts",
    [
        {"Date": "%d.%m.%Y", "Time": "%H:%M"},
        {"Datum": "%Y%m%d", "Uhrzeit": "%H%M"},
        {"Year": "%Y", "Month": "%m", "Day": "%d", "Hour": "%H", "Minute": "%M"},
    ],
)
def test_time_in_several_columns(parts):
    ROWS.assign(**{name: ROWS.index.strftime(pattern) for name, pattern in parts.items()}).to_csv(
        "e.csv", index=False
    )
    assert_same(read_scada("e.csv"))


@pytest.mark.parametrize(
    ("role", "unit", "convert"),
    [
        ("power", "W", lambda kw: 1000 * kw),
        ("power", "MW", lambda kw: kw / 1000),
        ("power", "万kW", lambda kw: kw / 10_000),
        ("wind_speed", "ft/s", lambda speed: speed * 100 / 2.54 / 12),
        ("power", "kWh", lambda kw: kw / 6),
        ("wind_speed", "km/h", lambda speed: 3.6 * speed),
        ("wind_speed", "knots", lambda speed: speed * 3600 / 1852),
        ("wind_speed", "mph", lambda speed: speed * 3600 / 1609.344),
        ("temperature", "K", lambda celsius: celsius + 273.15),
        ("temperature", "°F", lambda celsius: 1.8 * celsius + 32),
    ],
)
def test_units_from_the_header_or_the_option(role, unit, convert):
    expected = ROWS.set_axis(
        pd.date_range("2021-03-01", periods=60, freq="10min", tz="UTC", name="time", unit="us")
    )
    rows = expected.assign(**{role: convert(expected[role])})
    rows.to_csv("bare.csv")
    rows.rename(columns={role: f"{role} [{unit}]"}).to_csv("stated.csv")
    assert_same(read_scada("stated.csv"), expected)
    assert_same(read_scada("bare.csv", units={role: unit}), expected)


def test_speed_and_direction_from_components():
    angle = np.radians(ROWS["wind_direction"])
    rows = ROWS.assign(U100=-ROWS["wind_speed"] * np.sin(angle), V100=-ROWS["wind_speed"] * np.cos(angle))
    rows.drop(columns=["wind_speed", "wind_direction"]).to_csv("export.csv")
    assert_same(read_scada("export.csv"))


@pytest.mark.parametrize("start", ["2021-03-27", "2021-10-30"])
@pytest.mark.parametrize("backwards", [False, True])
def test_a_local_clock_with_its_missing_and_repeated_hour(start, backwards):
    expected = ROWS.set_axis(pd.date_range(start, periods=60, freq="1h", tz="UTC", name="time", unit="us"))
    expected.tz_convert("Europe/Paris").tz_localize(None)[:: -1 if backwards else 1].to_csv("export.csv")
    assert_same(read_scada("export.csv", timezone="Europe/Paris"), expected)


@pytest.mark.parametrize(
    "decoy", ["Derated power", "Leistung Soll", "Puissance disponible", "Auxiliary power", "PowerRef"]
)
def test_a_power_that_is_no_reading_is_never_taken(decoy):
    ROWS.rename(columns={"power": decoy}).to_csv("export.csv")
    assert_same(read_scada("export.csv"), ROWS.drop(columns="power"))


def test_a_row_of_statistics_tells_repeated_names_apart():
    rows = "".join(f"{time},{power + 9},{power}\n" for time, power in ROWS["power"].items())
    Path("export.csv").write_text("Time,Power,Power\n,Maximum,Average\n" + rows)
    assert_same(read_scada("export.csv"), ROWS[["power"]])


def test_measured_active_power_wins():
    decoys = ["Theoretical power", "Forecast power", "Reactive power", "Power min", "Power_max", "Power std"]
    rows = pd.DataFrame(dict.fromkeys(decoys, 1.5) | {"Cumulative energy": np.arange(60)}, ROWS.index)
    rows.join(ROWS).to_csv("export.csv")
    assert_same(read_scada("export.csv"))
