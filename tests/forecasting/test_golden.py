"""The model's numbers do not move unless somebody means them to. golden.py has the cases."""

import io

import pandas as pd
import pytest
from golden import CASES, FOLDER, as_csv

TOLERANCE = 1e-4
"""A share of a column's largest value. The ELMs sum in single precision, and processors round unlike."""


@pytest.mark.parametrize("name", CASES)
def test_the_forecasts_are_the_committed_ones(name):
    expected = pd.read_csv(FOLDER / f"{name}.csv")
    found = pd.read_csv(io.StringIO(as_csv(name)))
    assert list(found) == list(expected)
    for column in expected:
        is_number = pd.api.types.is_float_dtype(expected[column]) and expected[column].notna().any()
        slack = TOLERANCE * expected[column].abs().max() if is_number else 0
        pd.testing.assert_series_equal(found[column], expected[column], rtol=0, atol=slack)
