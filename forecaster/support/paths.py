"""Where files are: those that a user's paths name, and the cache folder."""

import glob
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path, PurePath

import platformdirs.unix

from forecaster.support.errors import InputError

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]
MOST_FILES = 10_000
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".gz", ".bz2", ".xz", ".zip", ".xlsx", ".xlsm", ".xls", ".parquet")
_DOCUMENTS = (".json", ".kml", ".kmz", ".nc", ".nc4", ".mat")
_NOT_DATA = ("readme", "licen", "notice", ".", "~$")


def cache_folder() -> Path:
    """The system's usual one, unless there is one already where Linux has it."""
    as_on_linux = platformdirs.unix.Unix("windfc").user_cache_path
    return (
        as_on_linux if as_on_linux.is_dir() else platformdirs.user_cache_path("windfc", False, opinion=False)
    )


def data_names(names: Iterable[str]) -> list[str]:
    """The names that look like data. Beside tables, JSON and its like only describe them."""
    paths = {name: PurePath(name.lower()) for name in sorted(names)}
    paths = {n: p for n, p in paths.items() if not p.name.startswith(_NOT_DATA) and "__macosx" not in p.parts}
    tables = [name for name, path in paths.items() if path.suffix in _TABLES]
    return tables or [name for name, path in paths.items() if path.suffix in _DOCUMENTS]


def data_files(paths: Paths) -> list[Path]:
    """The files that these paths, folders or patterns name. A folder's subfolders are not searched."""
    found: list[Path] = []
    for given in [paths] if isinstance(paths, str | PathLike) else paths:
        path = Path(given).expanduser()
        if path.is_dir():
            files = [
                path / name for name in data_names(file.name for file in path.iterdir() if file.is_file())
            ]
            if not files:
                raise InputError(f"{path}: the folder holds no data file ({', '.join(_TABLES)})")
        else:
            files = [path] if path.exists() else sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207
            if not files:
                raise InputError(f"{path}: no such file or folder. Check the path.")
        found += files
    if not 0 < len(found) <= MOST_FILES:
        raise InputError(f"give between 1 and {MOST_FILES:,} files, not {len(found):,}")
    return list(dict.fromkeys(found))
