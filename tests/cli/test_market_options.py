import click
import pandas as pd
import pytest

from forecaster import InputError
from forecaster.cli.market_options import bid_option, provider_options, provider_sources
from forecaster.cli.options import files, reader_options
from forecaster.readers.inputs import Inputs


@click.command()
@files
@provider_options
@bid_option
@reader_options
def command(files, **options):
    return Inputs.read(None, forecasts=provider_sources(files, options)).forecasts


def providers(*arguments):
    return command.main(list(map(str, arguments)), standalone_mode=False)


@pytest.fixture
def export(tmp_path):
    times = pd.date_range("2025-03-14", periods=3, freq="h")
    pd.DataFrame({"time": times, "power": 1, "Acme": 2, "Zephyr": 3}).to_csv(tmp_path / "e.csv", index=False)
    pd.DataFrame({"time": times, "forecast": 4}).to_csv(tmp_path / "f.csv", index=False)
    return tmp_path / "e.csv"


def test_a_column_of_the_export_is_read_on_the_exports_clock(export):
    read = providers(
        *(export, "--timezone", "+02:00", "--forecast", "a=Acme", "--forecast", f"z={export}"),
        *("--forecast-column", "z=Zephyr", "--forecast", f"f={export.parent / 'f.csv'}"),
    )
    firsts = {name: (table.index[0].hour, table["forecast"].iloc[0]) for name, table in read.items()}
    assert firsts == {"a": (22, 2), "z": (22, 3), "f": (0, 4)}


@pytest.mark.parametrize("unit", ["b=MW", "b:power=MW", "b=forecast=MW"])
def test_an_option_for_one_forecast_overrules_that_for_all(export, unit):
    path = export.parent / "f.csv"
    read = providers(
        export,
        "--forecast",
        f"a={path}",
        "--forecast",
        f"b={path}",
        "--forecast-unit",
        unit,
        "--forecast-unit",
        "W",
    )
    assert [table["forecast"].iloc[0] for table in read.values()] == [0.004, 4000]


@pytest.mark.parametrize("arguments", [("--bid", "40"), ("--bid", "nan"), ("--forecast", "bid=f.csv")])
def test_bad_values_are_refused(export, arguments):
    with pytest.raises((click.BadParameter, InputError)):
        providers(export, *arguments)
