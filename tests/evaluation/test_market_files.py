"""Invented files in the forms of real ones. The expected figures were computed from the values as written."""

from pathlib import Path

import pytest

from forecaster import DataWarning, InputError, read_forecast, read_prices, read_scada, score

FILES = Path(__file__).parents[1] / "fixtures" / "market"


def money(forecast, *prices, **keys):
    table = read_prices([FILES / name for name in prices], **keys)
    return score(FILES / "meter.csv", {"a": FILES / forecast}, prices=table).money.set_index("model").loc["a"]


def test_money_is_settled_over_each_prices_own_interval():
    found = money("hourly-bid.csv", "quarter-prices.csv")
    assert [found["imbalance_cost"], found["revenue"]] == pytest.approx([1497.61, 76946.25], abs=0.01)


def test_two_currencies_are_refused():
    with pytest.raises(InputError, match=r"EUR.*PLN"):
        money("quarter-bid.csv", "spot-in-eur.csv", "imbalance-in-pln.csv")


def test_a_day_of_zeros_is_left_out():
    with pytest.warns(DataWarning, match="zeros"):
        found = money("quarter-bid.csv", "spot-padded-with-zeros.csv", "two-prices.csv")
    assert [found["imbalance_cost"], found["priced_rows"]] == pytest.approx([748.12, 192], abs=0.01)


def test_prices_that_repeat_can_be_held():
    files = ("quarter-bid.csv", "spot-repeats-left-out.csv", "two-prices.csv")
    with pytest.warns(DataWarning, match="hold"):
        money(*files)
    assert money(*files, hold=True)["imbalance_cost"] == pytest.approx(989.95, abs=0.01)


def test_levels_may_be_the_names_of_columns():
    scores = score(FILES / "meter.csv", {"a": FILES / "levels-as-names.csv"}).scores.set_index("model")
    assert scores.loc["a", ["rmse", "coverage"]].tolist() == pytest.approx([1026.151, 0.8125], abs=1e-3)
    assert read_forecast(FILES / "levels-as-names.csv").filter(like="q").shape[1] == 9


def test_each_farm_is_scored_against_its_own_column():
    measured = read_scada(FILES / "farms-measured.csv", units={"power": "MW"})
    series = measured["turbine"].unique()
    forecast = read_forecast(FILES / "farms-forecast.csv", units={"forecast": "MW"}, series=series)
    rmse = score(measured, {"a": forecast}).scores.query("model == 'a'").set_index("turbine")["rmse"]
    assert list(rmse.index) == [*series, "total"]
    assert rmse["total"] == pytest.approx(23780.046, abs=1e-3)
