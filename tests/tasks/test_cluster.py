"""A real scheduler and two worker processes, on loopback. The workers start in an empty folder."""

import json
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing
from pathlib import Path

import pandas as pd
import pytest
from test_faults import metrics, stored, wait_for

from forecaster.support.folder import load_results, versions
from forecaster.tasks.cluster import on_cluster
from forecaster.tasks.task import Task

distributed = pytest.importorskip("distributed")

pytestmark = pytest.mark.slow


@pytest.fixture
def cluster(tmp_path):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    with ExitStack() as stack:

        def start(program, *arguments):
            command = [
                sys.executable,
                "-m",
                f"distributed.cli.{program}",
                "--host",
                "127.0.0.1",
                "--no-dashboard",
            ]
            command += ["--dashboard-address", "127.0.0.1:0", *arguments]
            process = stack.enter_context(subprocess.Popen(command, cwd=elsewhere))
            stack.callback(process.kill)
            return process

        note = elsewhere / "scheduler.json"
        scheduler = start("dask_scheduler", "--port", "0", "--scheduler-file", note.name)
        wait_for(lambda: note.exists() and note.read_text().rstrip().endswith("}"))
        address = json.loads(note.read_text())["address"]
        workers = [start("dask_worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=180)
        yield address, workers, scheduler


def test_a_cluster_gives_the_local_numbers_while_any_worker_lives(windfc, study, cluster, monkeypatch):
    address, workers, _ = cluster
    config = study(models=["gwo-elm", "elm", "power-curve"], runs=30, iterations=30)
    windfc("run", config, "--jobs", 1, "--out", "local")
    windfc("run", config, "--cluster", address, "--out", "whole")
    done_at_death = []

    def kill_half_way():
        wait_for(lambda: len(stored()) >= 10)
        workers[0].kill()
        done_at_death.append(len(stored()))

    (killer := threading.Thread(target=kill_half_way)).start()
    windfc("run", config, "--cluster", address, "--out", "out")
    killer.join()
    assert done_at_death[0] < len(stored()) == 61
    for out in ("whole", "out"):
        pd.testing.assert_frame_equal(metrics(out), metrics("local"), check_exact=True)
        assert Path(out, "predictions.csv").read_text() == Path("local/predictions.csv").read_text()

    monkeypatch.setattr("forecaster.tasks.cluster._NEXT_WORKER_SECONDS", 1)
    threading.Thread(target=lambda: (wait_for(lambda: stored("last")), workers[1].kill())).start()
    messages = windfc("run", config, "--cluster", address, "--out", "last", status=2).stderr
    assert "has no workers. Start some. Finished tasks are stored" in messages


def test_a_scheduler_that_dies_gives_one_message(study, cluster):
    address, _, scheduler = cluster
    config = study(models=["gwo-elm"], runs=200, iterations=30)
    command = [sys.executable, "-m", "forecaster", "run", config, "--cluster", address, "--out", "out"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        wait_for(stored)
        scheduler.kill()
        messages = run.communicate(timeout=120)[1]
    assert run.returncode == 2
    assert "run the command again to resume" in messages
    assert "Traceback" not in messages


@pytest.fixture
def threads():
    """A scheduler with one worker, both in this process."""
    loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as own:
        yield own


def test_a_cluster_that_grows_gets_more_tasks(threads):
    tasks = {place: Task(str(place), "", dict, ()) for place in range(400)}
    with closing(on_cluster(tasks, threads.scheduler_address)) as finished:
        next(finished)
        assert len(threads.scheduler.tasks) <= 64
        threads.new_spec["options"]["nthreads"] = 50
        threads.scale(2)
        threads.wait_for_workers(2)
        time.sleep(0.6)
        next(finished)
        wait_for(lambda: len(threads.scheduler.tasks) > 200)
        assert len(list(finished)) == 398


def test_a_worker_with_other_libraries_is_named_and_recorded(windfc, study, threads, monkeypatch):
    def versions_by_thread():
        return versions() | (
            {} if threading.current_thread() is threading.main_thread() else {"numba": "0.1"}
        )

    monkeypatch.setattr("forecaster.tasks.cluster.versions", versions_by_thread)
    messages = windfc("run", study(), "--cluster", threads.scheduler_address, "--out", "out").stderr
    assert messages.count("numbers may differ: numba 0.1") == 1
    windfc("run", "study.yaml", "--out", "out")  # The stored tasks still came from that worker.
    assert load_results(Path("out")).manifest["worker_versions"] == ["numba 0.1"]


def test_an_unreachable_scheduler_is_a_clear_error(windfc, study, monkeypatch):
    monkeypatch.setattr("forecaster.tasks.cluster._CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Held, and never listening.
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert (
            f"no Dask scheduler answers at {address}"
            in windfc("run", study(), "--cluster", address, status=2).stderr
        )
