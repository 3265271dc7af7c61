"""What the installed windfc offers to programs. To record a release, install it and run:

python surface.py CHECKOUT_OF_THAT_RELEASE > VERSION.json
"""

import inspect
import json
import pkgutil
import re
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import get_args

import click
from pydantic import BaseModel

import forecaster


def commands(command, path="windfc"):
    """Each command's flags."""
    options = [option for option in command.params if isinstance(option, click.Option)]
    found = {path: sorted(flag for option in options for flag in option.opts + option.secondary_opts)}
    for name, own in getattr(command, "commands", {}).items():
        found |= commands(own, f"{path} {name}")
    return found


def config_keys(kind, lead=""):
    """The dotted keys of a config's schema."""
    if not (isinstance(kind, type) and issubclass(kind, BaseModel)):
        return {key for inner in get_args(kind) for key in config_keys(inner, lead)}
    fields = kind.model_fields.items()
    return {
        key for name, own in fields for key in (lead + name, *config_keys(own.annotation, f"{lead}{name}."))
    }


def arguments(thing):
    """The names of a callable's arguments. Those that cannot go by position start with a star."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    named = [own for own in parameters if own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)]
    return ["*" * (own.kind == own.KEYWORD_ONLY) + own.name for own in named]


def resolve(reference):
    module, _, name = reference.partition(":")
    thing = import_module(module)
    for part in name.split("."):
        thing = getattr(thing, part)
    return thing


def choices():
    """What a config or an option may name."""
    from forecaster.cli.main import main

    return commands(main) | {
        "study keys": sorted(config_keys(resolve("forecaster.experiments.config:Study"))),
        "suite keys": sorted(config_keys(resolve("forecaster.experiments.benchmark:Suite"))),
        "models": sorted(resolve("forecaster.models.registry:MODELS")),
        "optimizers": sorted(resolve("forecaster.optimizers.registry:OPTIMIZERS")),
        "functions": sorted(resolve("forecaster.optimizers.functions:FUNCTIONS")),
        "configs": sorted(
            path.stem for path in resolve("forecaster.support.shipped:CONFIGS").rglob("*.yaml")
        ),
    }


def _documented(checkout, modules):
    """The classes and constants that the manual names, and all that its examples import."""
    text = "".join(page.read_text("utf-8") for page in (checkout / "README.md", *checkout.glob("docs/*.md")))
    for module, names in re.findall(r"^from (forecaster[\w.]*) import (.*)", text, re.M):
        yield from (f"{module}:{name}" for name in names.split(", "))
    words = set(re.findall(r"`(?:\w+\.)?([A-Z]\w+)`", text))
    for module in modules:  # Their text is read, since some import only with an extra.
        source = Path(find_spec(module).origin).read_text("utf-8")
        yield from (f"{module}:{word}" for word in words if re.search(rf"^(class )?{word}[(:]", source, re.M))


def _with_members(reference):
    yield reference
    if inspect.isclass(thing := resolve(reference)):
        for base in (base for base in thing.__mro__ if base.__module__.startswith("forecaster")):
            for name, member in vars(base).items():
                if isinstance(member, property | classmethod) or inspect.isfunction(member):
                    ours = not getattr(member, "__module__", "").startswith("pydantic")
                    yield from [f"{reference}.{name}"] * (ours and not name.startswith("_"))


def formats():
    """The newest version of each stored format."""
    return {
        "result folders": resolve("forecaster.support.folder:FORMAT_VERSION"),
        "model files": resolve("forecaster.forecasting.storage.model_file:FORMAT_VERSION"),
    }


def record(checkout):
    """What the package exports and the manual names. Records up to 1.1.0 also hold internal names."""
    modules = [own.name for own in pkgutil.walk_packages(forecaster.__path__, "forecaster.")]
    modules = [name for name in modules if not name.startswith(("forecaster.__main__", "forecaster.compat"))]
    names = {f"forecaster:{name}" for name in forecaster.__all__} | set(_documented(checkout, modules))
    names |= {"forecaster.optimizers.search:Search"}  # What a user's optimizer is handed.
    members = sorted({member for name in names for member in _with_members(name)})
    return {
        "modules": sorted({name.partition(":")[0] for name in names}),
        "formats": formats(),
        "choices": choices(),
        "names": {name: arguments(resolve(name)) for name in members},
    }


if __name__ == "__main__":
    parts = []
    for key, value in record(Path(sys.argv[1])).items():
        is_table = isinstance(value, dict)
        lines = [json.dumps({name: value[name]})[1:-1] if is_table else json.dumps(name) for name in value]
        opening, closing = "{}" if is_table else "[]"
        parts.append(f'"{key}": {opening}\n ' + ",\n ".join(lines) + f"\n{closing}")
    print("{" + ",\n".join(parts) + "}")
