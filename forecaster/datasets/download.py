"""Fetch La Haute Borne's 2017 rows into the user's cache. Only a file with the right checksum is kept."""

import hashlib
import os
from collections.abc import Sequence
from multiprocessing.pool import ThreadPool
from pathlib import Path
from threading import Event
from typing import Any

import pooch

from forecaster.datasets.catalogue import DOWNLOADABLE, ENGIE_FILE, Part, how_to_get, parts
from forecaster.support.errors import InputError, error_text
from forecaster.support.paths import cache_folder

PARTS_URL = (
    "https://raw.githubusercontent.com/travisdesell/exact/"
    "05057356cebfde9175d958d63492079d14b4e817/datasets/2020_wind_engine"
)
ENGIE_SHA256 = "42579a4e1929298f1114baf266a5699f2cd432e1811fe672b028bad32c9b366d"
START_SECONDS = 7.0  # For the first answer, retries included, so that a study goes on within ten.
_RETRIES = 2


class DownloadError(InputError):
    pass


def _git_blob(path: Path) -> str:
    """The checksum by which Git knows a file. It is the only one that is published for the parts."""
    content = path.read_bytes()
    return hashlib.sha1(b"blob %d\0%b" % (len(content), content)).hexdigest()


def _download(url: str, name: str, *, sha256: str | None = None, git_blob: str | None = None) -> Path:
    answered = Event()
    hooks = {"response": lambda reply, **_: answered.set() if reply.ok else None}

    def receive(url: str, file: str, cache: Any) -> None:
        pooch.HTTPDownloader(progressbar=True, chunk_size=2**16, hooks=hooks)(url, file, cache)
        if git_blob and _git_blob(Path(file)) != git_blob:
            raise ValueError("the file fails its checksum, and was not kept")

    pooch.get_logger().disabled = True
    cache = pooch.Pooch(cache_folder() / DOWNLOADABLE, "", {name: sha256}, {name: url}, _RETRIES)
    # In a thread, because no timeout covers the look-up of a name, or all of a host's addresses together.
    with ThreadPool(1) as pool:
        job = pool.apply_async(cache.fetch, (name, None, receive), {}, *[lambda _: answered.set()] * 2)
        try:
            if not answered.wait(START_SECONDS):
                raise TimeoutError(f"no answer within {START_SECONDS:g} seconds")
            return Path(job.get())
        except (OSError, ValueError) as error:
            raise DownloadError(f"cannot download {url}: {error_text(error)}") from error


def fetch_parts(wanted: Sequence[Part], *, offline: bool = False) -> list[Path] | None:
    """These parts in the cache, fetched if they are absent or damaged. None if that takes the network."""
    address = (os.environ.get("WINDFC_DATA_URL") or PARTS_URL).rstrip("/")
    for part in wanted:
        if part.path.is_file() and _git_blob(part.path) == part.git_blob:
            continue
        if offline:
            return None
        part.path.unlink(missing_ok=True)
        _download(f"{address}/{part.file}", part.file, git_blob=part.git_blob)
    return [part.path for part in wanted]


def fetch(name: str, mirrors: Sequence[str] = ()) -> Path:
    """The whole data set: ENGIE's single file, from the cache or a mirror, or else all the parts."""
    if name != DOWNLOADABLE:
        raise InputError(f"{name} has no download. If it is not listed as present, {how_to_get(name)}.")
    single, problems = cache_folder() / name / ENGIE_FILE, []
    for url in mirrors:
        try:
            return _download(url, ENGIE_FILE, sha256=ENGIE_SHA256)
        except DownloadError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join([*problems, f"Leave --url out, or save the file as {single} yourself."]))
    if not single.is_file():
        fetch_parts(parts())
        return single.parent
    if pooch.file_hash(str(single)) != ENGIE_SHA256:
        raise InputError(f"{single} fails its checksum. Delete it, and run the command again.")
    return single
