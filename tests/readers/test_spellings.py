"""Many ways to say one thing: which end of a step, a unit, a zone, an issue time, a series."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from written import HOUR, assert_column, known, period, write

from forecaster import InputError, read_scada, read_weather

ROWS = known()
RUN = pd.Timestamp("2023-05-15 18:00", tz="UTC")
SHARES = np.array([0.32, 0.33, 0.35, 1])


def each(*values):
    return pytest.mark.parametrize("text", values)


def assert_power(table, rows=ROWS, factor=1, turbine=None):
    assert_column(table, "power", factor * rows["power"], turbine)


def notes(table):
    return " ".join(table.attrs["warnings"])


@each("Sluttid,Starttid", "Päättymisaika UTC,Alkamisaika UTC", "ingested_at,observed_at", "Stop,Time")
def test_of_two_times_the_start_is_taken(text):
    assert_power(read_scada(write(f"{text},kW", ROWS, lambda t, r: f"{t + HOUR},{t},{r.power}")))


@each(
    *("Intervallende", "Endzeitpunkt", "Zeitstempel (Ende)", "Eindtijd", "Date (HE)"),
    "Zeitstempel = Intervallende\nZeit",
    "Values are averages over the preceding 60 minutes\nTime",
    "Time stamp position: end\nTime",
    "Timestamps mark the end of the interval (not the start)\nTime",
    "Start: 2023-05-16, stamps mark the end of the 60 min. period\nTime",
)
def test_a_name_or_a_title_says_that_stamps_are_ends(text):
    assert_power(read_scada(write(f"{text},kW", ROWS, lambda t, r: f"{t + HOUR},{r.power}")))


@each("End time: 2023-05-17 00:00", "Timestamp end: 2023-05-17", "Report for period ending 17 May 2023")
def test_the_end_of_a_report_is_not_that_of_a_step(text):
    assert_power(read_scada(write(f"{text}\nTime,kW", ROWS, lambda t, r: f"{t},{r.power}")))


@pytest.mark.parametrize("start", ["2024-03-09", "2024-11-02"])
@pytest.mark.parametrize(
    ("head", "time"),
    [
        ("Period", lambda t: f"{t:%d.%m.%Y %H:%M}-{t + HOUR:%H:%M}"),
        ("Period", lambda t: f"{t.isoformat()}/PT60M"),
        ("Period", lambda t: f'"[{t}, {t + HOUR})"'),
        ("Date/Hour", lambda t: f"{t:%m/%d/%Y} HE{t.hour + 1:02}"),
        ("Date,HE", lambda t: f"{t:%F},{25 if t.fold else t.hour + 1}"),
        ("Date,Hour Beginning", lambda t: f"{t:%F},{t.hour}"),
        ("Time", lambda t: f"{t:%F %T %Z}"),
        ("Time", lambda t: f"{t:%a %b %d %Y %T GMT%z} (Central Standard Time)"),
        ("Time", lambda t: f"{t:%F} {'오전' if t.hour < 12 else '오후'} {t:%I:%M}"),
        ("Date,End time", lambda t: f"{t:%F},{(t.hour + 1) % 24}:00"),
        ("Data,Ora", lambda t: f"{t:%Y%m%d},{period(t)}"),
    ],
)
def test_hours_across_a_change_of_the_clocks(head, time, start):
    rows = known(start, 72, zone="America/Chicago")
    file = write(f"{head},kW", rows, lambda t, r: f"{time(t)},{r.power}")
    assert_power(read_scada(file, timezone="America/Chicago"), rows)


def test_half_hours_called_hh_with_one_bad_number():
    rows = known(count=96, step="30min")
    file = write("Date,HH,Export kWh", rows, lambda t, r: f"{t:%F},{period(t, '30min')},{r.power / 2}")
    assert_power(read_scada(file), rows)
    head = "Date,Period,kW\n2023-05-16,#REF!,5"
    assert_power(read_scada(write(head, rows, lambda t, r: f"{t:%F},{period(t, '30min')},{r.power}")), rows)


def test_a_few_days_whose_clock_is_not_found_are_refused():
    with pytest.raises(InputError, match=r"DATE\+CLOCK"):
        read_scada(write("Date,X,kW", ROWS, lambda t, r: f"{t:%F},{t.hour},{r.power}"))


@pytest.mark.parametrize(
    ("head", "time"),
    [
        ("Date,Hour", lambda t: f"{t:%F},{t.hour + t.minute / 60}"),
        ("Time (s)", lambda t: (t - ROWS.index[0]) // pd.Timedelta("1s")),
    ],
)
def test_decimal_hours_and_elapsed_seconds(head, time):
    rows = known(count=90, step="30min")
    file = write(f"{head},kW", rows, lambda t, r: f"{time(t)},{r.power}")
    assert_power(read_scada(file, first_date="2023-05-16"), rows)


@pytest.mark.parametrize(
    ("head", "last"),
    [
        ("Date,Time,Power,Shift", lambda t: "AM" if 6 <= t.hour < 14 else "PM"),
        ("Date,Time,Power,Height", lambda t: 80 + t.hour % 2),
        ("Date,Time,Power,Unit", lambda t: "WK"[t.hour % 2]),
        ("Date,Time,Power v2.5.0,Windspeed_MW_10", lambda t: 5),
        ("Central time series store\nDate,Time,Churchill Flagstaff power,Job", lambda t: 2021030405),
    ],
)
def test_look_alikes_leave_a_plain_table_alone(head, last):
    rows = known(step="30min")
    assert_power(read_scada(write(head, rows, lambda t, r: f"{t:%F,%H:%M},{r.power},{last(t)}")), rows)


def test_times_of_day_alone_take_a_first_date():
    file = write("Time,kW", ROWS, lambda t, r: f"{t:%H:%M},{r.power}")
    with pytest.raises(InputError, match="first_date="):
        read_scada(file)
    assert_power(read_scada(file, first_date="2023-05-16"))


@pytest.mark.parametrize(
    ("head", "zone"),
    [
        ("Time (MST)", "-07:00"),
        ("Dates: 16May2023 - 18May2023 Pacific Time\nTime", "America/Los_Angeles"),
        ("Lat=12.1 Timezone=05.5\nTime", "+05:30"),
    ],
)
def test_zones(head, zone):
    rows = known(zone=zone)
    assert_power(read_scada(write(f"{head},kW", rows, lambda t, r: f"{t:%F %T},{r.power}")), rows)


@each(
    *("Time,Active Power MW Avg", "Time,MW Output", "Time,P [MWe]", "Time,WindMW", "Time,Net MWh"),
    *("Time,Wind", "Time,1-1:2.29.0*255 (MWh)", "Time,Hill\n,Power (MW)", "Unit,MW\nTime,Value"),
    *("# Units: power=MW\ntime,power", '# {"units": {"power": "MW"}}\ntime,power'),
    "Meter,From,To,Kind\n7,16/05/2023,20/05/2023,Active energy\nTime,MW",
)
def test_megawatts(text):
    file = write(text, ROWS, lambda t, r: f"{t},{r.power}")
    assert_power(read_scada(file, columns={"power": "Hill"} if "Hill" in text else {}), factor=1000)


@each("V90 2 MW Power", "Power V90_2MW")
def test_a_rating_is_no_unit(text):
    assert_power(read_scada(write(f"Time,{text}", ROWS, lambda t, r: f"{t},{r.power}")))


@each("Time,Power,Unit", "Time,Tag,Value,Unit")
def test_a_column_of_units_must_agree(text):
    lead = "Power," * ("Tag" in text)
    assert_power(read_scada(write(text, ROWS, lambda t, r: f"{t},{lead}{r.power},MW")), factor=1000)
    with pytest.raises(InputError, match="different units"):
        read_scada(write(text, ROWS, lambda t, r: f"{t},{lead}{r.power},{'kM'[t.day % 2]}W"))


def test_a_meter_that_starts_again_each_day():
    rows = known(count=120)
    today = rows["power"].groupby(rows.index.date).cumsum().shift(fill_value=0)
    today.rename("Energy today (kWh)").to_csv("export.csv")
    resets = (rows.index.hour == 0) & (rows.index.day > 16)
    assert_power(read_scada("export.csv"), rows.assign(power=rows["power"].mask(resets))[:-1])


def test_storage_beside_wind_is_not_the_power():
    head = "GMT MKT Interval,Coal,Hydro,Nuclear,Wind,Energy Storage,Load"
    assert_power(read_scada(write(head, ROWS, lambda t, r: f"{t},1,2,3,{r.power / 1000},-4,5")))


def test_a_row_for_each_plant_with_a_note_at_the_end():
    def line(t, r):
        plants = [("Hill", "Wind", r.power), ("Dale", "Wind", 1), ("Field", "Solar", 2)]
        return "\n".join(f"{t},{name},{kind},{value}" for name, kind, value in plants)

    head = "DateTime,PowerSystemResourceName,RENEWABLE_TYPE,ActualGenerationOutput"
    assert_power(read_scada(write(head, ROWS, line, foot="\nFilters: none")), factor=1000, turbine="Hill")


def test_a_series_is_named_by_several_columns():
    def line(t, r):
        return "\n".join(
            f"{t},{farm},{n},{r.power * n * k}" for farm, k in (("A", 1), ("B", 3)) for n in (1, 2)
        )

    file = write("Time,Farm,Turbine,kW", ROWS, line)
    table = read_scada(file)
    assert_power(table, factor=6, turbine="B 2")
    assert table.equals(read_scada(file, columns=table.attrs["columns"]))


@each("Units: kW\nTime,1,2,3", "Time,1 (kWh),Dale (kWh),Moor (kWh)")
def test_columns_of_plants_with_no_word_for_power(text):
    file = write(text, ROWS, lambda t, r: f"{t},{r.power},{r.power / 2},{r.power / 4}")
    assert_power(read_scada(file), turbine="1")


@pytest.mark.parametrize("shape", [{"orient": "records", "lines": True}, {"orient": "split"}])
def test_json_as_pandas_writes_it(shape):
    ROWS.reset_index().to_json("export.json", date_format="iso", **shape)
    assert_power(read_scada("export.json"))


@pytest.mark.parametrize(
    ("head", "speed", "direction"),
    [
        ("time,Wind Spd (km/h),Wind Dir (10s deg),Wind Spd Flag", 3.6, 0.1),
        ("validdate,wind_speed_10m:kmh,wind_dir_10m:d,wind_speed_percentile_10", 3.6, 1),
        ("valid,sknt,drct,gust", 3600 / 1852, 1),
        ("time,wspd,wdir,wpgt", 3.6, 1),
        ("dt_iso,wind_speed,wind_deg,Vertical wind speed", 1, 1),
        ("time,M(m/s),D(deg),RH(%)", 1, 1),
        ("vm: - Mean Wind Speed (knot)\nvd: - Wind Direction (degree)\ndate,vm,vd,ind", 3600 / 1852, 1),
    ],
)
def test_weather_services_names(head, speed, direction):
    file = write(head, ROWS, lambda t, r: f"{t},{r.wind_speed * speed},{r.wind_direction * direction},1")
    weather = read_weather(file).rename(columns=lambda name: name.split()[0])
    assert list(weather) == ["wind_speed", "wind_direction"]
    for role in weather:
        assert_column(weather, role, ROWS[role])


def test_a_direction_that_may_be_in_radians_is_doubted():
    file = write("time,ws,wd", ROWS, lambda t, r: f"{t},{r.wind_speed},{r.wind_direction / 57.3}")
    assert "--weather-unit wind_direction" in notes(read_weather(file))


@pytest.mark.parametrize(
    ("head", "times"),
    [
        ("as_of,timestamp", lambda t: f"{RUN},{t}"),
        ("time,evaluated_at", lambda t: f"{t},{RUN}"),
        ("Forecast made,Forecast for", lambda t: f"{RUN},{t}"),
        ("cycle,forecast_hour", lambda t: f"{RUN:%Y%m%d%H},f{(t - RUN) // HOUR:03}"),
        ("ref_datetime,valid_datetime", lambda t: f"{RUN},{(t - RUN) // HOUR}"),
    ],
)
def test_an_issue_time_under_any_name(head, times):
    weather = read_weather(write(f"{head},ws", ROWS, lambda t, r: f"{times(t)},{r.wind_speed}"))
    assert_column(weather, "wind_speed", ROWS["wind_speed"])
    assert (weather["issue_time"] == RUN).all()


@pytest.mark.parametrize("other", [lambda t: f"{t:%F}", lambda t: t + HOUR, lambda t: RUN + 900 * HOUR])
def test_a_rows_date_its_end_and_its_download_are_no_issue_time(other):
    weather = read_weather(write("time,other,ws", ROWS, lambda t, r: f"{t},{other(t)},{r.wind_speed}"))
    assert list(weather) == ["wind_speed"]


def test_grid_points_are_sites():
    def line(t, r):
        return "\n".join(f"{t},{lat},{lon},{r.wind_speed + lat + lon}" for lat in (0, 1) for lon in (0, 2))

    weather = read_weather(write("valid_time,latitude,longitude,ws", ROWS, line))
    assert_column(weather[weather["site"] == "1 2"], "wind_speed", ROWS["wind_speed"] + 3)


@pytest.mark.parametrize(
    ("head", "time"),
    [
        ("Date,Heure,Date - Heure", lambda t: f"{t:%F,%H:%M},{t.tz_convert('UTC')}"),
        ("Local time,UTC offset", lambda t: f"{t:%F %T,%z}"),
        ("# Time zone: W. Europe Standard Time\nDate,Time,AM/PM", lambda t: f"{t:%F,%I:%M,%p}"),
        ("Source,Time Zone,Height\nX,2,90\nDate,Time", lambda t: f"{t:%F}" * (t.hour == 0) + f",{t:%H:%M}"),
    ],
)
def test_a_time_that_is_spread_over_the_file(head, time):
    rows = known(zone="Europe/Berlin")
    assert_power(read_scada(write(f"{head},kW", rows, lambda t, r: f"{time(t)},{r.power}")), rows)


def test_an_offset_that_may_hide_summer_time_is_doubted():
    head = "Time zone: (UTC+01:00) Amsterdam, Berlin\nTime,kW"
    assert "summer time" in notes(read_scada(write(head, ROWS, lambda t, r: f"{t:%F %T},{r.power}")))


def test_serial_numbers_one_after_the_other():
    rows = known(count=400)
    pd.concat({11: rows["power"], 12: rows["power"] * 2}, names=["Serial"]).to_csv("export.csv")
    assert_power(read_scada("export.csv"), rows, 2, "12")


@pytest.mark.parametrize(
    ("name", "wanted", "other"),
    [("Type", "Actual", "Forecast"), ("Flow", "Export", "Import"), ("Height", 90, 10)],
)
def test_other_rows_are_left_out(name, wanted, other):
    table = read_scada(write(f"Time,{name},kW", ROWS, lambda t, r: f"{t},{other},5\n{t},{wanted},{r.power}"))
    assert_power(table)
    assert repr(name) in notes(table)


def test_settlement_runs_are_not_two_farms():
    file = write("Time,RunType,kW", ROWS, lambda t, r: f"{t},II,{r.power}\n{t},SF,{r.power}")
    assert_power(read_scada(file))


def test_a_fuel_mix_with_its_sum():
    head = "DATETIME,GAS,COAL,NUCLEAR,WIND,HYDRO,GENERATION"
    assert_power(read_scada(write(head, ROWS, lambda t, r: f"{t},1,2,3,{r.power / 1000},4,9")))


def test_long_names_of_components():
    head = 'reference_timestamp,100m_u_component_of_wind[unit="km/h"],100m_v_component_of_wind'
    weather = read_weather(write(head, ROWS, lambda t, r: f"{t},{r.wind_speed * 3.6},0"))
    assert_column(weather, "u 100m", ROWS["wind_speed"])


@each("issue_date,issue_hour,valid_date,valid_hour", "run_date,run_time,date,time")
def test_a_run_keeps_its_hour(text):
    clock = "%F,%H" if "hour" in text else "%F,%H:%M"
    weather = read_weather(
        write(f"{text},ws", ROWS, lambda t, r: f"{RUN:{clock}},{t:{clock}},{r.wind_speed}")
    )
    assert_column(weather, "wind_speed", ROWS["wind_speed"])
    assert (weather["issue_time"] == RUN).all()


@pytest.mark.parametrize(
    "count",
    [
        lambda t: f"{t.toordinal() + 366 + t.hour / 24:.7f}",
        lambda t: f"{t.to_julian_date():.7f}",
        lambda t: 10**7 * (86400 * (t.toordinal() - 1) + 3600 * t.hour),
        lambda t: 10**7 * (86400 * (t.toordinal() - date(1601, 1, 1).toordinal()) + 3600 * t.hour),
        lambda t: t.as_unit("ns").value,
    ],
    ids=["MATLAB", "Julian", ".NET", "Windows", "Unix"],
)
def test_clocks_that_count(count):
    assert_power(read_scada(write("Timestamp,kW", ROWS, lambda t, r: f"{count(t)},{r.power}")))


def test_seconds_since_1904_are_not_read_as_unix_time():
    zero = pd.Timestamp("1904-01-01", tz="UTC")
    with pytest.raises(InputError, match="are not times"):
        read_scada(write("Timestamp,kW", ROWS, lambda t, r: f"{(t - zero).total_seconds()},{r.power}"))


def test_cells_that_are_wrapped_as_text_formulas():
    assert_power(read_scada(write("Time,Power (kW)", ROWS, lambda t, r: f'="{t:%F %T}",="{r.power}"')))


@each("Active Power L#", "Active power phase #", "Wirkleistung L#")
def test_the_whole_power_wins_over_its_phases_and_a_lone_phase_is_named(text):
    names = [f"{text.replace('#', number)} (kW)" for number in ("ABC" if "phase" in text else "123")]
    whole = text.rsplit(" ", 2 if "phase" in text else 1)[0] + " total (kW)"
    head = ",".join(["Time", *names, whole])
    table = read_scada(write(head, ROWS, lambda t, r: ",".join(map(str, [t, *r.power * SHARES]))))
    assert_power(table)
    assert "phase" not in notes(table)
    lone = read_scada(write(f"Time,{names[0]}", ROWS, lambda t, r: f"{t},{r.power}"))
    assert "one phase of three" in notes(lone)


@pytest.mark.parametrize(("extra", "series"), [(0, {"North", "South"}), (150, {"Jutland", "North", "South"})])
def test_a_column_that_adds_up_the_others_is_no_series(extra, series):
    rows = ROWS.assign(south=known(seed=1)["power"])
    head = "Time,Jutland (kW),North (kW),South (kW)"
    table = read_scada(write(head, rows, lambda t, r: f"{t},{r.power + r.south + extra},{r.power},{r.south}"))
    assert set(table["turbine"]) == series
    assert_power(table, turbine="North")
