"""Formats that a library turns into a DataFrame: Parquet, MATLAB and NetCDF; and a DataFrame itself."""

import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from forecaster.readers.files.header import distinct
from forecaster.readers.files.sources import MOST_BYTES, Source, too_large
from forecaster.readers.reading import NoReadings, Reading
from forecaster.readers.table import HEAD_ROWS, Table, check_size
from forecaster.readers.words import EXACT, Meaning, meaning
from forecaster.series.signals import SIGNALS
from forecaster.support.errors import InputError, listing

MOST_POINTS = 100
_LEAD = re.compile("step|lead.*|forecast_period|forecast_hour")
_LEAD_UNITS = {"d": "D", "day": "D", "days": "D", "": "h", "hrs": "h", "mins": "min", "secs": "s"}


@contextmanager
def parsing(source: Source, format: str, extra: str = "") -> Iterator[None]:
    """Libraries meet a damaged file with errors of every kind."""
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"{source.name}: reading {format} needs an extra: pip install 'windfc[{extra}]'"
        ) from error
    except (InputError, MemoryError):
        raise
    except Exception as error:
        problem = f"this {format} file is truncated or damaged ({str(error)[:200]})"
        raise InputError(f"{source.name}: {problem}. Copy or fetch it again.") from error


def frame_table(frame: pd.DataFrame, name: str) -> Table:
    """An index counts as a column if it has times or a name."""
    if frame.empty:
        raise InputError(f"{name} is empty")
    is_timed = frame.index.inferred_type in ("datetime64", "datetime", "date", "period", "string")
    if is_timed or any(frame.index.names):
        index = frame.index.to_frame(index=False)
        index = index.set_axis([frame.index.name or "time"], axis=1) if frame.index.nlevels == 1 else index
        frame = pd.concat([index, frame.reset_index(drop=True)], axis=1)
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns]
    return Table.of(frame.set_axis(distinct(names), axis=1), name, "DataFrame")


def parquet_table(source: Source, read: Reading) -> Table:
    with parsing(source, "Parquet", "parquet"):
        from pyarrow import BufferReader, parquet

        file = parquet.ParquetFile(BufferReader(source.whole(MOST_BYTES)))
        about = file.metadata
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        if max(unpacked, 16 * about.num_rows) > MOST_BYTES:  # A time and a value take 16 bytes.
            raise too_large(source.name)
        if not about.num_rows:
            raise read.no_rows()
        first = next(file.iter_batches(HEAD_ROWS)).to_pandas(ignore_metadata=True)

    def chunks(texts: list[str], numbers: list[str], *_: object) -> list[pd.DataFrame]:
        with parsing(source, "Parquet"):
            return [file.read([*{*texts, *numbers}]).to_pandas(ignore_metadata=True)]

    return replace(Table.of(first, source.name, "Parquet"), chunks=chunks)


def matlab_table(source: Source, read: Reading) -> Table:
    """Each vector is a column, also in a struct. The columns of a matrix X are X 1, X 2 and so on."""
    from scipy.io import loadmat, whosmat

    if b"MATLAB 7.3" in source.start[:20]:
        raise InputError(f"{source.name}: MATLAB's format 7.3 is not read. Save it with save(..., '-v7').")
    content = source.whole()
    with parsing(source, "MATLAB"):
        check_size(source.name, sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content))))
        variables = pd.json_normalize(loadmat(io.BytesIO(content), simplify_cells=True)).iloc[0]
    columns = {}
    for name, values in variables.items():
        if (
            isinstance(values, np.ndarray)
            and values.dtype.kind in "fiuUO"
            and values.ndim == 1
            and len(values) > 1
        ):
            columns[name] = pd.Series(values)
        elif isinstance(values, np.ndarray) and values.dtype.kind in "fiu" and values.ndim == 2:
            series = values.T if len(values) >= values.shape[1] else values
            columns |= {f"{name} {number}": pd.Series(own) for number, own in enumerate(series, 1)}
    return Table.of(pd.DataFrame(columns), source.name, "MATLAB")


def _coordinate(name: str, variable: Any) -> str | None:
    """What a NetCDF variable says of the values that share its dimensions."""
    standard = variable.attrs.get("standard_name", "")
    if _LEAD.fullmatch(name) or standard == "forecast_period":
        return "lead"
    if " since " in variable.encoding.get("units", ""):
        return "issue_time" if re.search("ref|issue|init", f"{name} {standard}") else "time"
    is_height = variable.dims == (name,) and re.search("height|alt|^z$", name)
    return "height" if is_height and variable.attrs.get("units", "m") in ("m", "meters", "metres") else None


