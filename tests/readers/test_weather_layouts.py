"""Weather services' published layouts, with invented values."""

import json
import zipfile
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
from written import HOUR, assert_column, known, write

from forecaster import InputError, read_weather

ROWS = known()
SPEED = ROWS["wind_speed"]
SAMPLES = Path(__file__).parents[1] / "fixtures" / "layouts"
PLACES = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation"


def test_open_meteo_gives_each_place_its_own_offset():
    head = (
        f"location_id,{PLACES}\n0,55.7,37.6,140,10800,Europe/Moscow,MSK\n1,56.8,60.6,250,18000,Asia/Yekaterinburg,+05"
        "\n\nlocation_id,current_weather_time,temperature (°C),windspeed (km/h)\n0,2023-05-16T02:15,20,10"
        "\n1,2023-05-16T04:15,20,10\n\nlocation_id,time,wind_speed_100m (kn)"
    )

    def line(t, r):
        knots = r.wind_speed * 3600 / 1852
        return f"0,{t + 3 * HOUR:%Y-%m-%dT%H:%M},{knots}\n1,{t + 5 * HOUR:%Y-%m-%dT%H:%M},{knots}"

    weather = read_weather(write(head, ROWS, line))
    for site in "01":
        assert_column(weather[weather["site"] == site], "wind_speed 100m", SPEED)


def test_open_meteo_json_with_unix_times_two_models_and_previous_runs():
    hourly = {"time": [int(t.timestamp()) for t in ROWS.index]}
    for model in ("ecmwf_ifs", "dwd_icon_global"):
        hourly[f"wind_speed_100m_previous_day1_{model}"] = list(SPEED)
        hourly[f"wind_speed_100m_previous_day2_{model}"] = [None, *SPEED[1:] + 1]
    units = dict.fromkeys(hourly, "m/s") | {"time": "unixtime"}
    Path("reply.json").write_text(
        json.dumps({"utc_offset_seconds": 7200, "hourly_units": units, "hourly": hourly})
    )
    weather = read_weather("reply.json")
    assert weather.shape == (119, 3)
    newest = weather[~weather.index.duplicated(keep="last")]
    assert_column(newest, "wind_speed 100m", SPEED)
    assert list(newest["issue_time"]) == list((ROWS.index - 24 * HOUR).floor("6h") + 8 * HOUR)


def test_an_open_meteo_error_is_quoted():
    Path("reply.json").write_text('{"error": true, "reason": "Daily API request limit exceeded"}')
    with pytest.raises(InputError, match="Daily API request limit"):
        read_weather("reply.json")


def test_knmi_is_in_tenths():
    head = (
        "# BRON: KONINKLIJK NEDERLANDS METEOROLOGISCH INSTITUUT (KNMI)\n"
        "# DD       = Windrichting (in graden) gemiddeld over de laatste 10 minuten (360=noord, 90=oost);\n"
        "# FF       = Windsnelheid (in 0.1 m/s) gemiddeld over de laatste 10 minuten van het afgelopen uur;\n"
        "# T        = Temperatuur (in 0.1 graden Celsius) op 1.50 m hoogte tijdens de waarneming;\n"
        "# U        = Relatieve vochtigheid (in procenten) op 1.50 m hoogte tijdens de waarneming;\n#\n"
        "# STN,YYYYMMDD,   HH,   DD,   FH,   FF,   FX,    T,    P,    U\n#"
    )

    def line(t, r):
        time = f"{t - HOUR:%Y%m%d},{t.hour or 24:5}"
        return f"  235,{time},  290,   90,{10 * r.wind_speed:5.0f},  150,  142,10104,   74"

    weather = read_weather(write(head, ROWS, line))
    assert_column(weather, "wind_speed", SPEED)
    assert list(weather) == ["wind_direction", "wind_speed", "temperature"]
    assert weather["temperature"].iloc[0] == pytest.approx(14.2)


def test_dwd_observations():
    head = "STATIONS_ID;MESS_DATUM;  QN;FF_10;DD_10;eor"
    file = write(head, ROWS, lambda t, r: f"       1691;{t:%Y%m%d%H%M};    1;{r.wind_speed:6}; 360;eor")
    assert_column(read_weather(file), "wind_speed", SPEED)


def test_smhi_has_a_file_for_each_signal():
    title = "Stationsnamn;Stationsnummer\nGöteborg A;71420\nDatum;Tid (UTC);"
    files = [
        write(f"{title}Vindhastighet;Kvalitet", ROWS, lambda t, r: f"{t:%F;%T};{r.wind_speed};G", "a.csv"),
        write(f"{title}Vindriktning;Kvalitet", ROWS, lambda t, r: f"{t:%F;%T};{r.wind_direction};G", "b.csv"),
    ]
    weather = read_weather(files)
    assert_column(weather, "wind_speed", SPEED)
    assert_column(weather, "wind_direction", ROWS["wind_direction"])


