"""An output folder: one writer at a time, and nobody else's files harmed."""

import hashlib
import json
import platform
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from forecaster import __version__
from forecaster.support.errors import InputError, error_text
from forecaster.support.files import csv_parts, read_table, write_text
from forecaster.support.implied_rows import short_tables
from forecaster.support.locks import locked
from forecaster.support.writing import explained, link_target, write_bytes, writing

FORMAT_VERSION = 2
MANIFEST = "manifest.json"
_LEDGER = ".windfc-files"
_LOCK = ".windfc-lock"
_DRAFT = ".windfc-draft"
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


def checksum(content: bytes) -> str:
    """Git may change line ends in a checkout, which does a table no harm."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _damaged(path: Path, fault: str) -> InputError:
    return InputError(
        f"{path} {fault}. To rebuild it, run the command that wrote {path.parent} again: "
        "finished tasks are reused."
    )


def _file_checksum(path: Path) -> str:
    """As `checksum`, some lines at a time. It is empty if the last line is cut short."""
    hasher, last = hashlib.sha256(), b""
    with path.open("rb") as file:
        while lines := file.read(2**22) + file.readline():
            hasher.update(lines.replace(b"\r\n", b"\n") if b"\r" in lines else lines)
            last = lines[-1:]
    return hasher.hexdigest() if last == b"\n" else ""


def _check_table(path: Path, stored: str | None) -> None:
    try:
        found = _file_checksum(path)
    except OSError as error:
        raise _damaged(path, f"is missing or cannot be read ({error.strerror})") from error
    if not found or stored not in (None, found):
        raise _damaged(path, "was edited or is damaged: it is not as it was stored")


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


def load_results(folder: Path, unread: Collection[str] = ()) -> Results:
    """Stored results, if they are still as they were stored. The `unread` tables are only checked."""
    manifest = _read_manifest(folder)
    if manifest is None:
        raise InputError(
            f"{folder}: no finished windfc results here ({MANIFEST} is missing or damaged). "
            "Give the --out folder of a finished run, or run that command again."
        )
    tables = {}
    for name, stored in _checksums(manifest, folder).items():
        _check_table(path := folder / f"{Path(name).name}.csv", stored)
        if name not in unread:
            tables[name] = read_table(path)
    try:
        short = short_tables(manifest, tables) if manifest["format_version"] == 1 else []
    except (LookupError, TypeError) as error:
        raise _damaged(folder / MANIFEST, f"does not fit the tables ({error_text(error)})") from error
    if short:
        raise _damaged(folder / f"{short[0]}.csv", "lacks rows that the manifest and the other tables imply")
    return Results(manifest, tables)


class OutputFolder:
    """Takes files into a draft, and puts them all in place at the end, so that a failure changes nothing.

    It keeps a ledger of the files that it wrote. Only those are ever replaced or removed.
    `earlier` is the manifest of the finished results that it holds, if any.
    """

    def __init__(self, path: Path) -> None:
        self.path, self._draft = path, path / _DRAFT
        ledger = path / _LEDGER
        self._owned = set(ledger.read_text("utf-8").split()) if ledger.is_file() else set()
        self._written: list[str] = []
        self._kept: set[str] = set()
        self.earlier = _read_manifest(path)
        # Results that were copied without their ledger are ours too.
        self._copied = not ledger.is_file() and self.earlier is not None
        for name in _USUAL_NAMES:
            self._check_free(name)

    def _check_free(self, name: str) -> None:
        path = self.path / name
        if name not in self._owned and not self._copied and (path.exists() or path.is_symlink()):
            raise InputError(f"{path} was not written by windfc. Move it, or choose another --out folder.")

    @property
    def newest(self) -> Path:
        """Where the newest results lie: in the draft, once some are saved."""
        return self._draft if MANIFEST in self._written else self.path

    def write(self, name: str, content: str | bytes) -> None:
        self._check_free(name)
        content = content.encode() if isinstance(content, str) else content
        write_bytes(self._draft / name, content, like=self.path / name, clear=False)
        self._written.append(name)

    def keep(self, checksums: Mapping[str, str]) -> bool:
        """Let these earlier files stay beside new results, if they are all as they were."""
        paths = {self.path / name: stored for name, stored in checksums.items()}
        if not all(path.is_file() and checksum(path.read_bytes()) == own for path, own in paths.items()):
            return False
        self._kept |= checksums.keys()
        return True

    def save(self, kind: str, manifest: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> None:
        """Store results, which take the place of all earlier files."""
        checksums = {}
        for name, table in tables.items():
            self._check_free(file := f"{name}.csv")
            with writing(self._draft / file, like=self.path / file, clear=False) as draft:
                draft.writelines(part.encode() for part in csv_parts(table))
            self._written.append(file)
            checksums[name] = _file_checksum(self._draft / file)
        whole = {
            "format_version": FORMAT_VERSION,
            "kind": kind,
            **manifest,
            "versions": versions(),
            "tables": list(tables),
            "checksums": checksums,
        }
        self.write(MANIFEST, json.dumps(whole, indent=1, ensure_ascii=False, default=str) + "\n")

    def finish(self) -> None:
        """Move the draft's files into place, which takes no room on the disk."""
        written = set(self._written)
        stale = self._owned - written - self._kept if MANIFEST in written else set()
        write_text(self.path / _LEDGER, "\n".join(sorted(self._owned | written)) + "\n")
        write_text(self._draft / _LEDGER, "\n".join(sorted((self._owned | written) - stale)) + "\n")
        with explained(self.path):
            for name in dict.fromkeys(self._written):
                (self.path / name).parent.mkdir(exist_ok=True)
                shutil.move(self._draft / name, link_target(self.path / name))
            for name in stale:
                if (self.path / name).resolve().is_relative_to(self.path.resolve()):
                    (self.path / name).unlink(missing_ok=True)
            (self._draft / _LEDGER).replace(self.path / _LEDGER)


@contextmanager
def output_folder(path: Path) -> Iterator[OutputFolder]:
    with locked(path / _LOCK, path, "Wait for it, or use another --out."):
        folder = OutputFolder(path)
        try:
            yield folder
            folder.finish()
        finally:
            shutil.rmtree(path / _DRAFT, ignore_errors=True)
