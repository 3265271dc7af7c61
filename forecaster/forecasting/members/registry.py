"""The members of the default model. To add one, write its file and give it a line in MEMBERS."""

from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.members.generic_curve import GenericCurve
from forecaster.forecasting.members.member import MemberForecast, StoredMember, in_full_shape
from forecaster.forecasting.members.provider import Provider
from forecaster.forecasting.members.scada_elm import PowerElm, ScadaElm, ScadaWeatherElm
from forecaster.forecasting.members.weather_elm import WeatherElm

MEMBERS: dict[str, type[StoredMember]] = {
    "scada_weather_elm": ScadaWeatherElm,
    "scada_elm": ScadaElm,
    "power_elm": PowerElm,
    "weather_elm": WeatherElm,
    "generic_curve": GenericCurve,
}
"""Of the SCADA ELMs, the first that has its inputs is the base. Model files hold these names: keep them."""

_PROVIDER = "provider:"
"""Each provider is a member too, under this and its name."""


class UnknownMember(Exception):
    """A model file names a member that is not in MEMBERS."""


def is_provider(name: str) -> bool:
    return name.startswith(_PROVIDER)


def member_class(name: str) -> type[StoredMember]:
    if is_provider(name):
        return Provider
    if name not in MEMBERS:
        raise UnknownMember(name)
    return MEMBERS[name]


def fit_members(data: TurbineData) -> tuple[dict[str, StoredMember], dict[str, MemberForecast | None]]:
    """Each member that applies to this turbine, and its forecasts for the combiners to be fitted on."""
    members = {}
    forecasts = {}
    for name, kind in MEMBERS.items():
        if kind.applies_to(data.inputs):
            members[name], forecasts[name] = kind.fit_predict(data)
    for provider in data.inputs.providers:
        name = _PROVIDER + provider
        members[name], forecasts[name] = Provider.fit_predict(data, name=provider)
    origins = data.forecast_origins
    return members, {name: in_full_shape(name, forecasts[name], data, origins) for name in members}
