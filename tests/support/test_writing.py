"""A file is written whole or not at all, and stays the file that it was."""

import errno
import os
import stat
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from forecaster.support import writing
from forecaster.support.errors import InputError
from forecaster.support.folder import output_folder
from forecaster.support.writing import atomic, write_bytes

posix = pytest.mark.skipif(os.name != "posix", reason="these need POSIX links, pipes and owners")
as_root = pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="only root can give a file away")
OUT = Path("out.csv")


def names():
    return sorted(path.name for path in Path().iterdir())


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


def test_an_error_while_writing_leaves_the_old_file():
    OUT.write_bytes(b"old")
    with pytest.raises(ZeroDivisionError), atomic(OUT) as file:
        file.write(b"new")
        raise ZeroDivisionError
    assert (OUT.read_bytes(), names()) == (b"old", ["out.csv"])


@posix
@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_a_link_stays_and_its_target_is_written(link):
    target = Path("target")
    target.write_bytes(b"the old content")
    target.chmod(0o640)
    link(OUT, target)
    write_bytes(OUT, b"new")
    assert OUT.samefile(target)
    assert (target.read_bytes(), stat.S_IMODE(target.stat().st_mode)) == (b"new", 0o640)
    assert names() == ["out.csv", "target"]


@posix
def test_a_link_to_nothing_gets_its_target_and_a_loop_is_refused():
    OUT.symlink_to("later/target")
    write_bytes(OUT, b"new")
    assert Path("later/target").read_bytes() == b"new"
    Path("loop").symlink_to("loop")
    with pytest.raises(InputError, match="cannot write loop"):
        write_bytes(Path("loop"), b"new")
    assert Path("loop").is_symlink()


@posix
def test_a_pipe_is_written_to_and_one_with_no_reader_is_refused(monkeypatch):
    os.mkfifo(OUT)
    content = b"more than a pipe holds\n" * 10_000
    with ThreadPoolExecutor() as pool:
        received = pool.submit(OUT.read_bytes)
        write_bytes(OUT, content)
        assert received.result() == content
    monkeypatch.setattr(writing, "PIPE_WAIT_SECONDS", 0)
    with pytest.raises(InputError, match="a pipe that nothing reads"):
        write_bytes(OUT, content)
    assert OUT.is_fifo()


@posix
def test_a_log_that_is_named_by_its_descriptor_is_added_to():
    with Path("log").open("ab", buffering=0) as log:
        log.write(b"yesterday\n")
        write_bytes(Path(f"/dev/fd/{log.fileno()}"), b"today\n")
    assert Path("log").read_bytes() == b"yesterday\ntoday\n"


@as_root
@pytest.mark.parametrize("may_give_away", [True, False])
def test_another_users_file_keeps_its_owner(monkeypatch, may_give_away):
    OUT.write_bytes(b"the old content")
    os.chown(OUT, 1234, 5678)
    if not may_give_away:
        monkeypatch.setattr(os, "chown", failing(errno.EPERM))
    write_bytes(OUT, b"new")
    assert (OUT.read_bytes(), OUT.stat().st_uid, OUT.stat().st_gid) == (b"new", 1234, 5678)
    assert names() == ["out.csv"]


def test_a_replaced_file_has_the_time_of_the_write():
    OUT.write_bytes(b"old")
    os.utime(OUT, (0, 0))
    write_bytes(OUT, b"")
    assert OUT.stat().st_mtime > time.time() - 600


def test_a_file_that_is_mounted_on_its_own_is_overwritten(monkeypatch):
    OUT.write_bytes(b"the old content")
    monkeypatch.setattr(Path, "replace", failing(errno.EBUSY))
    write_bytes(OUT, b"new")
    assert (OUT.read_bytes(), names()) == (b"new", ["out.csv"])


def test_a_file_that_excel_holds_gets_a_message_that_says_so(monkeypatch):
    OUT.write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", failing(errno.EACCES))
    with pytest.raises(InputError, match=r"out\.csv.*open in Excel"):
        write_bytes(OUT, b"new")
    assert (OUT.read_bytes(), names()) == (b"old", ["out.csv"])


def test_a_file_that_windows_holds_for_a_moment_is_waited_for(monkeypatch):
    attempts = iter([failing(errno.EACCES), os.replace])
    monkeypatch.setattr(Path, "replace", lambda source, target: next(attempts)(source, target))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        write_bytes(OUT, b"new")
    assert OUT.read_bytes() == b"new"


@posix
def test_a_killed_writers_partial_file_is_cleared_and_a_live_ones_is_not():
    stuck_writer = (
        "import os, pathlib; from forecaster.support.writing import write_bytes\n"
        "os.fsync = lambda _: (print(flush=True), input())\n"
        "write_bytes(pathlib.Path('other.csv'), b'half')"
    )
    Path(".notes.partial").write_bytes(b"the user's own")
    with subprocess.Popen(
        [sys.executable, "-c", stuck_writer], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as writer:
        writer.stdout.readline()
        write_bytes(OUT, b"new")
        assert len(names()) == 3
        writer.kill()
    write_bytes(OUT, b"new")
    assert names() == [".notes.partial", "out.csv"]


@posix
def test_a_link_in_an_output_folder_is_not_taken_for_a_free_name():
    Path("out").mkdir()
    Path("out/summary.md").symlink_to("../elsewhere.md")
    with pytest.raises(InputError, match="was not written by windfc"), output_folder(Path("out")):
        pass
