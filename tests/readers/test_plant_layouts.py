"""Historians', meters' and turbine makers' layouts, with invented values."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from written import HOUR, assert_column, comma, known, write

from forecaster import InputError, read_scada

ROWS = known(step="10min")
OTHER = known(step="10min", seed=1)


def assert_rows(table, rows=ROWS, turbine=None):
    for column in ("power", "wind_speed"):
        assert_column(table, column, rows[column], turbine)


def notes(table):
    return " ".join(table.attrs["warnings"])


def zipped(*names):
    with zipfile.ZipFile("export.zip", "w") as archive:
        for name in names:
            archive.write(name)
    return "export.zip"


def test_wincc():
    def line(t, r):
        tags = {"WEA1_Wirkleistung": r.power, "WEA1_Windgeschwindigkeit": r.wind_speed, "WEA1_Drehzahl": 12}
        return "\n".join(
            f'"{k}";"{t:%d.%m.%Y %H:%M:%S}";{comma(v)};1;45062000000,00' for k, v in tags.items()
        )

    head, foot = '"VarName";"TimeString";"VarValue";"Validity";"Time_ms"', '"$RT_COUNT$";181;;;\n'
    assert_rows(read_scada(write(head, ROWS, line, foot=foot)))


def test_ge_historian_leaves_out_bad_quality():
    def line(t, r):
        quality = "Bad" if t == ROWS.index[5] else "Good"
        tags = {"WTG01.ACTIVE_POWER": r.power, "WTG01.WIND_SPEED": r.wind_speed, "WTG02.ACTIVE_POWER": t.hour}
        return "\n".join(f"FARM.{k}.F_CV,{t:%m/%d/%y %H:%M},{v},{quality}" for k, v in tags.items())

    table = read_scada(
        write("[Data]\nTagname,TimeStamp,Value,DataQuality", ROWS, line), date_format="month-first"
    )
    assert_rows(table, ROWS.drop(ROWS.index[5]).reindex(ROWS.index), "FARM.WTG01")


def test_influxdb():
    head = (
        "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string,string"
    )
    head += "\n#default,mean,,,,,,,,\n,result,table,_start,_stop,_time,_value,_field,_measurement,turbine"

    def line(t, r):
        time = f",,0,2023-05-01T00:00:00Z,2023-06-01T00:00:00Z,{t:%Y-%m-%dT%H:%M:%SZ}"
        return f"{time},{r.power},power,scada,A\n{time},{r.wind_speed},wind_speed,scada,A"

    assert_rows(read_scada(write(head, ROWS, line)), turbine="A")


def test_home_assistant_meter():
    rows = ROWS.assign(meter=5000 + ROWS["power"].cumsum().shift(fill_value=0) / 6)
    file = write(
        "entity_id,state,last_changed",
        rows,
        lambda t, r: f"sensor.wind_energy_total,{r.meter},{t:%Y-%m-%dT%H:%M:%S.000Z}",
    )
    assert_column(read_scada(file), "power", ROWS["power"][:-1])


def test_vestas_has_a_column_for_each_turbine_and_signal():
    signals = ("Ambient WindSpeed Avg.", "Grid Production Power Avg.", "Grid Production Frequency Avg.")
    names = [f"TB0{n}_{signal}" for signal in signals for n in (1, 2)]
    head = "PCTimeStamp," + ",".join(f"{name} ({i})" for i, name in enumerate(names, 1))

    def line(t, r):
        return (
            f"{t:%Y-%m-%d %H:%M},{r.wind_speed},{OTHER['wind_speed'][t]},{r.power},{OTHER['power'][t]},50,50"
        )

    table = read_scada(write(head, ROWS, line))
    assert_rows(table, ROWS, "TB01")
    assert_rows(table, OTHER, "TB02")


def test_siemens_backup_with_its_logs_and_summaries():
    def table(name, head, cells):
        return write(
            f"TimeStamp,StationId,{head}", ROWS, lambda t, r: f"{t:%Y-%m-%d %H:%M:%S},77,{cells(r)}", name
        )

    names = [
        table("tblSCTurGrid.csv", "wtc_ActPower_mean,wtc_ActPower_endvalue", lambda r: f"{r.power},5"),
        table(
            "tblSCTurbine.csv",
            "wtc_AcWindSp_mean,wtc_PrWindSp_mean,wtc_SeWindSp_mean,wtc_ActualWindDirection_mean",
            lambda r: f"{r.wind_speed},{r.wind_speed + 1},{r.wind_speed - 1},{r.wind_direction}",
        ),
        table("tblSCTurFlag.csv", "wtc_ScInOper_timeon,wtc_PowerRed_timeon", lambda r: "600,0"),
        write(
            "TimeOn,TimeOff,StationNr,Alarmcode",
            ROWS[:3],
            lambda t, r: f"{t},{t + HOUR},77,20",
            "tblAlarmLog.csv",
        ),
    ]
    table = read_scada(zipped(*names))
    assert_rows(table, turbine="77")
    assert "tblAlarmLog.csv" in notes(table)
    assert_rows(read_scada("export.zip", columns={"wind_speed": "wtc_AcWindSp_mean"}), turbine="77")


def test_a_log_that_quotes_the_wind_is_still_a_log():
    seconds = np.random.default_rng(0).integers(0, 36000, 20)
    events = ROWS[:20].set_axis(ROWS.index[0] + pd.to_timedelta(np.sort(seconds), unit="s"))
    log = write("Time,Status text,Wind speed,Power", events, lambda t, r: f"{t},Stop,3,0", "log.csv")
    ROWS.to_csv("data.csv")
    assert_rows(read_scada(zipped(log, "data.csv")))
    with pytest.raises(InputError, match="log of events"):
        read_scada(log)


@pytest.mark.parametrize("levels", [[0, 1], [1, 0]])
def test_a_header_of_two_rows(levels):
    farm = pd.concat({"North": ROWS, "South": OTHER}, axis=1).reorder_levels(levels, axis=1)
    farm.to_csv("export.csv")
    assert_rows(read_scada("export.csv"), OTHER, "South")


@pytest.mark.parametrize(
    ("names", "options"),
    [
        (("Power T1 (kW)", "Power T2 (kW)"), {}),
        (("WEA 1 Leistung", "WEA 2 Leistung"), {}),
        (("1#风机有功功率", "2#风机有功功率"), {}),
        (("Hill (kW)", "Moor (kW)"), {}),
        (("WTG01", "WTG02"), {}),
        (("HILL", "MOOR"), {"units": {"power": "kW"}}),
        (("Hill power", "Moor power"), {"columns": {"power": "* power"}}),
    ],
)
def test_a_column_for_each_farm(names, options):
    pd.concat(
        [ROWS["power"], OTHER["power"], ROWS["wind_speed"]], axis=1, keys=[*names, "Wind speed"]
    ).to_csv("export.csv", columns=[*names, "Wind speed"][: 2 if "units" in options else 3])
    table = read_scada("export.csv", **options)
    assert_column(table, "power", OTHER["power"], table["turbine"].iloc[-1])
    assert table["turbine"].nunique() == 2


@pytest.mark.parametrize(
    "names", [("Power L1", "Power L2"), ("Rotor power", "Shaft power"), ("P10 (kW)", "P90 (kW)")]
)
def test_rival_powers_of_one_turbine_are_not_two_turbines(names):
    pd.concat([ROWS["power"], OTHER["power"]], axis=1, keys=names).to_csv("export.csv")
    with pytest.raises(InputError, match="several columns could be the power"):
        read_scada("export.csv")


def test_bare_farm_names_need_a_word_from_the_user_and_must_share_a_unit():
    powers = pd.concat([ROWS["power"], OTHER["power"], ROWS["power"] / 2], axis=1)
    powers.set_axis(["ADELAIDE", "K2WIND", "ERIE"], axis=1).to_csv("export.csv")
    with pytest.raises(InputError, match=r'"power": "\*"'):
        read_scada("export.csv")
    assert_column(read_scada("export.csv", columns={"power": "*"}), "power", OTHER["power"], "K2WIND")
    powers.set_axis(["Hill (kW)", "Moor (MW)", "Bay (kW)"], axis=1).to_csv("export.csv")
    with pytest.raises(InputError, match="different units"):
        read_scada("export.csv")


@pytest.mark.parametrize("ends", [False, True])
def test_a_meter_with_a_row_for_each_day(ends):
    rows = known(count=144, step="30min")
    clocks = [f"{t + int(ends) * HOUR / 2:%H:%M}" for t in rows.index[:48]]

    def line(t, _):
        day = rows["power"][t : t + 23.5 * HOUR] / 2
        return f"1200023305967,{t:%d/%m/%Y},{day.sum()}," + ",".join(map(str, day))

    file = write("MPAN,Date,Total kWh," + ",".join(clocks), rows[::48], line)
    assert_column(read_scada(file), "power", rows["power"])


def test_a_meter_that_is_reset_and_split_over_files():
    meter = (ROWS["power"].cumsum().shift(fill_value=0) / 6).rename("Zählerstand (kWh)")
    meter[40:] -= meter.iloc[40]
    meter[:30].to_csv("a.csv")
    meter[30:].to_csv("b.csv")
    assert_column(read_scada(["a.csv", "b.csv"]), "power", ROWS["power"][:-1].mask(np.arange(59) == 39))


def test_the_sign_and_the_total_are_remembered_for_a_calm_day():
    (-ROWS["power"]).to_csv("export.csv")
    assert read_scada("export.csv").attrs["reading"]["expected"]["power"] == ["power", "-kW"]
    pd.Series(4.0, ROWS.index, name="power").to_csv("calm.csv")
    assert set(read_scada("calm.csv", units={"power": "-kW"})["power"]) == {-4}
    assert set(read_scada("calm.csv", units={"power": "kWh total"})["power"]) == {0}


def test_an_idle_draw_is_not_turned():
    ROWS.assign(power=-8 - np.arange(60) % 5).to_csv("export.csv")
    table = read_scada("export.csv")
    assert table["power"].max() < 0
    assert "never above zero" in notes(table)


def test_units_in_cells_may_differ():
    def line(t, r):
        power = f"{r.power / 1000:.3f} MW" if r.power > 1000 else f"{r.power:.0f}kW"
        return f"{t};{power};{r.wind_speed * 3.6:.2f} km/h".replace(".", ",")

    assert_rows(read_scada(write("Zeit;Leistung;Wind", ROWS, line)))


@pytest.mark.parametrize(
    ("head", "spell"),
    [
        ("Month,Day,Hour", "{t.month},{t.day},{t.hour}"),
        ("Date/Time", " {t:%m/%d  %H:%M:%S}"),
        ("Time", "{t:%d-%b %H:%M}"),
        ("Datum,Uhrzeit", "{t:%d.%m.,%H:%M}"),
    ],
)
def test_dates_with_no_year_cross_a_new_year(head, spell):
    rows = known("2019-12-30", 100)
    file = write(f"{head},Power", rows, lambda t, r: f"{spell.format(t=t)},{r.power}")
    assert_column(read_scada(file, first_date=2019), "power", rows["power"])
    assert "--first-date" in notes(read_scada(file))


@pytest.mark.parametrize(
    ("head", "spell"),
    [
        ("Day,Hour", "{day},{t.hour}"),
        ("Year,DOY,HHMM", "{t.year},{t.day_of_year},{t.hour}00"),
        ("Hour", "{hour}"),
    ],
)
def test_counted_days_and_hours(head, spell):
    rows = known()

    def line(t, r):
        return f"{spell.format(t=t, day=t.day - 15, hour=(t - rows.index[0]) // HOUR)},{r.power}"

    table = read_scada(write(f"{head},Power", rows, line), first_date="2023-05-16")
    assert_column(table, "power", rows["power"])


@pytest.mark.parametrize(
    ("encoding", "head", "name"),
    [
        ("cp1251", "Дата и время;ВЭУ;Мощность, кВт;Скорость ветра, м/с", "Степная 1"),
        ("cp1250", "Czas;Turbina;Moc czynna [kW];Prędkość wiatru [m/s]", "Łąka Żarnowiec"),
        ("cp1254", "Tarih;Türbin;Aktif Güç (kW);Rüzgar Hızı (m/s)", "Çanakkale Dağı"),
        ("cp932", "日時;号機;発電出力(kW);風速(m/s)", "1号機"),
        ("cp949", "일시;호기;발전출력(kW);풍속(m/s)", "영흥 1호기"),
        ("gb18030", "time;turbine;power;wind_speed", "洮南 查干浩特"),
        ("cp949", "time;turbine;power;wind_speed", "대관령"),
        ("cp1253", "time;turbine;power;wind_speed", "Αιολικό Πάρκο"),
        ("cp1252", "time;turbine;power;wind_speed", "Ærø Sønder"),
    ],
)
def test_code_pages(encoding, head, name):
    file = write(head, ROWS, lambda t, r: f"{t};{name};{r.power};{r.wind_speed}", encoding=encoding)
    assert_rows(read_scada(file), turbine=name)


def test_a_code_page_that_shows_late_is_named_and_can_be_given():
    rows = known(count=2500)
    file = write(
        "time,turbine,power",
        rows,
        lambda t, r: f"{t},{'Степная' if t.month > 7 else 'A'},{r.power}",
        encoding="cp1251",
    )
    assert "--encoding" in notes(read_scada(file))
    assert set(read_scada(file, encoding="cp1251")["turbine"]) == {"A", "Степная"}
    assert Path(file).stat().st_size > 2**16
