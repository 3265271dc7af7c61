"""The manual's page is enough to write a spec from."""

from pathlib import Path

import numpy as np
from written import assert_column, known

from forecaster import read_scada
from forecaster.readers.kinds import LAYOUTS
from forecaster.readers.spec import KEYS

ROWS = known(count=60, step="10min")
DOCS = Path(__file__).parents[2] / "docs"


def test_the_manual_names_every_layout():
    assert [name for name in LAYOUTS if f"`{name}`" not in (DOCS / "data.md").read_text("utf-8")] == []


def test_the_manual_describes_every_key_and_its_example_works():
    page = (DOCS / "spec.md").read_text("utf-8")
    assert [key for key in KEYS if f"`{key}`" not in page] == []
    Path("farm.yaml").write_text(page.split("```yaml")[1].split("```")[0])
    lines = ["Meter report", "", "Kind~Day~Clock~Asset~Out"]
    power = ROWS["power"].mask(np.arange(60) == 7)
    for time, value in power.fillna(-100).tz_convert("Europe/Oslo").items():
        lines += [
            f"{kind}~{time:%d/%m/%Y~%H:%M}~A~{size}" for kind, size in (("Metered", value / 100), ("plan", 3))
        ]
    Path("export.txt").write_text("\n".join(lines))
    assert_column(read_scada("export.txt", spec="farm.yaml"), "power", power, "A")
