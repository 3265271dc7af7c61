"""Print the stand-in windows that the rule gives for each study: python data/choose_stand_ins.py

The rule looks at no model's score. Of all windows of the same length in the bundled years, take the
one that starts nearest to the study's own day of the year (the earlier, if two tie), such that no
reading is missing, and the turbine gives over 2% of its capacity in nine test rows out of ten (for
a test of a week or more, in half of them).
"""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from forecaster.datasets.catalogue import BUNDLED
from forecaster.experiments.studies.config import Study, WindowRule, load_study
from forecaster.experiments.studies.windows import cut_rows
from forecaster.readers.scada.export import read_export
from forecaster.support import shipped

STUDIES = ("encsa_seasons", "itsa_months", "ihpo_seasons", "lssvm_correction")
YEARS = (2014, 2015)
CAPACITY = 2050
STEP = pd.Timedelta(minutes=10)


def nearest_sound_start(study: Study, rule: WindowRule, frame: pd.DataFrame) -> date:
    anniversaries = [pd.Timestamp(rule.start).replace(year=year) for year in YEARS]
    days = pd.date_range(f"{YEARS[0]}-01-01", f"{YEARS[-1]}-12-31")
    for start in sorted(days, key=lambda day: min(abs(day - other) for other in anniversaries)):
        rows, cut = cut_rows(rule, rule.split or study.split, frame.tz_convert(study.timezone), STEP, start)
        running = rows["power"][cut:] > 0.02 * CAPACITY
        if rows.notna().all(axis=None) and running.mean() >= (0.5 if len(running) >= 1008 else 0.9):
            return start.date()
    raise ValueError(f"no sound window for {rule.name}")


def choices() -> Iterator[tuple[str, str, date, date]]:
    """(study, window, the start that the rule gives, the start in the config)."""
    turbines = read_export(shipped.DATA / BUNDLED).turbines
    for name in STUDIES:
        study = load_study(name)
        assert study.stand_in is not None
        for rule, stand_in in zip(study.windows, study.stand_in.windows, strict=True):
            frame = turbines[str((stand_in.data or study.stand_in.data).turbine)]
            yield (
                name,
                rule.name,
                nearest_sound_start(study, rule, frame),
                pd.Timestamp(stand_in.start).date(),
            )


if __name__ == "__main__":
    for study_name, window, chosen, _ in choices():
        print(study_name, window, chosen)
