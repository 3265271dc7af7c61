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
from forecaster.support.writing import write_bytes

posix = pytest.mark.skipif(os.name != "posix", reason="these need POSIX links, pipes and owners")
as_root = pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="only root can give a file away")
OUT = Path("out.csv")


def names():
    return sorted(path.name for path in Path().iterdir())


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


def test_an_error_while_writing_leaves_the_old_file(monkeypatch):
    OUT.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    with pytest.raises(InputError, match="Free some space"):
        write_bytes(OUT, b"new")
    assert (OUT.read_bytes(), names()) == (b"old", ["out.csv"])


@posix
def test_a_file_with_hard_links_is_refused():
    OUT.write_bytes(b"old")
    Path("monday.csv").hardlink_to(OUT)
    with pytest.raises(InputError, match="hard links"):
        write_bytes(OUT, b"new")
    assert (OUT.read_bytes(), names()) == (b"old", ["monday.csv", "out.csv"])


@posix
def test_a_link_stays_and_its_target_is_written():
    target = Path("target")
    target.write_bytes(b"the old content")
    target.chmod(0o640)
    OUT.symlink_to(target)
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
def test_another_users_file_keeps_its_owner_or_is_refused(monkeypatch):
    OUT.write_bytes(b"the old content")
    os.chown(OUT, 1234, 5678)
    write_bytes(OUT, b"new")
    monkeypatch.setattr(os, "chown", failing(errno.EPERM))
    with pytest.raises(InputError, match="as its owner"):
        write_bytes(OUT, b"newer")
    assert (OUT.read_bytes(), OUT.stat().st_uid, OUT.stat().st_gid) == (b"new", 1234, 5678)
    assert names() == ["out.csv"]


def test_a_replaced_file_has_the_time_of_the_write():
    OUT.write_bytes(b"old")
    os.utime(OUT, (0, 0))
    write_bytes(OUT, b"")
    assert OUT.stat().st_mtime > time.time() - 600


@posix
@pytest.mark.parametrize(
    ("number", "mend"), [(errno.EBUSY, "mount its folder"), (errno.EACCES, "open in Excel")]
)
def test_a_file_that_cannot_be_replaced_is_left_whole(monkeypatch, number, mend):
    OUT.write_bytes(b"old")
    monkeypatch.setattr(os, "rename", failing(number))
    with pytest.raises(InputError, match=rf"out\.csv.*{mend}"):
        write_bytes(OUT, b"new")
    assert (OUT.read_bytes(), names()) == (b"old", ["out.csv"])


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
