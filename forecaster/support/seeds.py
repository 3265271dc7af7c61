"""Random streams that depend on a name, not on the order of work."""

import hashlib
import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

SEED_LIMIT = 2**31
"""Seeds that are drawn for other people's libraries lie under this: some take only a signed 32-bit one."""


def seed_for(seed: int, name: str) -> int:
    """A 32-bit seed, the widest that scikit-learn takes, from the study's seed and a task's name."""
    return int.from_bytes(hashlib.sha256(f"{seed}/{name}".encode()).digest()[:4], "big")


@contextmanager
def global_seed(seed: int) -> Iterator[None]:
    """Seed Python's and NumPy's shared streams, for code that draws from them, and then put them back."""
    python_state = random.getstate()
    numpy_state = np.random.get_state()
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)
