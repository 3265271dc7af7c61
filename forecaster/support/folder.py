"""An output folder: one writer at a time, and nobody else's files harmed."""

import hashlib
import json
import platform
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from forecaster import __version__
from forecaster.support.errors import InputError, error_text
from forecaster.support.files import csv_text, read_table, write_text
from forecaster.support.implied_rows import short_tables
from forecaster.support.locks import locked
from forecaster.support.writing import explained, write_bytes

FORMAT_VERSION = 2
MANIFEST = "manifest.json"
_LEDGER = ".windfc-files"
_LOCK = ".windfc-lock"
_USUAL_NAMES = (
    MANIFEST,
    "summary.md",
    "report.html",
    "tables.tex",
    "metrics.csv",
    "summary.csv",
    "verdicts.csv",
)
_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "numba")


@cache
def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"windfc": __version__, "python": platform.python_version(), **libraries}


@dataclass(frozen=True)
class Results:
    """What a command stores: a manifest and named tables. A report needs nothing else."""

    manifest: dict[str, Any]
    tables: dict[str, pd.DataFrame]


def _read_manifest(folder: Path) -> dict[str, Any] | None:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return None
    return (
        manifest
        if isinstance(manifest, dict) and {"format_version", "kind", "tables"} <= set(manifest)
        else None
    )


def _checksum(content: bytes) -> str:
    """Git may change line ends in a checkout, which does a table no harm."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _damaged(path: Path, fault: str) -> InputError:
    return InputError(
        f"{path} {fault}. To rebuild it, run the command that wrote {path.parent} again: "
        "finished tasks are reused."
    )


def _whole_table(path: Path, checksum: str | None) -> pd.DataFrame:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise _damaged(path, f"is missing or cannot be read ({error.strerror})") from error
    if not content.endswith(b"\n") or checksum not in (None, _checksum(content)):
        raise _damaged(path, "was edited or is damaged: it is not as it was stored")
    return read_table(path)


def _checksums(manifest: dict[str, Any], folder: Path) -> dict[str, str | None]:
    """Each table's name and checksum. Format 1 has only the names."""
    version, names = manifest["format_version"], manifest["tables"]
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{folder}: these results are in format {version}. Upgrade windfc.")
    if isinstance(names, list) and all(isinstance(name, str) for name in names):
        checksums = dict.fromkeys(names) if version == 1 else manifest.get("checksums")
        if isinstance(checksums, dict) and list(checksums) == names:
            return checksums
    raise _damaged(folder / MANIFEST, "was edited or is damaged")


def load_results(folder: Path) -> Results:
    """Stored results, if they are still as they were stored."""
    manifest = _read_manifest(folder)
    if manifest is None:
        raise InputError(
            f"{folder}: no finished windfc results here ({MANIFEST} is missing or damaged). "
            "Give the --out folder of a finished run, or run that command again."
        )
    tables = {
        name: _whole_table(folder / f"{Path(name).name}.csv", checksum)
        for name, checksum in _checksums(manifest, folder).items()
    }
    try:
        short = short_tables(manifest, tables) if manifest["format_version"] == 1 else []
    except (LookupError, TypeError) as error:
        raise _damaged(folder / MANIFEST, f"does not fit the tables ({error_text(error)})") from error
    if short:
        raise _damaged(folder / f"{short[0]}.csv", "lacks rows that the manifest and the other tables imply")
    return Results(manifest, tables)


class OutputFolder:
    """Keeps a ledger of the files that it wrote. Only those are ever replaced or removed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        ledger = path / _LEDGER
        self._owned = set(ledger.read_text("utf-8").split()) if ledger.is_file() else set()
        self._written: set[str] = set()
        # Results that were copied without their ledger are ours too.
        self._copied = not ledger.is_file() and _read_manifest(path) is not None
        for name in _USUAL_NAMES:
            self._check_free(name)

    def _check_free(self, name: str) -> None:
        path = self.path / name
        if name not in self._owned and not self._copied and (path.exists() or path.is_symlink()):
            raise InputError(f"{path} was not written by windfc. Move it, or choose another --out folder.")

    def write(self, name: str, content: str | bytes) -> None:
        self._check_free(name)
        if name not in self._owned:
            self._owned.add(name)
            self._save_ledger()
        write_bytes(self.path / name, content.encode() if isinstance(content, str) else content)
        self._written.add(name)

    def _remove(self, name: str) -> None:
        with explained(self.path / name):
            (self.path / name).unlink(missing_ok=True)

    def _save_ledger(self) -> None:
        write_text(self.path / _LEDGER, "\n".join(sorted(self._owned)) + "\n")

    def save(self, kind: str, manifest: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> None:
        """Store results in place of earlier ones. The manifest comes last, so it vouches for the tables."""
        self._remove(MANIFEST)
        checksums = {}
        for name, table in tables.items():
            content = csv_text(table).encode()
            self.write(f"{name}.csv", content)
            checksums[name] = _checksum(content)
        for name in self._owned - self._written:
            if (self.path / name).resolve().is_relative_to(self.path.resolve()):
                self._remove(name)
        self._owned &= self._written
        self._save_ledger()
        whole = {
            "format_version": FORMAT_VERSION,
            "kind": kind,
            **manifest,
            "versions": versions(),
            "tables": list(tables),
            "checksums": checksums,
        }
        self.write(MANIFEST, json.dumps(whole, indent=1, ensure_ascii=False, default=str) + "\n")


@contextmanager
def output_folder(path: Path) -> Iterator[OutputFolder]:
    with locked(path / _LOCK, path, "Wait for it, or use another --out."):
        yield OutputFolder(path)
