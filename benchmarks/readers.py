"""The readers' cost: python benchmarks/readers.py [PART ...] [--against CHECKOUT]

The parts are large, shapes, growth and limits. Times are CPU seconds. CHECKOUT is another version's source
folder, which then reads the same files. Memory is read from Linux's /proc.
"""

import argparse
import gzip
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from measure import ONE_THREAD, show, start

ROWS = 20_000
# Prints a statement's CPU time, and the megabytes that it adds to the peak. Imports are not counted.
_METER = """
import sys, time, warnings
import pandas
from forecaster import read_scada, read_weather
warnings.simplefilter("ignore")
def peak():
    return next(int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line) / 1024
before, started, path = peak(), time.process_time(), sys.argv[2]
exec(sys.argv[1])
print(time.process_time() - started, peak() - before)
"""
_WITH_PANDAS = """
import glob
for file in glob.glob(path + "/*") or [path]:
    separator = ";" if "commas" in file else ","
    pandas.read_excel(file) if file.endswith("xlsx") else pandas.read_csv(file, sep=separator)
"""
_CAPPED = """
import resource, runpy
resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30, 3 * 2**30))
runpy.run_module("forecaster", run_name="__main__")
"""


def cost(statement: str, path: Path, checkout: Path | None = None) -> tuple[float, float]:
    command = [sys.executable, "-c", _METER, statement, str(path)]  # Python looks in its own folder first.
    run = subprocess.run(
        command, cwd=checkout, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, check=True
    )
    seconds, megabytes = map(float, run.stdout.split())
    return seconds, megabytes


def large(folder: Path, checkout: Path | None) -> None:
    """ENGIE's layout: four turbines in any order, and avg, min, max and std of 34 signals."""
    signals = ["P", "Ws", "Wa", "Ot", *(f"X{number}" for number in range(30))]
    names = [f"{signal}_{kind}" for signal in signals for kind in ("avg", "min", "max", "std")]
    rng, path = np.random.default_rng(0), folder / "engie.csv"
    values = [";".join(map(str, row)) for row in rng.uniform(0, 40, (997, len(names))).round(2)]
    times = pd.date_range("2017", periods=62_500, freq="10min", tz="Europe/Paris")
    stamps = [time.isoformat() for time in times]
    with path.open("w") as file:
        file.write(";".join(["Wind_turbine_name", "Date_time", *names]) + "\n")
        for row in rng.permutation(4 * len(stamps)):
            file.write(f"R807{row % 4}1;{stamps[row // 4]};{values[row % len(values)]}\n")
    ours = "read_scada(path, turbine='R80711')"
    runs: dict[str, tuple[str, Path | None]] = {
        "read_scada": (ours, None),
        "pandas.read_csv": ("pandas.read_csv(path, sep=';')", None),
    }
    runs |= {f"read_scada of {checkout}": (ours, checkout)} if checkout else {}
    turns = [[cost(statement, path, source) for statement, source in runs.values()] for _ in range(4)]
    rows = [[name, *min(own)] for name, own in zip(runs, zip(*turns, strict=True), strict=True)]
    title = f"One turbine from {path.stat().st_size / 1e6:.0f} MB in 138 columns, best of four"
    show(title, ["", "CPU seconds", "Added MB"], rows)


def readings(count: int, step: str = "30min") -> pd.DataFrame:
    speed = np.random.default_rng(0).weibull(2, count) * 8
    columns = {"power": 2000 / (1 + np.exp(8 - speed)), "wind_speed": speed}
    return pd.DataFrame(columns, pd.date_range("2001", periods=count, freq=step, name="time")).round(2)


