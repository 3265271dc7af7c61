"""Which of a table's series are turbines or farms, and which are dropped."""

from collections.abc import Collection

import pandas as pd

from forecaster.scada.clock.grid import Series, most_steps
from forecaster.scada.columns.joining import UNNAMED
from forecaster.scada.findings import Findings
from forecaster.scada.spec import ReadSpec
from forecaster.scada.values import series
from forecaster.scada.values.vocabulary import plain
from forecaster.support.errors import listing


def _no_plants(turbines: Series, settled: Collection[str], rows: int) -> dict[str, str]:
    """The series that their values show to be a capacity or a total, each with the evidence."""
    powers = {name: frame["power"] for name, frame in turbines.items() if "power" in frame}
    if len(powers) < 2:
        return {}
    longest = max(powers.values(), key=len).index
    if len(longest) * len(powers) > most_steps(rows):  # They hardly overlap.
        return {}
    table = pd.DataFrame(powers, index=longest)
    found = {
        name: f"{name!r} is constant and {neighbour!r} never exceeds it, so it is left out as a capacity"
        for name, neighbour in series.capacities_among(table).items()
        if name not in settled
    }
    for name, parts in series.totals_among(table.drop(columns=list(found)), settled).items():
        found[name] = f"{name!r} is the sum of {listing(sorted(parts), 4)}, so it is left out"
    return found


def _has_unjudged_model(spec: ReadSpec, findings: Findings) -> bool:
    """Whether the read is for a model of release 1.1.0 or earlier, and the table is a long one.

    Such a model has every series of it as a turbine, totals included.
    """
    layouts = [guesses["layout"].value for guesses in findings.table_guesses.values() if "layout" in guesses]
    return bool(spec.expected) and not spec.remembered and not any("wide" in layout for layout in layouts)


def dropped_series(turbines: Series, rows: int, spec: ReadSpec, findings: Findings) -> set[str]:
    """The series that are no turbine or farm: by the spec, by a model's training file, or by their values."""
    if list(turbines) == [UNNAMED] or spec.turbine is not None:
        return set()
    by_spelling = {plain(name): choice for name, choice in spec.series.items()}
    given = {name: by_spelling[plain(name)] for name in turbines if plain(name) in by_spelling}
    earlier = {name: choice for name, choice in (spec.recall("series") or {}).items() if name in turbines}
    settled = earlier | given
    kept = {name: frame for name, frame in turbines.items() if settled.get(name) != "drop"}
    judged = {}
    if set(kept) - set(settled) and not _has_unjudged_model(spec, findings):
        judged = _no_plants(kept, settled, rows)
    spellings = set(map(plain, turbines))
    for name, choice in spec.series.items():
        if choice == "drop" and plain(name) not in spellings:
            findings.assume(f"there is no series {name!r} to drop, among {listing(turbines, 6)}")
    for name in turbines:
        if name in judged:
            mend = "(to keep it, set it to `keep` under `series` in a spec)"
            findings.guess(f"series.{name}", "drop", f"{judged[name]} {mend}", warn=True)
        elif name not in given and name in earlier:
            findings.guess(f"series.{name}", earlier[name], "the model's training file had it so")
        elif name not in given:
            findings.guess(f"series.{name}", "keep", "it is no total and no capacity")
    return set(judged) | (set(turbines) - set(kept))
