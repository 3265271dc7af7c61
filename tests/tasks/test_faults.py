import errno
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest

from forecaster.support.errors import InputError
from forecaster.support.folder import output_folder
from forecaster.tasks import worker_setup
from forecaster.tasks.workers import in_parallel

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these send POSIX signals")

# Imports once, then forks a run for each line of input, so that twenty runs cost one start-up.
LAUNCHER = """
import os, sys
from forecaster.cli.main import main
from forecaster.experiments.studies import run
from forecaster.report import writer
for _ in sys.stdin:
    if not (child := os.fork()):
        os.dup2(2, 1)
        main(sys.argv[1:])
    print(child, flush=True)
    print(os.waitpid(child, 0)[1], flush=True)
"""
RAISER = """
from sklearn.linear_model import Ridge
class Raiser(Ridge):
    def fit(self, X, y):
        raise RuntimeError("out of order")
"""
QUITTER = """
import os
from sklearn.linear_model import Ridge
class Quitter(Ridge):
    def fit(self, X, y):
        os._exit(1)
"""

pytestmark = pytest.mark.slow


def metrics(out):
    return pd.read_csv(Path(out, "metrics.csv")).drop(columns="seconds")


def stored(out="out"):
    return {path: path.read_bytes() for path in Path(out, "tasks").glob("*.json")}


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def test_twenty_kills_lose_no_finished_task(windfc, study):
    config, rng, finished = study(models=["gwo-elm"], runs=120, iterations=20), random.Random(0), {}
    command = [sys.executable, "-c", LAUNCHER, "run", config, "--jobs", "1", "--out", "out"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1
    ) as launcher:
        for _ in range(20):
            launcher.stdin.write("\n")
            child = int(launcher.stdout.readline())
            if rng.random() < 0.7 and len(finished) < 120:
                wait_for(lambda before=finished: len(stored()) > len(before))
            time.sleep(rng.uniform(0, 0.03))
            os.kill(child, signal.SIGKILL)
            assert int(launcher.stdout.readline()) == signal.SIGKILL
            assert finished.items() <= stored().items()
            finished = stored()
    assert f"reusing {len(finished)} of 120" in windfc("run", config, "--jobs", 1, "--out", "out").stderr
    windfc("run", config, "--jobs", 1, "--out", "clean")
    pd.testing.assert_frame_equal(metrics("out"), metrics("clean"), check_exact=True)


def workers_of(run):
    return len(psutil.Process(run.pid).children()) > 3  # Two of its children only track resources.


@pytest.mark.parametrize("moment", [workers_of, lambda run: stored()], ids=["workers starting", "under way"])
def test_ctrl_c_stops_parallel_workers_with_one_line(study, moment):
    command = [
        sys.executable,
        "-m",
        "forecaster",
        "run",
        study(runs=2000, iterations=100),
        "--jobs",
        "2",
        "--out",
        "out",
    ]

    def as_in_a_terminal():
        os.setsid()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=as_in_a_terminal) as run:
        wait_for(lambda: moment(run))
        time.sleep(0.3)
        os.killpg(run.pid, signal.SIGINT)
        messages = run.communicate(timeout=120)[1]
    assert run.returncode == 130
    lines = [line for line in messages.splitlines() if line and not line.startswith(("out:", "Warning", " "))]
    assert lines == ["Stopped. Finished tasks are stored: run the same command again to resume."]


@pytest.mark.parametrize(
    "damage", [lambda raw: raw[: len(raw) // 2], lambda raw: raw.replace(b"1", b"2"), lambda raw: b""]
)
def test_a_damaged_task_is_run_again(windfc, study, damage):
    windfc("run", study(), "--jobs", 1, "--out", "out")
    before, (path, raw) = metrics("out"), stored().popitem()
    path.write_bytes(damage(raw))
    assert "reusing 5 of 6" in windfc("run", "study.yaml", "--jobs", 1, "--out", "out").stderr
    pd.testing.assert_frame_equal(metrics("out"), before)


@pytest.mark.parametrize("writes", [3, 9])
def test_a_full_disk_loses_nothing_and_leaves_no_half_file(windfc, study, monkeypatch, writes):
    allowed = iter(range(writes))

    def fsync(_):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        assert "No space left" in windfc("run", study(), "--jobs", 1, "--out", "out", status=2).stderr
    assert not list(Path("out").rglob("*.partial"))
    assert "no finished windfc results" in windfc("report", "out", status=2).stderr
    assert f"reusing {min(writes, 6)} of 6" in windfc("run", "study.yaml", "--jobs", 1, "--out", "out").stderr


def test_a_second_run_on_one_folder_is_refused(study):
    with output_folder(Path("out")):
        command = [sys.executable, "-m", "forecaster", "run", study(), "--out", "out"]
        second = subprocess.run(command, capture_output=True, text=True)
    assert second.returncode == 2
    assert "another windfc command is writing here" in second.stderr
    assert not stored()


@pytest.mark.parametrize("others", [["elm"], []])
def test_a_failed_model_is_named_and_the_others_finish(windfc, study, others):
    Path("raiser.py").write_text(RAISER)
    result = windfc("run", study(models=["raiser.py:Raiser", *others]), "--jobs", 1, "--out", "out", status=1)
    assert "Raiser" in result.stdout
    assert "RuntimeError: out of order" in result.stdout
    assert list(metrics("out")["model"]) == 3 * others


def test_a_worker_that_dies_in_a_task_gets_a_clear_error(windfc, study):
    Path("quitter.py").write_text(QUITTER)
    result = windfc("run", study(models=["quitter.py:Quitter", "elm"]), "--jobs", 2, "--out", "out", status=2)
    assert "a worker process died" in result.stderr


def test_a_worker_that_dies_in_a_report_gets_a_clear_error():
    with pytest.raises(InputError, match="a worker process died"):
        in_parallel(2 * [partial(os._exit, 1)], jobs=2)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_idle_workers_end_with_a_parent_that_is_killed():
    script = (
        "import os; from forecaster.tasks.workers import in_parallel\n"
        "print(*in_parallel([os.getpid, os.getpid], jobs=2), flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as run:
        workers = [psutil.Process(int(pid)) for pid in run.stdout.readline().split()]
        run.kill()
    assert len(workers) == 2
    wait_for(lambda: all(map(has_ended, workers)))


def test_on_windows_a_worker_waits_for_its_parents_handle(monkeypatch):
    waits = []
    parent = SimpleNamespace(join=lambda: waits.append("handle"))
    with monkeypatch.context() as patch:
        patch.setattr(multiprocessing, "parent_process", lambda: parent)
        patch.setattr(sys, "platform", "win32")
        worker_setup._wait_for_end_of(parent=-1)
    assert waits == ["handle"]
