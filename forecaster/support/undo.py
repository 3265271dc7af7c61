"""A file that one command at a time may change, and whose last change can be undone."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from forecaster.support.locks import locked
from forecaster.support.writing import explained, link_target, write_bytes

WAIT_SECONDS = 600
"""Longer than an update takes, and short enough that runs from cron do not pile up behind one that hangs."""


class UndoableFile:
    """The version before the last change is kept beside the file, as NAME.previous.

    A change has three steps: copy the file aside, replace it, and rename the copy to NAME.previous. If a
    command is killed between them, the next one finishes or drops the change. So the previous version is
    always the one that the file was changed from.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        target = link_target(path)
        self.previous = target.with_name(f"{target.name}.previous")
        self.lock = target.with_name(f".{target.name}.lock")
        self._aside = target.with_name(f".{target.name}.replaced")

    def settle(self) -> None:
        """Take the last step of a change, or drop one that never got as far as the file."""
        if not self._aside.is_file():
            return
        with explained(self.previous):
            if self.path.is_file() and self._aside.read_bytes() == self.path.read_bytes():
                self._aside.unlink()
            else:
                self._aside.replace(self.previous)

    def change(self, content: bytes) -> None:
        with explained(self.path):
            write_bytes(self._aside, self.path.read_bytes(), like=self.path)
        try:
            write_bytes(self.path, content)
        finally:
            self.settle()

    def start_anew(self, content: bytes) -> None:
        """Replace the file, with nothing to go back to."""
        write_bytes(self.path, content)
        with explained(self.previous):
            self.previous.unlink(missing_ok=True)


@contextmanager
def held(path: Path) -> Iterator[UndoableFile]:
    """The file, once no other command is changing it. Reading it needs no lock."""
    with explained(path):
        file = UndoableFile(path)
    with locked(file.lock, path, "Run the command again when that has ended.", WAIT_SECONDS):
        file.settle()
        yield file
