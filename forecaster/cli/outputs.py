"""No output replaces an input, a log, or a file of another kind. Each is checked before any work is done."""

import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from forecaster.support.errors import InputError
from forecaster.support.paths import data_files
from forecaster.support.writing import check_writable, explained, is_stream

_HEAD_BYTES = 4096
_LONGEST_PLACEHOLDER = 16
"""Bytes. A word that was put into a file to give it an owner and a mode is nobody's data."""


def is_model(path: Path) -> bool:
    """Also one that is cut short. A zip file starts with the name of its first member."""
    with suppress(OSError), path.open("rb") as file:
        return bool(re.match(rb"(?s)PK\x03\x04.{26}\w+\.npy", file.read(_HEAD_BYTES)))
    return False


def _column_names(path: Path) -> set[str]:
    """Of a table as we write it, and any other words at its start."""
    with suppress(OSError, zipfile.BadZipFile, KeyError), path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        if head.startswith(b"PK"):
            with zipfile.ZipFile(path) as book:
                parts = [
                    name for name in book.namelist() if name.endswith(("sharedStrings.xml", "sheet1.xml"))
                ]
                head = b"".join(book.open(name).read(_HEAD_BYTES) for name in parts)
        elif not head.startswith(b"["):
            head = head.partition(b"\n")[0]
        return set(re.findall(r"\w+", head.decode("latin-1")))
    return set()


def _is_forecast(path: Path) -> bool:
    names = _column_names(path)
    return {"origin", "horizon_minutes", "forecast"} <= names and not {"step_minutes", "actual"} & names


def _is_spec(path: Path) -> bool:
    from forecaster.readers.spec import KEYS
    from forecaster.support.yaml_file import parse_yaml

    with suppress(InputError, UnicodeError):
        content = parse_yaml(path.read_text("utf-8"), str(path)) or {}
        return isinstance(content, dict) and content.keys() <= set(KEYS)
    return False


def _is_picture(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"\x89PNG"


_KINDS: dict[str, Callable[[Path], bool]] = {
    "model": is_model,
    "forecast": _is_forecast,
    "table of weather": lambda path: {"time", "issue_time"} <= _column_names(path) and not _is_forecast(path),
    "spec": _is_spec,
    "picture": _is_picture,
}


def _is_same_file(first: Path, second: Path) -> bool:
    """Also through a hard link, or in another case on a disk that ignores case."""
    try:
        return first.samefile(second)
    except OSError:
        return first.absolute() == second.absolute()


def _files_in(inputs: Iterable[Path]) -> Iterator[Path]:
    """Each path, and the files that it names as a folder or a pattern."""
    for path in inputs:
        yield path
        with suppress(InputError):
            yield from data_files(path)


def protect(target: Path, kind: str | None, *inputs: Path) -> None:
    """Refuse an output that is an input, that cannot be written, or that holds a file of another `kind`."""
    if any(_is_same_file(target, path) for path in _files_in(inputs)):
        raise InputError(f"{target} is one of the inputs. Write to another file.")
    if is_stream(target):
        return
    check_writable(target)
    with explained(target):
        if (
            kind
            and target.is_file()
            and target.stat().st_size > _LONGEST_PLACEHOLDER
            and not _KINDS[kind](target)
        ):
            raise InputError(
                f"{target} is there already, and is no {kind} that windfc wrote. Move it, or choose another "
                "name."
            )


def protect_folder(out: Path, inputs: Iterable[Path]) -> None:
    """Storing results removes the folder's earlier ones, such as the forecasts.csv of a backtest."""
    has_results = (out / "manifest.json").exists()
    for path in _files_in(inputs):
        if out.resolve() == path.resolve() or (has_results and out.resolve() == path.resolve().parent):
            raise InputError(
                f"{path} is an input, and would not be safe in {out}. Choose another --out folder."
            )
