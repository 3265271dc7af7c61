"""Grid operators' published layouts, with invented values. Most span a change of the clocks."""

import json
from pathlib import Path

import pandas as pd
import pytest
from written import HOUR, assert_column, comma, known, period, write

from forecaster import InputError, read_scada

QUARTER = pd.Timedelta(minutes=15)
CHANGES = pytest.mark.parametrize("start", ["2024-03-30", "2024-10-26"])
US_CHANGES = pytest.mark.parametrize("start", ["2024-03-09", "2024-11-02"])


def assert_megawatts(table, rows, turbine=None):
    assert_column(table, "power", 1000 * rows["power"], turbine)


@CHANGES
def test_neso_demand_data(start):
    rows = known(start, 150, "30min", "Europe/London")
    head = (
        "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD,ENGLAND_WALES_DEMAND,EMBEDDED_WIND_GENERATION,"
        "EMBEDDED_WIND_CAPACITY,EMBEDDED_SOLAR_GENERATION,EMBEDDED_SOLAR_CAPACITY,PUMP_STORAGE_PUMPING"
    )
    file = write(head, rows, lambda t, r: f"{t:%d-%b-%Y},{period(t, '30min')},9,8,7,{r.power},6500,3,15000,0")
    assert_megawatts(read_scada(file), rows)


@CHANGES
def test_elexon_output_of_each_unit(start):
    rows = known(start, 150, "30min", "Europe/London")
    head = (
        "Dataset,PsrType,BmUnit,NationalGridBmUnitId,SettlementDate,SettlementPeriod,HalfHourEndTime,Quantity"
    )

    def line(t, r):
        time = f"{t:%Y-%m-%d},{period(t, '30min')},{t.tz_convert('UTC') + HOUR / 2:%m/%d/%Y %H:%M:%S}"
        return f"B1610,Generation,T_A-1,A-1,{time},{r.power / 2}\nB1610,Generation,T_B-1,B-1,{time},1"

    table = read_scada(write(head, rows, line), columns={"power": "Quantity"}, units={"power": "MWh"})
    assert_megawatts(table, rows, "T_A-1")


@CHANGES
def test_smard(start):
    rows = known(start, 250, "15min", "Europe/Berlin")
    kinds = ("Biomasse", "Wasserkraft", "Wind Offshore", "Wind Onshore", "Photovoltaik", "Kernenergie")
    head = "Datum von;Datum bis;" + ";".join(f"{kind} [MWh] Originalauflösungen" for kind in kinds)

    def line(t, r):
        times = f"{t:%d.%m.%Y %H:%M};{t + QUARTER:%d.%m.%Y %H:%M}"
        return f"{times};1.000,0;9;{t.hour};{comma(r.power / 4)};0;-"

    assert_megawatts(read_scada(write(head, rows, line), timezone="Europe/Berlin"), rows, "onshore")


@CHANGES
def test_netztransparenz(start):
    rows = known(start, 250, "15min", "Europe/Berlin")
    head = "Datum;von;Zeitzone von;bis;Zeitzone bis;50Hertz (MW);Amprion (MW);TenneT TSO (MW);TransnetBW (MW)"
    file = write(
        head, rows, lambda t, r: f"{t:%Y-%m-%d;%H:%M;%Z};{t + QUARTER:%H:%M;%Z};{comma(r.power)};1,5;2,5;N.A."
    )
    assert_megawatts(read_scada(file), rows, "50Hertz")


@CHANGES
def test_entsoe_since_2025_names_the_zone_only_around_the_change(start):
    rows = known(start, 250, "15min", "Europe/Berlin")

    def stamp(t):
        return f"{t:%d/%m/%Y %H:%M:%S}" + f" ({t:%Z})" * (t.weekday() == 6 and t.hour in (1, 2, 3))

    def line(t, r):
        kinds = {"Solar": 3, "Nuclear": "n/e", "Wind Offshore": "n/e", "Wind Onshore": r.power}
        return "\n".join(f'"{stamp(t)} - {stamp(t + QUARTER)}","BZN|X","{k}","{v}"' for k, v in kinds.items())

    table = read_scada(write('"MTU (CET/CEST)","Area","Production Type","Generation (MW)"', rows, line))
    assert_megawatts(table, rows)


