"""A file's previous version is the one that it was changed from, whenever a command is killed."""

import itertools
import os
from pathlib import Path

import pytest

from forecaster.support import undo
from forecaster.support.errors import InputError
from forecaster.support.undo import held

FILE = Path("m")
posix = pytest.mark.skipif(os.name != "posix", reason="these fork, or need POSIX links and modes")


def change(content, path=FILE):
    with held(path) as file:
        file.change(content)


def versions():
    with held(FILE) as file:
        return FILE.read_bytes(), file.previous.read_bytes()


def is_killed_in(action, allowed_steps):
    """Run `action` in a process that dies, with no clean-up, at a later sync, rename or removal."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 9
    try:
        steps = itertools.count()
        for owner, name in ((os, "fsync"), (Path, "replace"), (Path, "unlink")):

            def step(*arguments, real=getattr(owner, name), **options):  # noqa: B008
                if next(steps) == allowed_steps:
                    os._exit(9)
                return real(*arguments, **options)

            setattr(owner, name, step)
        action()
    finally:
        os._exit(0)


@posix
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_kill_at_any_step_leaves_a_pair_that_belongs_together():
    seen = set()
    for allowed_steps in itertools.count():
        FILE.write_bytes(b"monday")
        change(b"tuesday")
        assert not list(Path().glob(".*.partial"))
        if not is_killed_in(lambda: change(b"wednesday"), allowed_steps):
            break
        seen.add(versions())
    assert seen == {(b"tuesday", b"monday"), (b"wednesday", b"tuesday")}


def test_a_change_to_the_same_content_keeps_the_way_back():
    FILE.write_bytes(b"monday")
    change(b"tuesday")
    change(b"tuesday")
    with held(FILE) as file:
        file.start_anew(file.previous.read_bytes())
    assert FILE.read_bytes() == b"monday"
    assert not file.previous.exists()


@posix
def test_a_link_shares_the_lock_and_the_previous_version_which_is_as_private_as_the_file(monkeypatch):
    FILE.write_bytes(b"monday")
    FILE.chmod(0o600)
    Path("link").symlink_to(FILE)
    change(b"tuesday", Path("link"))
    assert versions() == (b"tuesday", b"monday")
    assert Path("m.previous").stat().st_mode == FILE.stat().st_mode
    monkeypatch.setattr(undo, "WAIT_SECONDS", 0.1)
    with held(FILE), pytest.raises(InputError, match="link: another windfc command is writing here"):
        change(b"wednesday", Path("link"))