def test_ndbc():
    head = (
        "#YY  MM DD hh mm WDIR WSPD GST  WVHT  PRES  ATMP\n#yr  mo dy hr mn degT m/s  m/s     m   hPa  degC"
    )
    file = write(
        head, ROWS[::-1], lambda t, r: f"{t:%Y %m %d %H %M} 140 {r.wind_speed:4} 16.0    MM 1015.0  25.0"
    )
    assert_column(read_weather(file), "wind_speed", SPEED)


def test_pvgis():
    head = (
        "Latitude (decimal degrees): 39.063\nElevation (m): 680.0\nmonth,year\n1,2020\n2,2019\n"
        "time(UTC),T2m,RH,G(h),Gb(n),Gd(h),IR(h),WS10m,WD10m,SP"
    )
    foot = "\nT2m: 2-m air temperature (degree Celsius)\nWS10m: 10-m total wind speed (m/s)\n"
    file = write(
        head, ROWS, lambda t, r: f"{t:%Y%m%d:%H%M},5,80,0,0,0,250,{r.wind_speed},180,94000", foot=foot
    )
    assert_column(read_weather(file), "wind_speed 10m", SPEED)


def test_nasa_power_in_solar_time_asks_for_the_zone():
    head = (
        "-BEGIN HEADER-\nNASA/POWER Source Native Resolution Hourly Data\n"
        "Dates (month/day/year): 05/16/2023 through 05/18/2023 in LST\n"
        "Location: Latitude  24.4   Longitude 39.6\n"
        "WS10M     MERRA-2 Wind Speed at 10 Meters (m/s)\n-END HEADER-\nYEAR,MO,DY,HR,WS10M"
    )
    file = write(
        head, ROWS.tz_convert("+03:00"), lambda t, r: f"{t.year},{t.month},{t.day},{t.hour},{r.wind_speed}"
    )
    assert "divided by 15 (change it with --weather-timezone)" in " ".join(
        read_weather(file).attrs["warnings"]
    )
    assert_column(read_weather(file, timezone="+03:00"), "wind_speed 10m", SPEED)


def test_nasa_power_json():
    reply = {
        "geometry": {"coordinates": [39.6, 24.4, 600]},
        "properties": {"parameter": {"WS50M": {f"{t:%Y%m%d%H}": speed for t, speed in SPEED.items()}}},
        "header": {"time_standard": "UTC"},
        "parameters": {"WS50M": {"units": "m/s"}},
    }
    Path("reply.json").write_text(json.dumps(reply))
    assert_column(read_weather("reply.json"), "wind_speed 50m", SPEED)


def test_a_time_beside_a_lead_is_not_guessed_to_be_the_issue_or_the_valid_time():
    write("time,forecast_hour,ws", ROWS, lambda t, r: f"{t},6,{r.wind_speed}")
    with pytest.raises(InputError, match=r'"issue_time": "time".* or .*"time": "time"'):
        read_weather("export.csv")
    for role, hours in (("time", 0), ("issue_time", 6)):
        weather = read_weather("export.csv", columns={role: "time"})
        assert_column(weather, "wind_speed", SPEED.shift(hours, freq="h"))


def test_a_second_time_with_few_values_is_asked_about():
    write("time,stamp 2,ws", ROWS, lambda t, r: f"{t},{ROWS.index[0]},{r.wind_speed}")
    with pytest.raises(InputError, match=r'"issue_time": "stamp 2".* or .*"issue_time": "none"'):
        read_weather("export.csv")


@pytest.mark.parametrize(
    ("head", "spell"),
    [
        ("init_time,lead_time", "{run},{hours}"),
        ("time,step", "{run},{lead}"),
        ("valid_time,horizon (min)", "{t},{minutes}"),
        ("run_date,run_hour,fxx", "{run:%F},{run:%H},{hours}"),
    ],
)
def test_one_time_and_a_lead(head, spell):
    runs = [(run, hours) for run in ROWS.index[:25:12] for hours in range(1, 25)]
    lines = [
        spell.format(run=run, hours=hours, lead=hours * HOUR, minutes=60 * hours, t=run + hours * HOUR)
        + f",{hours}"
        for run, hours in runs
    ]
    Path("nwp.csv").write_text("\n".join([f"{head},wind_speed", *lines]))
    weather = read_weather("nwp.csv")
    assert sorted(zip(weather["issue_time"], weather["wind_speed"], strict=True)) == runs
    assert list((weather.index - weather["issue_time"]) / HOUR) == list(weather["wind_speed"])


