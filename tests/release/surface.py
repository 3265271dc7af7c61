"""What the installed windfc offers to programs. To record a release, install it and run:

python surface.py > VERSION.json
"""

import inspect
import json
from importlib import import_module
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
        "study keys": sorted(config_keys(resolve("forecaster.experiments.studies.config:Study"))),
        "suite keys": sorted(config_keys(resolve("forecaster.experiments.benchmarks.suite:Suite"))),
        "models": sorted(resolve("forecaster.models.registry:MODELS")),
        "optimizers": sorted(resolve("forecaster.optimizers.registry:OPTIMIZERS")),
        "functions": sorted(resolve("forecaster.optimizers.functions:FUNCTIONS")),
        "configs": sorted(
            path.stem for path in resolve("forecaster.support.shipped:CONFIGS").rglob("*.yaml")
        ),
    }


# The classes that a user's own code subclasses or is handed, with the methods that the manual names.
FOR_OWN_CODE = {
    "forecaster.models.networks:TorchNetwork": ["build"],
    "forecaster.models.sequence:SequenceModel": ["fit", "predict"],
    "forecaster.models.windowed:WindowRegressor": ["fit_windows", "predict_windows"],
    "forecaster.optimizers.search:Search": ["evaluate", "fix_budget", "mark", "steps", "uniform"],
}


def names():
    """What the package exports, with the methods of its models, and what a user's own code builds on."""
    exported = {
        f"forecaster:{name}": [
            own for own in ("fit", "predict", "update") if hasattr(getattr(forecaster, name), own)
        ]
        for name in forecaster.__all__
    }
    return sorted(
        reference
        for name, methods in (exported | FOR_OWN_CODE).items()
        for reference in (name, *(f"{name}.{method}" for method in methods))
    )


def formats():
    """The newest version of each stored format."""
    return {
        "result folders": resolve("forecaster.support.folder:FORMAT_VERSION"),
        "model files": resolve("forecaster.forecasting.storage.model_file:FORMAT_VERSION"),
    }


def record():
    return {
        "formats": formats(),
        "choices": choices(),
        "names": {name: arguments(resolve(name)) for name in names()},
    }


if __name__ == "__main__":
    parts = []
    for key, table in record().items():
        lines = [json.dumps({name: value})[1:-1] for name, value in table.items()]
        parts.append(f'"{key}": {{\n ' + ",\n ".join(lines) + "\n}")
    print("{" + ",\n".join(parts) + "}")