def shapes(folder: Path, checkout: Path | None) -> None:
    """Ordinary exports, read unaided, from their saved spec, and by another version."""
    rng, rows = np.random.default_rng(0), readings(50_000, "10min")
    farm = {f"WT{n}": rows[:4000].assign(power=rng.permutation(rows["power"][:4000])) for n in range(30)}
    rows.to_csv(folder / "one.csv")
    pd.concat(farm, names=["turbine"]).to_csv(folder / "long.csv")
    pd.DataFrame({f"{name} (kW)": one["power"] for name, one in farm.items()}).to_csv(folder / "wide.csv")
    rows[:20_000].to_excel(folder / "book.xlsx")
    rows.to_csv(folder / "commas.csv", sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")
    (folder / "days").mkdir()
    for day, one in rows[: 60 * 144].groupby(lambda time: time.date()):
        one.to_csv(folder / "days" / f"{day}.csv")
    files = {
        "A year of one turbine": "one.csv",
        "30 turbines in rows": "long.csv",
        "30 turbines in columns": "wide.csv",
        "60 daily files": "days",
        "Semicolons and decimal commas": "commas.csv",
        "A workbook of 20,000 rows": "book.xlsx",
    }
    table = []
    for name, file in files.items():
        path, spec = folder / file, folder / f"{file}.yaml"
        inspect = [sys.executable, "-m", "forecaster", "inspect", path, "--save-spec", spec]
        subprocess.run(inspect, capture_output=True, check=True)
        runs = [("read_scada(path)", None), (f"read_scada(path, spec={str(spec)!r})", None)]
        runs.append(("read_scada(path)", checkout) if checkout else (_WITH_PANDAS, None))
        turns = [[cost(statement, path, source)[0] for statement, source in runs] for _ in range(3)]
        table.append([name, *np.min(turns, axis=0)])
    show("CPU seconds, best of three", ["", "Unaided", "From its spec", str(checkout or "pandas")], table)


def periods(rows: pd.DataFrame) -> str:
    index = pd.DatetimeIndex(rows.index).tz_localize("UTC").tz_convert("Europe/London")
    number = (index - index.normalize()) // pd.Timedelta("30min") + 1
    return rows.assign(SettlementDate=index.date, SettlementPeriod=number).to_csv(index=False)


def day_rows(rows: pd.DataFrame) -> str:
    power = rows["power"].to_numpy()[: len(rows) // 48 * 48].reshape(-1, 48)
    return pd.DataFrame(power, rows.index[::48][: len(power)], range(1, 49)).to_csv(index_label="Date")


def long(rows: pd.DataFrame, names: list[str], key: str) -> str:
    both = rows[: len(rows) // 2].set_axis(pd.Index(names, name=key), axis=1)
    return both.stack().rename("Value").to_csv()


def aemo(rows: pd.DataFrame) -> str:
    lines = (f"D,DISPATCH,UNIT_SCADA,1,{time},HILL1,{power}\n" for time, power in rows["power"].items())
    return "C,NEMP,,,,,\nI,DISPATCH,UNIT_SCADA,1,SETTLEMENTDATE,DUID,SCADAVALUE\n" + "".join(lines)


def open_meteo(rows: pd.DataFrame) -> str:
    runs = rows.set_axis(["wind_speed_10m_previous_day1 (m/s)", "wind_speed_10m (m/s)"], axis=1) % 25
    return "latitude,longitude,utc_offset_seconds\n50,4,3600\n\n" + runs.to_csv()


def open_meteo_json(rows: pd.DataFrame) -> str:
    hourly = {"time": rows.index.astype(str).tolist(), "wind_speed_10m": rows["wind_speed"].tolist()}
    return json.dumps({"utc_offset_seconds": 0, "hourly": hourly})


def leads(rows: pd.DataFrame) -> str:
    place = np.arange(len(rows))
    issued = pd.DatetimeIndex(rows.index[place // 48 * 24]).strftime("%Y%m%d%H")
    return rows.assign(date=issued, hors=place % 48 + 1).to_csv(index=False)


def mosmix(rows: pd.DataFrame) -> str:
    steps = "".join(f"<TimeStep>{time}</TimeStep>" for time in rows.index[:200])
    stations = (
        f"<Placemark><name>{n}</name><F elementName='FF'>{' '.join(map(str, own))}</F></Placemark>"
        for n, own in enumerate(rows["wind_speed"].to_numpy().reshape(-1, 200))
    )
    return f"<kml><IssueTime>2000-12-31 21:00</IssueTime>{steps}{''.join(stations)}</kml>"


def netcdf(rows: pd.DataFrame) -> bytes:
    import netCDF4

    book = netCDF4.Dataset("memory", "w", format="NETCDF3_CLASSIC", memory=1)
    book.createDimension("time", len(rows))
    for name, values in {"time": range(len(rows)), "u100": rows["wind_speed"], "v100": 1}.items():
        book.createVariable(name, "f8", "time")[:] = np.asarray(values)
    book["time"].units = "hours since 2001-01-01"
    return bytes(book.close())


Writer = Callable[[pd.DataFrame], str | bytes]
PRODUCTION: dict[str, Writer] = {
    "A plain table": pd.DataFrame.to_csv,
    "Settlement periods": periods,
    "A row for each day": day_rows,
    "No year": lambda rows: rows.to_csv(date_format="%b %d %H:%M"),
    "Counted hours": lambda rows: rows.reset_index(drop=True).to_csv(index_label="Hour"),
    "Intervals": lambda rows: rows.to_csv(date_format="%d.%m.%Y %H:%M - %d.%m.%Y %H:%M (UTC)"),
    "A column for each farm": lambda rows: rows.set_axis(["wp1", "wp2"], axis=1).to_csv(),
    "Tag and value": lambda rows: long(rows, ["WT1.Power", "WT1.WindSpeed"], "Tag"),
    "Generation by fuel": lambda rows: long(rows, ["Wind", "Solar"], "Fuel"),
    "Series by key": lambda rows: long(rows, ["North", "South"], "Area").replace("Value", "MW"),
    "C, I and D rows": aemo,
    "Running total": lambda rows: rows["power"].cumsum().round().rename("Meter (kWh)").to_csv(),
    "Units in cells": lambda rows: (rows["power"].astype(str) + " kW").to_csv(),
    "JSON records": lambda rows: rows.reset_index().to_json(orient="records", date_format="iso"),
}
WEATHER: dict[str, Writer] = {
    "Open-Meteo, previous runs": open_meteo,
    "Open-Meteo JSON": open_meteo_json,
    "Time and lead": leads,
    "MOSMIX KML": mosmix,
    "NetCDF": netcdf,
}


def growth(folder: Path, checkout: Path | None) -> None:
    table, path = [], folder / "file"
    for name, writer in (PRODUCTION | WEATHER).items():
        costs, statement = [], "read_weather(path)" if name in WEATHER else "read_scada(path)"
        for count in (ROWS, 10 * ROWS):
            content = writer(readings(count))
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
            costs.append(np.array(cost(statement, path)))
        table.append([name, *costs[1], *costs[1] / costs[0]])
        table[-1] += list(costs[1] / cost(statement, path, checkout)) if checkout else []
    header = ["", "CPU seconds", "Added MB", "CPU to a tenth's", "MB to a tenth's"]
    header += ["CPU to the other version's", "MB to its"] if checkout else []
    show(f"{10 * ROWS:,} readings, beside a tenth as many", header, table)


def limits(folder: Path, _: Path | None) -> None:
    rows = readings(3000, "10min").assign(turbine="A")
    (folder / "stray.csv").write_text(rows.to_csv() + "2520-01-01 00:00:00,5,5,B\n")
    few = pd.concat([rows[:4], rows[:4].shift(3652, freq="D")])
    pd.concat(few.assign(turbine=f"T{n}") for n in range(120)).to_csv(folder / "sparse.csv")
    block = gzip.compress(readings(200_000, "1min").to_csv().encode(), 1)
    with (folder / "large.csv.gz").open("wb") as file:
        file.writelines([block] * 400)  # 2.6 GB, packed as tables are.
    commands = {
        "One row of another turbine in 2520": [
            "fit",
            "stray.csv",
            "--turbine",
            "A",
            "--horizons",
            "1h",
            "--out",
            "model",
        ],
        "120 turbines, in two far years": ["inspect", "sparse.csv"],
        "A gzip past the limit": ["inspect", "large.csv.gz"],
    }
    table = []
    for name, arguments in commands.items():
        before, command = os.times(), [sys.executable, "-c", _CAPPED, *arguments]
        run = subprocess.run(command, cwd=folder, env=os.environ | ONE_THREAD, capture_output=True, text=True)
        is_refused = run.returncode == 2 and "limit" in run.stderr
        outcome = "refused" if is_refused else f"FAILED: {run.stderr[-300:]}" if run.returncode else "works"
        table.append([name, arguments[0], outcome, sum(os.times()[2:4]) - sum(before[2:4])])
    show("Oversized inputs under a 3 GB cap, start-up included", ["", "Command", "", "CPU seconds"], table)


if __name__ == "__main__":
    parts = {"large": large, "shapes": shapes, "growth": growth, "limits": limits}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    given = parser.parse_args()
    start()
    for part in given.parts or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[part](Path(scratch), given.against)