@CHANGES
def test_pse_repeats_an_hour_as_2a(start):
    rows = known(start, 72, zone="Europe/Warsaw")
    head = "Data;Godzina;Generacja źródeł wiatrowych;Generacja źródeł fotowoltaicznych"

    def line(t, r):
        hour = "2A" if (t + HOUR).fold else t.hour + 1
        return f"{t:%Y-%m-%d};{hour};{r.power:.2f};0.00".replace(".", ",")

    assert_megawatts(read_scada(write(head, rows, line, encoding="cp1250"), timezone="Europe/Warsaw"), rows)


def test_energinet():
    rows = known(zone="Europe/Copenhagen")
    head = (
        "HourUTC;HourDK;PriceArea;GrossCon;LocalPowerProd;OffshoreWindPower;OnshoreWindPower;SolarPowerProd"
    )

    def line(t, r):
        time = f"{t.tz_convert('UTC'):%Y-%m-%d %H:%M};{t:%Y-%m-%d %H:%M}"
        return f"{time};DK1;9;8;7,5;{r.power:.0f},0;0\n{time};DK2;9;8;7,5;{t.hour};0"

    table = read_scada(
        write(head, rows[::-1], line), columns={"power": "OnshoreWindPower"}, units={"power": "MW"}
    )
    assert_megawatts(table, rows, "DK1")


def test_ieso_has_a_row_for_each_day_generator_and_measure():
    rows = known(count=72, zone="-05:00")
    head = "\\\\Generator Output Capability Month Report" + "," * 27 + "\n\\\\For May 2023" + "," * 27
    head += "\nDelivery Date,Generator,Fuel Type,Measurement," + ",".join(f"Hour {h}" for h in range(1, 25))

    def line(t, _):
        day, flat = (",".join(map(str, own)) for own in (rows["power"][t : t + 23 * HOUR], [5] * 24))
        plants = [f"DAM,HYDRO,Output,{flat}", f"HILL,WIND,Forecast,{flat}", f"HILL,WIND,Output,{day}"]
        plants += [f"HILL,WIND,Available Capacity,{flat}", f"MOOR,WIND,Output,{flat}"]
        return "\n".join(f"{t:%Y-%m-%d},{plant}," for plant in plants)

    assert_megawatts(read_scada(write(head, rows[::24], line), timezone="-05:00"), rows, "HILL")


@US_CHANGES
def test_nyiso_fuel_mix(start):
    rows = known(start, 60, zone="America/New_York")

    def line(t, r):
        fuels = {"Natural Gas": 3000, "Nuclear": 3200, "Other Renewables": 200, "Wind": r.power}
        return "\n".join(f"{t:%m/%d/%Y %H:%M:%S,%Z},{fuel},{mw}" for fuel, mw in fuels.items())

    assert_megawatts(read_scada(write("Time Stamp,Time Zone,Fuel Category,Gen MW", rows, line)), rows)


@US_CHANGES
def test_ercot_hours_with_intervals(start):
    rows = known(start, 288, "15min", "America/Chicago")
    head = "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Wind Output (MW)"
    file = write(
        head, rows, lambda t, r: f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 15 + 1},{'NY'[t.fold]},{r.power}"
    )
    assert_megawatts(read_scada(file, timezone="America/Chicago"), rows)


def test_eia_930_stamps_the_end_of_each_hour():
    rows = known("2024-11-02", zone="America/Chicago")
    head = (
        "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour,"
        "Demand (MW),Net Generation (MW),Net Generation (MW) from Coal,Net Generation (MW) from Wind,Region"
    )

    def line(t, r):
        ends = (f"{end + HOUR:%m/%d/%Y %I:%M:%S %p}" for end in (t, t.tz_convert("UTC")))
        time = f"{t:%m/%d/%Y},{period(t)},{','.join(ends)}"
        return f'ERCO,{time},"41,000","40,500",9,"{r.power:,.0f}",TEX\nCISO,{time},5,6,7,{t.hour},CAL'

    assert_megawatts(read_scada(write(head, rows, line)), rows, "ERCO")