def _signal(name: str, variable: Any, read: Reading) -> Meaning | None:
    """By the variable's own name, or by its names under the CF conventions."""
    is_pressure = str(variable.attrs.get("units", "")).startswith(("Pa", "hPa"))
    roles = ("pressure",) if is_pressure else (*SIGNALS, "u", "v")
    names = (name, *(str(variable.attrs.get(key, "")) for key in ("standard_name", "long_name")))
    found = [
        says
        for says in map(meaning, names)
        if says and says.role in roles and (says.rank <= EXACT or is_pressure)
    ]
    if not found:
        return Meaning("named") if name in read.entries("columns").values() else None
    return Meaning(found[0].role, found[0].rank, next(filter(None, (says.height for says in found)), None))


def _variable_rows(variable: Any, kinds: dict[str, str], read: Reading) -> pd.DataFrame:
    """A row for each of a variable's values, with its times, its height and its site."""
    cells = variable.to_dataframe(name="value").reset_index()
    rows = cells[["value"]].assign(height=0.0)
    own = sorted((name for name in kinds if name in variable.coords), key=lambda name: name == "valid_time")
    for name in own:
        values, unit = cells[name], str(variable[name].attrs.get("units", "")).lower()
        if kinds[name] == "lead":
            values = values * pd.Timedelta(f"1{_LEAD_UNITS.get(unit, unit)}")
        elif kinds[name] != "height":  # By their spelling, since a model's calendar may have no leap days.
            values = pd.to_datetime(values.astype(str) if values.dtype == object else values, utc=True)
        rows[kinds[name]] = values
    # ERA5's final and early versions fill each other's gaps.
    explained = {"expver", *(axis for name in own for axis in variable[name].dims)}
    if axes := [axis for axis, size in variable.sizes.items() if axis not in explained and size > 1]:
        if (points := math.prod(variable.sizes[axis] for axis in axes)) > MOST_POINTS:
            problem = f"{points:,} grid points is over the limit of {MOST_POINTS}"
            raise InputError(f"{read.source}: {problem}. Cut out those near the site.")
        rows["site"] = reduce(
            lambda left, right: left + " " + right, (cells[axis].astype(str) for axis in axes)
        )
    if "lead" in rows and "issue_time" not in rows and "valid_time" not in own:
        rows = rows.rename(columns={"time": "issue_time"})
    if "issue_time" in rows and "time" not in rows:
        rows["time"] = rows["issue_time"] + rows.get("lead", pd.Timedelta(0))
    is_analysis = "issue_time" in rows and rows["issue_time"].equals(rows["time"])
    return rows.drop(columns="issue_time") if is_analysis else rows


def netcdf_table(source: Source, read: Reading) -> Table:
    """NetCDF by the CF conventions, such as ERA5, for one grid point or a few."""
    content, frames, units, roles = source.whole(), [], {}, {}
    with parsing(source, "NetCDF", "formats"):
        import netCDF4
        import xarray

        # The C library can crash on a damaged classic file, so SciPy reads those.
        is_classic = content[3] in (1, 2)
        store = (
            io.BytesIO(content)
            if is_classic
            else xarray.backends.NetCDF4DataStore(netCDF4.Dataset("memory", memory=content))
        )
        book = xarray.open_dataset(store, engine="scipy" if is_classic else None, decode_timedelta=False)
        kinds = {
            str(name): kind for name, own in book.variables.items() if (kind := _coordinate(str(name), own))
        }
        book = book.set_coords(list(kinds))
        timed = {
            str(name): own
            for name, own in book.items()
            if any("time" in kinds.get(str(c), "") for c in own.coords)
        }
        signals = {
            name: says for name, own in timed.items() if own.ndim and (says := _signal(name, own, read))
        }
        check_size(source.name, sum(book[name].size for name in signals))
        for name, says in signals.items():
            for height, rows in _variable_rows(book[name], kinds, read).groupby("height"):
                keys = [key for key in ("time", "issue_time", "site") if key in rows]
                label = f"{name} {height:g}m" if height else name
                frames.append(rows.groupby(keys)["value"].first().rename(label).reset_index())
                units[label] = [str(book[name].attrs.get(key, "")) for key in ("units", "standard_name")]
                roles[label] = replace(says, height=height or says.height)
    if not frames:
        raise NoReadings(f"{source.name}: found no wind or power over time among {listing(book.variables)}.")
    frame = reduce(lambda left, right: left.merge(right, how="outer"), frames)
    return Table.of(frame, source.name, "NetCDF", units=units, roles=roles).implying({"issue_delay": "run"})
