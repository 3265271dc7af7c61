"""Each case imports a compiled function in a new process, as a user's next command would."""

import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import forecaster
forecaster.__path__.append(".")
from forecaster.scaled import scaled
print(scaled(2.0))
"""
SCALED = """
from forecaster.factor import FACTOR
from forecaster.support.compiling import compiled

@compiled("f8(f8)")
def scaled(x):
    return FACTOR * x
"""


def next_command():
    done = subprocess.run([sys.executable, "-B", "-c", SCRIPT], capture_output=True, text=True, check=True)
    return float(done.stdout), "Compiling" in done.stderr


@pytest.fixture(autouse=True)
def compiled_once(isolated, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("numba").resolve()))
    Path("scaled.py").write_text(SCALED)
    Path("factor.py").write_text("FACTOR = 3.0")
    assert next_command() == (6, True)


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 100)])
@pytest.mark.slow
def test_a_damaged_cache_is_compiled_again_once(suffix, kept):
    (file,) = Path("numba").rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    assert next_command() == (6, True)
    assert next_command() == (6, False)


def test_an_edit_to_an_imported_file_is_compiled_in():
    Path("factor.py").write_text("FACTOR = 5.0")
    assert next_command() == (10, True)
