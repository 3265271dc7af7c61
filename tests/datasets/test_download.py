"""The 2017 rows, from a server on loopback: for a study by itself, and for `data fetch`."""

import hashlib
import json
import socket
import subprocess
from pathlib import Path

import pytest

from forecaster.datasets import download
from forecaster.datasets.catalogue import ENGIE_FILE, locate, parts

pytestmark = pytest.mark.no_figures

NAME = "la-haute-borne-2017"
SPRING, WINTER = (f"turbine_R80711_2017-2020_{number}.csv" for number in (3, 30))
STUDY = ("run", "encsa_seasons", "--models", "elm", "--runs", 1, "--jobs", 1, "--out", "out")


def cached():
    return sorted(path.name for path in Path("cache").rglob("*") if path.is_file())


def basis():
    return json.loads(Path("out/manifest.json").read_bytes())["data"]


def test_a_study_fetches_just_its_own_files_and_only_once(windfc, parts_server, monkeypatch):
    assert "Table 9" in windfc(*STUDY).stdout
    assert (parts_server.asked, cached(), basis()) == ([SPRING, WINTER], [SPRING, WINTER], "original")
    monkeypatch.setenv("WINDFC_OFFLINE", "1")
    assert "reusing 3 of 3" in windfc(*STUDY).stderr
    assert len(parts_server.asked) == 2
    assert locate(NAME) is None  # Two files are not the data set.


def test_a_window_that_ends_with_a_file_needs_no_other(windfc, parts_server):
    window = "windows=[{name: w, start: 2017-04-26 14:30, rows: 147}]"  # Beijing time
    windfc(*STUDY, "--set", window)
    assert parts_server.asked == ["turbine_R80711_2017-2020_4.csv"]
    assert "covers 2017-01-01 to" in windfc(*STUDY, "--set", window.replace("2017", "2019"), status=2).stderr


def test_a_file_with_a_wrong_checksum_is_not_kept(windfc, parts_server):
    parts_server.bodies[WINTER] = parts_server.bodies[WINTER].replace(b"R80711", b"R80712", 1)
    assert "fails its checksum" in windfc(*STUDY).stderr
    assert (cached(), basis()) == ([SPRING], "stand-in")
    assert "fails its checksum" in windfc("data", "fetch", NAME, status=2).stderr


def test_a_damaged_file_in_the_cache_is_fetched_again(windfc, parts_server):
    windfc(*STUDY)
    path = next(Path("cache").rglob(SPRING))
    path.write_bytes(path.read_bytes()[:5000])
    assert "reusing 3 of 3" in windfc(*STUDY).stderr
    assert parts_server.asked == [SPRING, WINTER, SPRING]


def test_offline_stops_a_study_from_downloading_and_nothing_else(windfc, parts_server, monkeypatch):
    monkeypatch.setenv("WINDFC_OFFLINE", "1")
    windfc(*STUDY)
    assert (parts_server.asked, basis()) == ([], "stand-in")
    folder = windfc("data", "fetch", NAME).stdout.strip()
    assert cached() == sorted(parts_server.bodies)
    assert f"present: {folder}" in windfc("data", "list").stdout
    windfc(*STUDY)
    assert basis() == "original"


def test_a_server_that_never_answers_is_given_up(windfc, parts_server, monkeypatch):
    monkeypatch.setattr(download, "START_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("WINDFC_DATA_URL", f"http://127.0.0.1:{silent.getsockname()[1]}")
        assert "no answer within" in windfc(*STUDY).stderr
    assert basis() == "stand-in"


def test_engies_single_file_comes_from_the_first_mirror_that_has_it(windfc, parts_server, monkeypatch):
    whole = parts_server.bodies[SPRING] + parts_server.bodies[WINTER].partition(b"\n")[2]
    parts_server.bodies |= {"whole": whole, "page": b"<html>Sign in</html>"}
    monkeypatch.setattr(download, "ENGIE_SHA256", hashlib.sha256(whole).hexdigest())
    absent, page, good = (f"--url={parts_server.address}/folder/{name}" for name in ("no", "page", "whole"))
    refusal = windfc("data", "fetch", NAME, absent, page, status=2).stderr
    assert ("404" in refusal, "does not match" in refusal, cached()) == (True, True, [])

    path = Path(windfc("data", "fetch", NAME, absent, good).stdout.strip())
    parts_server.asked.clear()
    assert windfc("data", "fetch", NAME).stdout.strip() == str(path)
    windfc(*STUDY)
    assert (cached(), parts_server.asked, basis()) == ([ENGIE_FILE], [], "original")
    path.write_bytes(whole[:-9])
    assert "fails its checksum" in windfc("data", "fetch", NAME, status=2).stderr


def test_the_checksum_is_gits():
    Path("rows").write_bytes(b"a,b\r\n1,2\n")
    by_git = subprocess.check_output(["git", "hash-object", "--no-filters", "rows"], text=True)
    assert download._git_blob(Path("rows")) == by_git.strip()


@pytest.mark.parametrize("number", [4, 31])
def test_real_files_have_their_listed_checksum_and_span(reference, number):
    from forecaster import read_scada

    (part,) = (part for part in parts() if part.file == f"turbine_R80711_2017-2020_{number}.csv")
    path = reference / "download" / part.file
    assert download._git_blob(path) == part.git_blob
    assert [f"{time:%Y-%m-%dT%H:%MZ}" for time in read_scada(path).index[[0, -1]]] == [part.first, part.last]
