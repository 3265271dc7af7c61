import shutil
from pathlib import Path

import pytest

import forecaster
from forecaster.tasks.task import code_version


@pytest.mark.slow
def test_an_edit_to_any_file_that_computes_voids_stored_tasks(monkeypatch):
    package = Path(
        shutil.copytree(
            Path(forecaster.__file__).parent, "copy", ignore=shutil.ignore_patterns("__pycache__")
        )
    )
    monkeypatch.setattr(forecaster, "__file__", str(package / "__init__.py"))
    before, unnoticed = code_version.__wrapped__(), set()
    for file in package.rglob("*.py"):
        source = file.read_bytes()
        file.write_bytes(source + b"edited = True\n")
        if code_version.__wrapped__() == before:
            unnoticed.add(file.relative_to(package).parts[0])
        file.write_bytes(source)
    assert unnoticed == {"cli", "report"}
