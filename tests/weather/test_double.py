"""The double refuses what the service refuses, so a client that passes here sends no such request."""

import json
import os
import urllib.error
import urllib.request
from urllib.parse import urlencode

import pytest

GOOD = {
    "latitude": "54,54.25",
    "longitude": "6.5,6.5",
    "models": "ecmwf_ifs,dwd_icon_global",
    "hourly": "wind_speed_100m_previous_day1",
    "start_date": "2026-05-01",
    "end_date": "2026-05-02",
}
NO_DATES = {"start_date": None, "end_date": None}


def get(changes):
    query = {key: value for key, value in (GOOD | changes).items() if value is not None}
    url = f"{os.environ['WINDFC_OPEN_METEO_URL']}/v1/forecast?{urlencode(query)}"
    with urllib.request.urlopen(urllib.request.Request(url)) as reply:
        return json.load(reply)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"models": "ecmwf"}, "invalid String value ecmwf"),
        ({"hourly": "wind_speed_100m_previous_day8"}, "WeatherVariable"),
        ({"cell_selection": "neighbours"}, "cell_selection"),
        ({"longitude": "6.5"}, "same number"),
        ({"longitude": "6.5,180.25"}, "range"),
        ({"end_date": "2026-07-01"}, "out of allowed range"),
        ({"run": "2026-05-01T00:00"}, "must not be set"),
        (NO_DATES, "'run' is required"),
        (NO_DATES | {"run": "2026-04-01T00:00"}, "not available. Model: dwd_icon_global"),
        ({"latitude": "0", "longitude": "0", "models": "dwd_icon_d2"}, "No data is available"),
        (
            {"latitude": "1," * 200 + "1", "longitude": "1," * 200 + "1", "start_date": "2016-01-01"},
            "too much",
        ),
    ],
)
def test_a_bad_request_gets_400(open_meteo, set_clock, changes, reason):
    set_clock("2026-06-01")
    with pytest.raises(urllib.error.HTTPError) as error:
        get(changes)
    with error.value as reply:
        assert reply.code == 400 and reason in json.load(reply)["reason"]


def test_several_places_and_models_have_the_services_form(open_meteo, set_clock):
    set_clock("2026-06-01")
    first, second = get({"unknown_parameter": "is ignored"})
    assert "location_id" not in first and second["location_id"] == 1
    assert second["hourly_units"]["wind_speed_100m_previous_day1_ecmwf_ifs"] == "km/h"
    assert open_meteo.calls == 2
