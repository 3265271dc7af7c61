"""A model's name, taken apart: `[<decomposition>-][<optimizer>-]<model>[-ec|-lec]`.

The optimizer or the model may be a user's, as in `vmd-wolves.py:hunt-kelm` and `emd-pso-trees.py:Forest`.
"""

from dataclasses import dataclass
from pathlib import Path

from forecaster.features.components import METHODS
from forecaster.optimizers.registry import OPTIMIZERS
from forecaster.support import plugins

CURVE = "curve-"
_PREFIXES = (*METHODS, *OPTIMIZERS, CURVE.removesuffix("-"))


def _split_prefixes(name: str, folder: Path) -> tuple[str, str]:
    """What comes before a user's file or module, and the rest. A file's own name may look like a prefix."""
    first, dash, rest = name.partition("-")
    if first not in _PREFIXES or (folder / name.rpartition(":")[0]).is_file():
        return "", name
    prefixes, reference = _split_prefixes(rest, folder)
    return first + dash + prefixes, reference


def anchored(name: str, folder: Path) -> str:
    """The name with the absolute path of any file that it names in `folder`."""
    if not plugins.is_reference(name):
        return name
    prefixes, reference = _split_prefixes(name, folder)
    return prefixes + plugins.anchored(reference, folder)


def short_name(name: str) -> str:
    """Without the file or module: `emd-mine.py:hunt-elm` is `emd-hunt-elm`."""
    if not plugins.is_reference(name):
        return name
    prefixes, reference = _split_prefixes(name, Path())
    return prefixes + reference.rpartition(":")[2]


def _words(name: str) -> list[str]:
    """The parts between hyphens. A user's reference is one of them, whatever its path holds."""
    if not plugins.is_reference(name):
        return name.split("-")
    prefixes, reference = _split_prefixes(name, Path())
    source, _, rest = reference.rpartition(":")
    attribute, *later = rest.split("-")
    return [*prefixes.split("-")[:-1], f"{source}:{attribute}", *later]


@dataclass(frozen=True)
class ModelName:
    """`model` is `curve-elm` in `curve-gwo-elm`, where `optimizer` is `gwo`."""

    model: str
    decomposition: str | None = None
    optimizer: str | None = None
    corrections: tuple[str, ...] = ()

    @classmethod
    def parse(cls, name: str) -> "ModelName":
        words = _words(name)
        corrections: list[str] = []
        while len(words) > 1 and words[-1] in ("ec", "lec"):
            corrections.insert(0, words.pop())
        decomposition = words.pop(0) if len(words) > 1 and words[0] in METHODS else None
        place = 1 if words[0] == "curve" and words[2:] == ["elm"] else 0
        has_optimizer = len(words) > 1 and (words[place] in OPTIMIZERS or plugins.is_reference(words[place]))
        optimizer = words.pop(place) if has_optimizer else None
        return cls("-".join(words), decomposition, optimizer, tuple(corrections))

    @property
    def searches_layer(self) -> bool:
        """Before an ELM, an optimizer searches the hidden layer. Before another model, it tunes it."""
        return self.optimizer is not None and self.model in ("elm", f"{CURVE}elm")

    def __str__(self) -> str:
        words = [self.optimizer, self.model]
        if self.searches_layer and self.model.startswith(CURVE):
            words = ["curve", self.optimizer, "elm"]
        return "-".join(filter(None, [self.decomposition, *words, *self.corrections]))
