from pathlib import Path

import pandas as pd
import pytest

from forecaster import InputError, read_forecast
from forecaster.forecasting.schedule_log import append_to_log
from forecaster.series.forecast_table import time_columns
from forecaster.series.intervals import step_of
from forecaster.support.errors import DataWarning

LOG = Path("sent.csv")
STEP = pd.Timedelta("10min")


def log(day, power, **columns):
    origins = pd.DatetimeIndex([f"2025-03-{day} 12:00Z"] * 2)
    rows = time_columns(origins, origins + pd.to_timedelta(["1h", "6h"]))
    append_to_log(LOG, rows.assign(forecast=power, **columns, model="elm-ensemble", turbine="007"), STEP)


def test_a_repeated_run_changes_nothing():
    log(14, 0.1 + 0.2)
    log(15, 7)
    before = LOG.read_bytes()
    log(14, 0.1 + 0.2)
    assert LOG.read_bytes() == before
    assert len(read_forecast(LOG)) == 4


def test_a_second_forecast_from_one_origin_replaces_the_first_until_its_day_begins(set_clock):
    set_clock("2000-01-01")
    log(14, 1)
    log(15, 2)
    with pytest.warns(DataWarning, match="replaces another"):
        log(15, 3, bid=4)
    set_clock("2100-01-01")
    with pytest.warns(DataWarning, match="The log keeps the earlier one"):
        log(15, 9)
    assert set(pd.read_csv(LOG)["made_at"]) == {"2000-01-01T00:00:00+00:00"}
    sent = read_forecast(LOG)
    assert list(sent["forecast"]) == [1, 1, 3, 3]
    assert list(sent["bid"].fillna(0)) == [0, 0, 4, 4]


def test_a_few_horizons_keep_their_step():
    log(14, 1)
    assert step_of(read_forecast(LOG)) == STEP


@pytest.mark.parametrize("content", [b"time,power\n2025-03-14,1\n", b"\xff\xfe\x00"])
def test_somebody_elses_file_is_left_alone(content):
    LOG.write_bytes(content)
    with pytest.raises(InputError, match="a new file"):
        log(14, 1)
    assert LOG.read_bytes() == content
