"""The weather models that can be fetched, from Open-Meteo's source and documentation of August 2026."""

from dataclasses import dataclass
from datetime import date

from forecaster.support.errors import InputError, unknown

_SINGLE_RUNS_FROM = date(2026, 4, 2)


@dataclass(frozen=True)
class WeatherModel:
    """What Open-Meteo keeps of one weather model. `series.weather_runs` has its timetable."""

    name: str
    previous_days_from: date
    """About when its previous days begin to hold the wind at hub height."""
    reach_hours: int
    """The length of its shortest main run."""
    single_runs_from: date = _SINGLE_RUNS_FROM
    """`date.max` for a model whose single runs the service cannot give."""
    all_cycles_from: date = date.min
    """Before this day, the single runs are those of 00 and 12 UTC alone."""
    lasting_holes: tuple[tuple[date, date], ...] = ()
    """The first and last days of spans in which missing single runs will never be mended."""
    hub_height: int = 100
    """In metres: the level of its wind that is asked for."""
    has_pressure: bool = True
    folder: str | None = None
    """Its name in the address of meta.json, where that differs."""


MODELS = {
    model.name: model
    for model in (
        WeatherModel("ecmwf_ifs025", date(2024, 3, 5), 144),
        WeatherModel(
            "ecmwf_ifs",
            date(2025, 10, 1),
            144,
            single_runs_from=date(2024, 3, 14),
            all_cycles_from=date(2024, 8, 6),
            lasting_holes=((date(2024, 8, 6), date(2024, 8, 9)), (date(2025, 8, 1), date(2025, 8, 31))),
        ),
        WeatherModel("dwd_icon_global", date(2024, 2, 15), 120, folder="dwd_icon"),
        WeatherModel("ncep_gfs_global", date(2024, 2, 15), 384, folder="ncep_gfs025"),
        WeatherModel("ecmwf_aifs025_single", date(2025, 2, 20), 360),
        WeatherModel("dwd_icon_eu", date(2024, 2, 15), 120),
        WeatherModel("meteofrance_arpege_europe", date(2026, 7, 15), 102),
        WeatherModel("dmi_harmonie_arome_europe", date(2024, 7, 4), 60),
        WeatherModel("dwd_icon_d2", date(2024, 2, 15), 48),
        WeatherModel(
            "meteofrance_arome_france", date(2026, 7, 15), 51, folder="meteofrance_arome_france0025"
        ),
        WeatherModel("ukmo_uk_deterministic_2km", date(2024, 8, 12), 54),
        WeatherModel("ncep_nbm_conus", date(2024, 10, 14), 259, hub_height=80, has_pressure=False),
        WeatherModel(
            "cmc_gem_rdps",
            date(2024, 2, 15),
            84,
            single_runs_from=date.max,
            hub_height=80,
            folder="cmc_gem_rdps_10km",
        ),
    )
}


def weather_model(name: str) -> WeatherModel:
    if name in MODELS:
        return MODELS[name]
    problem = unknown("weather model", name, MODELS)
    if name == "best_match" or name.endswith("_seamless"):
        raise InputError(f"{name} mixes models by place, lead and year. {problem}")
    raise InputError(problem)
