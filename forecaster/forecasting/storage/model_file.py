"""A saved model: a zip of NumPy arrays, one of which holds JSON. Loading it runs no code."""

import io
import json
import re
import zipfile
import zlib
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from forecaster import __version__
from forecaster.forecasting.api import Forecaster
from forecaster.forecasting.bidding import Bidding
from forecaster.forecasting.checks.statistics import TrainingStatistics
from forecaster.forecasting.combination.farm_model import FarmModel
from forecaster.forecasting.combination.fitted import FittedModel
from forecaster.forecasting.members.registry import UnknownMember
from forecaster.forecasting.new_farm import FirstMonth
from forecaster.forecasting.options import ALL_TURBINES, means_the_sum
from forecaster.forecasting.outages.availability import OpenOutages
from forecaster.forecasting.settings import SETTINGS
from forecaster.forecasting.storage import format_2
from forecaster.forecasting.storage.format_1 import Format1Model
from forecaster.series.forecast_table import TOTAL
from forecaster.support.arguments import for_python_callers
from forecaster.support.errors import InputError
from forecaster.support.writing import write_bytes
from forecaster.weather.site import Site

FORMAT_VERSION = FarmModel.format_version
_KIND = "windfc model"
_LONG_LABEL = re.compile(r"(\d+m) [a-z_]+_\1_(\w+)(?: \([^()]*\))?")
"""In format 2, the label of a second weather model had the whole name of its column."""
_ABOUT = "about"
_MOST_BYTES = 2 * 2**30
_HEADER_BYTES = 128
"""What the .npy format puts before an array of a few dimensions."""

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    AttributeError,
    StopIteration,
    TypeError,
    ValueError,
    RuntimeError,
    MemoryError,
)


@for_python_callers
def save_model(forecaster: Forecaster, path: str | PathLike[str]) -> None:
    """Write a fitted forecaster, whole or not at all."""
    write_bytes(Path(path), model_bytes(forecaster, path))


def model_bytes(forecaster: Forecaster, path: str | PathLike[str]) -> bytes:
    """The content of a model file, unless loading would refuse its size. `path` is for that message."""
    if not hasattr(forecaster, "model_"):
        raise InputError("save_model takes a fitted Forecaster, then a path: call fit first")
    arrays: dict[str, Any] = {}
    about = {
        "kind": _KIND,
        "format_version": forecaster.model_.format_version,
        "windfc": __version__,
        "reading": forecaster.reading_,
        "shows_total": means_the_sum(forecaster.turbine, forecaster.model_.turbines),
        "site": None if forecaster.site is None else forecaster.fitted_site().stored(),
        "profile": forecaster.profile_ and forecaster.profile_.model_dump(mode="json", context=arrays),
        "first_month": forecaster.first_month_
        and forecaster.first_month_.model_dump(mode="json", context=arrays),
        "bidding": forecaster.bidding_.model_dump(mode="json", context=arrays),
        "outages": forecaster.outages_.model_dump(mode="json", context=arrays),
        "model": forecaster.model_.model_dump(mode="json", context=arrays, by_alias=True),
    }
    arrays[_ABOUT] = np.frombuffer(json.dumps(about).encode(), np.uint8)
    size = sum(array.nbytes + _HEADER_BYTES for array in arrays.values())
    if size > _MOST_BYTES:
        raise InputError(
            f"{path}: the model takes {size / 2**30:.2f} GB, and one of over {_MOST_BYTES // 2**30} GB could "
            "not be loaded, so nothing is written. Fit fewer horizons, or a model for each --turbine."
        )
    content = io.BytesIO()
    np.savez(content, **arrays)  # Sums hardly compress, and this way the size stays the same.
    return content.getvalue()


def _arrays(path: Path) -> dict[str, np.ndarray]:
    """Each member is read to its end, where the zip format checks its CRC."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
            raise InputError(f"{path}: it unpacks to over {_MOST_BYTES // 2**30} GB, the limit for a model")
        if archive.testzip():
            raise zipfile.BadZipFile
    with np.load(path, allow_pickle=False) as arrays:
        return dict(arrays)


def _model(about: dict[str, Any], arrays: dict[str, np.ndarray]) -> FittedModel:
    match about["format_version"]:
        case 1:
            return Format1Model.model_validate(about["model"], context=arrays)
        case 2:
            return FarmModel.model_validate(format_2.migrate(about["model"], arrays), context=arrays)
        case 3:
            return FarmModel.model_validate(about["model"], context=arrays)
    raise ValueError("no format has this number")


def _forecaster(model: FittedModel, site: Site | None, bidding: Bidding) -> Forecaster:
    """With the parameters that would fit this model again."""
    name, first = next(iter(model.turbines.items()))
    given = {
        name: own.capacity
        for name, own in model.power_limits.items()
        if name in model.turbines and not own.estimated
    }
    is_one_capacity = len(given) == len(model.turbines) and len(set(given.values())) == 1
    market = model.day_ahead
    return Forecaster(
        None if market else [steps * model.step for steps in model.horizons],
        quantiles=bidding.shown_levels(model),
        turbine=ALL_TURBINES if len(model.turbines) > 1 else name or None,
        capacity=given[name] if is_one_capacity else given or None,
        weather_only=first.inputs.weather_only,
        day_ahead=f"{market.gate:%H:%M}" if market else None,
        market_timezone=market.timezone if market else None,
        period=model.issued_period if market else None,
        site=site,
        bid=bidding.bid,
        cut_out=cut_out.speed if (cut_out := getattr(first, "cut_out", None)) else SETTINGS.cut_out_speed,
    )


@for_python_callers
def load_model(path: str | PathLike[str]) -> Forecaster:
    """Read what `save_model` or `windfc fit` wrote."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such model file. Make one with `windfc fit`.")
    try:
        arrays = _arrays(Path(path))
        about = json.loads(_LONG_LABEL.sub(r"\1 \2", arrays[_ABOUT].tobytes().decode()))
        if about["kind"] == _KIND and about["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path}: this model is in the newer format {about['format_version']}. Upgrade windfc."
            )
        model = _model(about, arrays)
        bidding = Bidding.model_validate(about.get("bidding", {}), context=arrays)
        forecaster = _forecaster(
            model, Site.from_stored(about["site"]) if about.get("site") else None, bidding
        )
        forecaster.turbine = TOTAL if about.get("shows_total") else forecaster.turbine
        forecaster.bidding_ = bidding
        forecaster.model_ = model
        forecaster.reading_ = dict(about["reading"])
        if about.get("first_month"):
            forecaster.first_month_ = FirstMonth.model_validate(about["first_month"], context=arrays)
        if about.get("profile"):
            forecaster.profile_ = TrainingStatistics.model_validate(about["profile"], context=arrays)
            if "providers" not in about["profile"] and (kept := model.kept()):
                forecaster.profile_ = forecaster.profile_.with_providers(kept)
        forecaster.outages_ = OpenOutages.model_validate(about.get("outages", {}), context=arrays)
    except InputError:
        raise
    except UnknownMember as error:
        raise InputError(
            f"{path}: this model has the member {str(error)[:60]!r}, which this windfc lacks. "
            "Use the windfc that fitted it, or fit it again."
        ) from error
    except (*_DAMAGE, OSError) as error:
        raise InputError(
            f"{path}: this is not a windfc model, or it is damaged. Copy it again, "
            "or make it again with `windfc fit`."
        ) from error
    return forecaster