def test_a_direction_that_the_wind_blows_to_is_turned():
    weather = read_weather(SAMPLES / "issue-and-lead.csv")
    assert (weather["u"].iloc[0], weather["v"].iloc[0], weather["wind_direction"].iloc[0]) == (
        3.99,
        1.69,
        247,
    )


def test_a_parameter_on_each_row():
    def line(t, r):
        return f"1,wind,wind_speed,{t},{r.wind_speed},10\n1,wind,wind_gust_max,{t},30,10"

    assert_column(
        read_weather(write("station_id,dataset,parameter,date,value,quality", ROWS, line)),
        "wind_speed",
        SPEED,
    )


def test_mosmix_zipped_and_never_with_entities():
    with zipfile.ZipFile("MOSMIX_L.kmz", "w") as archive:
        archive.write(SAMPLES / "mosmix.kml", "MOSMIX_L.kml")
    weather = read_weather("MOSMIX_L.kmz")
    assert set(weather["issue_time"]) == {pd.Timestamp("2023-12-18 09:00Z")}
    assert weather[["wind_speed", "wind_direction", "temperature"]].iloc[0].tolist() == pytest.approx(
        [5.74, 227, 1.6]
    )
    text = (SAMPLES / "mosmix.kml").read_text("latin-1")
    Path("entity.kml").write_text(text.replace("<kml:kml", '<!DOCTYPE kml [<!ENTITY a "b">]><kml:kml'))
    Path("cut.kml").write_text(text[:-900])
    for name, message in (("entity.kml", "entities"), ("cut.kml", "truncated")):
        with pytest.raises(InputError, match=message):
            read_weather(name)


def netcdf(axes, variables):
    """`axes` gives each dimension's values and units; `variables` each one's dimensions, values and units."""
    with netCDF4.Dataset("grid.nc", "w") as book:
        for name, (values, _) in axes.items():
            book.createDimension(name, len(values))
        for name, (shape, values, units) in ({k: ((k,), *v) for k, v in axes.items()} | variables).items():
            variable = book.createVariable(name, "f8", shape)
            variable[...], variable.units = values, units
    return "grid.nc"


def test_era5_as_netcdf_4_with_several_points():
    axes = {
        "valid_time": ([t.timestamp() for t in ROWS.index], "seconds since 1970-01-01"),
        "latitude": ([54.5, 54.25], "degrees_north"),
        "longitude": ([9.0], "degrees_east"),
    }
    u = SPEED.to_numpy()[:, None, None] * np.array([1, 2])[:, None]
    wind = {"u100": (tuple(axes), u, "m s**-1"), "v100": (tuple(axes), 0 * u, "m s**-1")}
    weather = read_weather(netcdf(axes, wind | {"t2m": (tuple(axes), 0 * u + 283.15, "K")}))
    assert_column(weather[weather["site"] == "54.25"], "u 100m", 2 * SPEED)
    assert weather["temperature 2m"].to_numpy() == pytest.approx(10)


def test_netcdf_with_runs_leads_and_heights():
    axes = {
        "time": ([0, 12], "hours since 2023-05-16"),
        "step": ([1, 2, 3], "hours"),
        "height": ([10, 100], "m"),
    }
    speeds = np.arange(12.0).reshape(2, 3, 2)
    weather = read_weather(netcdf(axes, {"wind_speed": (tuple(axes), speeds, "m/s")}))
    assert list(weather.index) == list(ROWS.index[[1, 2, 3, 13, 14, 15]])
    assert list(weather["issue_time"]) == list(ROWS.index[[6, 18]].repeat(3))
    assert list(weather["wind_speed 100m"]) == [1, 3, 5, 7, 9, 11]


def test_netcdf_hours_since_the_year_one():
    axes = {"time": ([17_628_096, 17_628_097], "hours since 1-1-1 00:00:0.0")}  # As in NCEP's reanalysis.
    weather = read_weather(netcdf(axes, {"wspd": (("time",), np.ones(2), "m/s")}))
    assert weather.index[0] == pd.Timestamp("2012-01-01", tz="UTC")


def test_a_whole_map_or_a_cut_netcdf_is_refused():
    axes = {"time": ([0, 1], "hours since 2023-05-16"), "y": (range(20), "m"), "x": (range(20), "m")}
    with pytest.raises(InputError, match="400 grid points"):
        read_weather(netcdf(axes, {"ws": (tuple(axes), np.ones((2, 20, 20)), "m/s")}))
    Path("cut.nc").write_bytes((SAMPLES / "grid-point.nc").read_bytes()[:-100])
    with pytest.raises(InputError, match="damaged"):
        read_weather("cut.nc")
