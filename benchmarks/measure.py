"""What every benchmark shares: one core, honest timing, and a table."""

import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from tabulate import tabulate
from threadpoolctl import threadpool_limits

from forecaster.support.folder import versions

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A child's peak memory starts at its parent's size, so a small process in between does the measuring.
_METER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def start(one_core: bool = True) -> None:
    """Say where the figures come from."""
    if one_core:
        threadpool_limits(1)
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    processor = names[0].partition(": ")[2] if names else platform.processor()
    print(f"{processor}, {os.cpu_count()} cores;", ", ".join(" ".join(pair) for pair in versions().items()))


def timed(
    call: Callable[[], Any], repeats: int = 3, clock: Callable[[], float] = time.perf_counter
) -> tuple[float, Any]:
    """The fastest of several calls, since noise only ever adds time, and the last result."""
    best, result = float("inf"), None
    for _ in range(repeats):
        started = clock()
        result = call()
        best = min(best, clock() - started)
    return best, result


def ask_peer(python: str, *arguments: str) -> dict[str, Any]:
    """Run peers.py in the peers' own environment, on one thread."""
    command = [python, str(Path(__file__).with_name("peers.py")), *arguments]
    answer = subprocess.run(command, env=os.environ | ONE_THREAD, check=True, stdout=subprocess.PIPE)
    return json.loads(answer.stdout.splitlines()[-1])


def process_cost(*arguments: object) -> tuple[float, float]:
    """The seconds, and the peak megabytes of its largest process, of one run of Python."""
    command = [sys.executable, "-c", _METER, sys.executable, *map(str, arguments)]
    run = subprocess.run(command, capture_output=True, text=True)
    if run.returncode:
        raise RuntimeError(f"{arguments} failed:\n{run.stderr}")
    seconds, peak = map(float, run.stdout.split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def versus(ratio: float, target: float) -> str:
    return f"{ratio:.3g}× ({'met' if ratio >= target else 'MISSED'}: {target:g}×)"


def show(title: str, header: Sequence[str], rows: Sequence[Sequence[Any]], digits: int = 3) -> None:
    print(f"\n{title}\n\n{tabulate(rows, header, 'pipe', floatfmt=f'.{digits}g')}", flush=True)


def vouched(read: Callable[..., Any], path: Path) -> Any:
    """By `read_weather` or `read_forecast`. Some sources hold true forecasts, and give no issue times."""
    table = read(path)
    return table if "issue_time" in table else read(path, columns={"issue_time": "known"})


def reference_data(place: str) -> Path | None:
    """A file or folder under WINDFC_DATA. If it is absent, this says so."""
    path = Path(os.environ.get("WINDFC_DATA", "."), place)
    if not path.exists():
        print(f"Skipped {place}: it is not in the folder that WINDFC_DATA names.")
    return path if path.exists() else None
