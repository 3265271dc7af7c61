"""Changes to a saved model. One command makes them at a time, and the last update or fit can be undone."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from forecaster.forecasting.api import Forecaster
from forecaster.forecasting.storage.model_file import load_model, model_bytes, save_model
from forecaster.series.intervals import EPOCH
from forecaster.support.errors import InputError
from forecaster.support.undo import held
from forecaster.support.writing import explained, is_stream, write_bytes


class Revision(NamedTuple):
    """Whether an update learned anything, and the model after it."""

    has_learned: bool
    forecaster: Forecaster


def save_fit(forecaster: Forecaster, path: Path) -> None:
    """A new fit waits for any update of the old one, which then stays as the previous version."""
    if is_stream(path):
        save_model(forecaster, path)
        return
    content = model_bytes(forecaster, path)
    with held(path) as file:
        (file.change if path.is_file() and path.stat().st_size else file.start_anew)(content)


def update_saved(path: Path, update: Callable[[Forecaster], object]) -> Revision:
    """Load the model, let `update` teach it, and save it, with no other command in between."""
    if not path.is_file():
        load_model(path)  # This names the mend, before a lock file is left in a mistyped place.
    with held(path) as file:
        forecaster = load_model(path)
        before = forecaster.model_
        old_content = model_bytes(forecaster, path)
        update(forecaster)
        after = forecaster.model_
        has_learned = after.trained_until > before.trained_until or after.turbines is not before.turbines
        content = model_bytes(forecaster, path)
        if has_learned:
            file.change(content)
        elif content != old_content:  # Such as newer weather. That must not cost the way back.
            write_bytes(path, content)
    return Revision(has_learned, forecaster)


def undo_update(path: Path) -> datetime:
    """Go back to the model before the last update or fit, and return its last row. The file may be damaged.

    A fit that is undone becomes the previous version in its turn, since no daily file can bring it back.
    """
    nothing = InputError(f"{path}: there is no update to undo. Only the last update or fit can be undone.")
    if not path.parent.is_dir():
        raise nothing
    with held(path) as file:
        if not file.previous.is_file():
            raise nothing
        previous = load_model(file.previous).model_
        is_other_fit = previous.trained_from > EPOCH and _first_row(path) not in (None, previous.trained_from)
        with explained(path):
            (file.change if is_other_fit else file.start_anew)(file.previous.read_bytes())
    return previous.trained_until


def _first_row(path: Path) -> datetime | None:
    try:
        return load_model(path).model_.trained_from
    except InputError:
        return None
