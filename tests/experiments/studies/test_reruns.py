"""What a second run into the same folder keeps, redoes and removes."""

import errno
import os
from pathlib import Path

import pytest

from forecaster.report import writer
from forecaster.tasks import store


def files():
    paths = (path for path in Path("out").rglob("*") if path.is_file() and "tasks" not in path.parts)
    return {path.as_posix(): path.read_bytes() for path in paths}


@pytest.fixture
def run(windfc, study):
    return lambda *options, **status: windfc("run", study(), "--jobs", 1, "--out", "out", *options, **status)


@pytest.mark.parametrize("last_write", [0, 3, 12, 20])
def test_a_rerun_on_a_full_disk_leaves_the_finished_results_whole(run, monkeypatch, last_write):
    run()
    before, writes = files(), iter(range(100))

    def fsync(_):
        if next(writes) >= last_write:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    assert "Free some space" in run("--runs", 2, status=2).stderr
    assert files() == before


def test_the_report_is_redrawn_only_if_it_would_differ_or_is_damaged(run, monkeypatch):
    printed, before, drawn = run().stdout, files(), []
    monkeypatch.setattr(
        writer, "_rendered", lambda *given, real=writer._rendered: drawn.append(1) or real(*given)
    )
    assert (run().stdout, files(), drawn) == (printed, before, [])
    Path("out/summary.md").write_text("edited")
    assert (run().stdout, files(), drawn) == (printed, before, [1])
    assert run("--runs", 2).stdout != printed


def test_figures_can_be_left_out(run):
    assert run().stdout == run("--figures", "none").stdout
    assert list(Path("out/figures").iterdir()) == []
    assert "![" not in Path("out/summary.md").read_text("utf-8")


def test_stand_in_days_never_replace_real_results(windfc, run):
    command = ("run", "encsa_seasons", "--models", "elm", "--runs", 1, "--jobs", 1, "--out")
    run()
    before = files()
    assert "holds results on real data" in windfc(*command, "out", status=2).stderr
    assert files() == before
    for _ in range(2):
        windfc(*command, "stand-in")


def test_tasks_of_other_source_are_removed_and_no_other_file(run, monkeypatch):
    run()
    Path("out/tasks/notes.json").write_text("{}")
    Path(f"out/tasks/{'0' * 32}.json").write_text("{}")
    monkeypatch.setattr(store, "_environment", lambda: "a" * 12)
    run("--models", "elm")
    assert sorted(path.name[:5] for path in Path("out/tasks").iterdir()) == ["aaaaa"] * 3 + ["notes"]