def test_aemo_report_with_several_tables():
    rows = known(step="5min", zone="+10:00")
    head = (
        "C,NEMP.WORLD,NEXT_DAY_DISPATCH,AEMO,PUBLIC,2023/05/17,04:10:00,0000000288575627\n"
        "I,DISPATCH,CASE_SOLUTION,2,SETTLEMENTDATE,RUNNO\n"
        'D,DISPATCH,CASE_SOLUTION,2,"2023/05/16 00:05:00",1\n'
        "I,DISPATCH,UNIT_SOLUTION,2,SETTLEMENTDATE,RUNNO,DUID,INITIALMW,TOTALCLEARED,LASTCHANGED"
    )

    def line(t, r):
        end = f'"{t + HOUR / 12:%Y/%m/%d %H:%M:%S}"'
        return f'D,DISPATCH,UNIT_SOLUTION,2,{end},1,HILLWF1,3,{r.power},"{t:%Y/%m/%d %H:%M:07}"'

    foot = 'I,DISPATCH,CONSTRAINT,5,SETTLEMENTDATE,RHS\nD,DISPATCH,CONSTRAINT,5,"2023/05/16 00:05:00",4\n'
    table = read_scada(
        write(head, rows, line, foot=foot), columns={"power": "TOTALCLEARED"}, units={"power": "MW"}
    )
    assert_megawatts(table, rows, "HILLWF1")


def test_tepco():
    rows = known(step="30min", zone="Asia/Tokyo")
    head = "単位[MW平均],,,供給力\nDATE,TIME,エリア需要,原子力,"
    head += "火力(LNG),水力,太陽光発電実績,風力発電実績,風力出力制御量,合計"
    file = write(head, rows, lambda t, r: f"{t:%Y/%m/%d,%H:%M},9,0,8,7,6,{r.power},0,9", encoding="cp932")
    assert_megawatts(read_scada(file, timezone="Asia/Tokyo"), rows)


def test_kpx():
    rows = known(zone="Asia/Seoul")

    def line(t, r):
        return f"{t:%Y-%m-%d},{t.hour + 1},제주,0.5,{r.power}\n{t:%Y-%m-%d},{t.hour + 1},강원도,0.5,{t.hour}"

    file = write("거래일자,거래시간,지역,태양광발전량(MWh),풍력발전량(MWh)", rows, line, encoding="cp949")
    assert_megawatts(read_scada(file, timezone="Asia/Seoul"), rows, "제주")


def test_rte_fills_every_other_quarter_hour():
    rows = known(step="30min", zone="Europe/Paris")
    head = "Périmètre\tNature\tDate\tHeures\tConsommation\tCharbon\tGaz\tNucléaire"
    head += "\tEolien\tSolaire\tEolien terrestre"

    def line(t, r):
        full, empty = (f"France\tDonnées définitives\t{own:%Y-%m-%d\t%H:%M}" for own in (t, t + QUARTER))
        return f"{full}\t9\t8\t7\t6\t{r.power}\t0\t{r.power - 5}\t\n{empty}" + "\t" * 8

    file = write(head, rows, line, "eco2mix.xls", "cp1252", "RTE ne pourra être tenu responsable, etc.")
    assert_megawatts(read_scada(file, timezone="Europe/Paris"), rows)


@CHANGES
@pytest.mark.parametrize("by_the_new_clock", [False, True])
def test_ends_on_a_local_clock(start, by_the_new_clock):
    rows = known(start, zone="Europe/Paris")
    end = (lambda t: t + HOUR) if by_the_new_clock else (lambda t: t.tz_localize(None) + HOUR)
    file = write("Hour Ending,Wind (MW)", rows, lambda t, r: f"{end(t):%Y-%m-%d %H:%M},{r.power}")
    assert_megawatts(read_scada(file, timezone="Europe/Paris"), rows)


def test_a_market_that_shortens_its_periods():
    hours, quarters = (
        known("2025-09-29", 48, zone="Europe/Madrid"),
        known("2025-10-01", 192, "15min", "Europe/Madrid"),
    )

    def line(t, r):
        return f"{t:%d/%m/%Y};{period(t, '1h' if t.month == 9 else '15min')};{r.power}"

    file = write("Fecha;Periodo;Potencia (MW)", pd.concat([hours, quarters]), line)
    assert_megawatts(
        read_scada(file, timezone="Europe/Madrid"), pd.concat([hours, quarters.resample("1h").mean()])
    )


def test_json_records():
    rows = known(step="15min")
    records = [
        {"datasetId": 75, "endTime": (t + QUARTER).isoformat(), "startTime": t.isoformat(), "value": power}
        for t, power in rows["power"].items()
    ]
    Path("reply.json").write_text(json.dumps({"data": records, "pagination": {"total": 60}}))
    assert_megawatts(read_scada("reply.json", columns={"power": "value"}, units={"power": "MW"}), rows)
    with pytest.raises(InputError, match='"power": "NAME"'):
        read_scada("reply.json")
