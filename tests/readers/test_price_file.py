import pandas as pd
import pytest

from forecaster import InputError, read_prices

HOURS = pd.date_range("2025-03-14", periods=3, freq="h", tz="UTC")


def written(path, **columns):
    pd.DataFrame({"time": HOURS, **columns}).to_csv(path, index=False)
    return path


def test_one_imbalance_price_is_both_and_may_be_negative(tmp_path):
    prices = read_prices(written(tmp_path / "p.csv", day_ahead=[50, -5, 0], imbalance=[70, -90, 3]))
    assert prices.to_dict("list") == {
        "day_ahead": [50, -5, 0],
        "surplus": [70, -90, 3],
        "shortfall": [70, -90, 3],
    }


def test_the_exchange_and_the_grid_operator_may_each_give_a_file(tmp_path):
    written(tmp_path / "exchange.csv", **{"Day-ahead Price [ct/kWh]": [5, 6, 7], "Volume (MWh)": 900})
    written(tmp_path / "grid.csv", **{"Long (EUR/MWh)": [40, 41, 42], "Short (EUR/MWh)": [80, 81, 82]})
    assert read_prices(tmp_path).iloc[1].to_dict() == {"day_ahead": 60, "surplus": 41, "shortfall": 81}


def test_a_missing_price_is_named(tmp_path):
    with pytest.raises(InputError, match=r'no shortfall price.*"shortfall": "NAME"'):
        read_prices(written(tmp_path / "p.csv", day_ahead=1, surplus=2))


def test_swapped_prices_are_refused_until_their_columns_are_named(tmp_path):
    path = written(tmp_path / "p.csv", day_ahead=5, surplus=7, shortfall=3)
    with pytest.raises(InputError, match="swapped"):
        read_prices(path)
    assert read_prices(path, columns={"surplus": "shortfall", "shortfall": "surplus"})["surplus"].max() == 3


def test_a_price_at_the_markets_cap_is_no_code_for_a_missing_one(tmp_path):
    prices = read_prices(written(tmp_path / "p.csv", day_ahead=[40, -99.99, 41], imbalance=[9999, 38, -9999]))
    assert prices.fillna(0)[["day_ahead", "surplus"]].to_numpy().tolist() == [
        [40, 9999],
        [-99.99, 38],
        [41, 0],
    ]


def test_signs_in_names_and_currencies_in_cells_are_understood(tmp_path):
    columns = {"Price": "€5.5", "+ Imbalance Price": "-4.5 €", "- Imbalance Price": 6, "ImbalanceMWh": 9}
    assert list(read_prices(written(tmp_path / "p.csv", **columns)).iloc[0]) == [5.5, -4.5, 6]
