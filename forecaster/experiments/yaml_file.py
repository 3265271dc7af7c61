"""Find and read a YAML config, change its keys, and say where it is wrong."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from forecaster.support import shipped
from forecaster.support.errors import InputError, unknown
from forecaster.support.yaml_file import MOST_DEPTH, read_mapping
from forecaster.support.yaml_file import parse_yaml as parse_yaml  # Every config module imports it from here.

Schema = TypeVar("Schema", bound=BaseModel)


def find_config(name: str | Path, folder: str = "") -> Path:
    """A path as given or else, for `NAME` or `configs/NAME.yaml`, the config that comes with windfc."""
    path, home = Path(name), shipped.CONFIGS / folder
    if path.is_file():
        return path
    if path.parent not in (Path(), Path("configs", folder)):
        raise InputError(f"{path}: no such file. Check the path.")
    known = sorted(config.stem for config in home.glob("*.yaml"))
    if (stem := path.name.removesuffix(".yaml")) not in known:
        raise InputError(f"{path}: no such file, and {unknown('built-in config', stem, known)}")
    return home / f"{stem}.yaml"


def read_yaml(path: Path) -> dict[str, Any]:
    return read_mapping(path, "config", "windfc init FILE")


def overridden(content: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy with values replaced. A key may be a dotted path, with numbers for places in a list."""

    def put(node: Any, keys: list[str], value: Any, path: str) -> Any:
        if not keys:
            return value
        if isinstance(node, list):
            if not keys[0].isdecimal() or int(keys[0]) >= len(node):
                raise InputError(
                    f"--set {path}: {keys[0]!r} must be a place in the list, from 0 to {len(node) - 1}"
                )
            return [
                put(item, keys[1:], value, path) if i == int(keys[0]) else item for i, item in enumerate(node)
            ]
        node = node if isinstance(node, dict) else {"name": node} if isinstance(node, str) else {}
        return {**node, keys[0]: put(node.get(keys[0]), keys[1:], value, path)}

    for path, value in overrides.items():
        content = put(content, path.split(".", MOST_DEPTH), value, path)
    return content


def _schema_inside(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_schema_inside, get_args(annotation))), None)


def _keys_at(schema: type[BaseModel], place: tuple[int | str, ...]) -> list[str]:
    for key in place:
        if isinstance(key, str) and key in schema.model_fields:
            schema = _schema_inside(schema.model_fields[key].annotation) or schema
    return list(schema.model_fields)


def validated(schema: type[Schema], content: dict[str, Any], source: str) -> Schema:
    """Check `content`, and report one mistake. An unknown key comes first: it explains a missing one."""
    try:
        return schema.model_validate(content)
    except ValidationError as failure:
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    place = error["loc"]
    if error["type"] == "extra_forbidden":
        place, problem = place[:-1], unknown("key", place[-1], _keys_at(schema, place[:-1]))
    elif error["type"] == "value_error":
        problem = error["msg"].removeprefix("Value error, ")
    elif error["type"] == "missing":
        problem = "this key is missing"
    elif error["input"] is None:
        problem = "this key has no value. Give it one, or remove it."
    elif isinstance(error["input"], bool) and error["type"] == "string_type":
        problem = "put quotes around this name: without them, YAML reads it as true or false"
    else:
        problem = f"{error['msg'][0].lower()}{error['msg'][1:]}, not {str(error['input'])[:60]!r}"
    raise InputError(": ".join(filter(None, [source, ".".join(map(str, place)), problem])))
