"""Files of planned outages, as people write them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from synthetic import turbine_rows

from forecaster import InputError, read_availability
from forecaster.support.errors import DataWarning

START, END = "2025-03-14 06:00", "2025-03-15 18:00"


def read(text, **options):
    Path("outages.csv").write_text(text, encoding="utf-8")
    return read_availability("outages.csv", **options)


def spans(periods):
    return [(f"{row.start:%Y-%m-%d %H:%M}", f"{row.end:%Y-%m-%d %H:%M}") for row in periods.itertuples()]


@pytest.mark.parametrize(
    ("text", "turbine", "capacity", "share"),
    [
        (f"start,end,available_kw\n{START},{END},1500", "", 1500, None),
        (f"start,end,capacity\n{START},{END},0", "", 0, None),
        (f"start,end,available_capacity\n{START},{END},50", "", 50, None),
        (f"start,end,share,turbine\n{START},{END},0.5,7", "7", None, 0.5),
        (f"From,To,Availability\n{START},{END},50%", "", None, 0.5),
        (f"From,To,Availability\n{START},{END},50", "", None, 0.5),
        (f"start_time,end_time,availability (%)\n{START},{END},1", "", None, 0.01),
        (f"start,end,limit\n{START},{END},1.5 MW", "", 1500, None),
        (f"Turbine,Start,End,Reason\nT 01,{START},{END},gearbox", "T 01", None, 0),
        (
            "Von;Bis;WEA;Verfügbare Leistung [MW]\n14.03.2025 06:00;15.03.2025 18:00;Süd;1,5",
            "Süd",
            1500,
            None,
        ),
        (f"start,end,TurbID,share\n{START},{END},3,0", "3", None, 0),
        (f"Zeit,Bis,WEA,verfügbar kW\n{START},{END},3,0", "3", 0, None),
        (f"Outage ID,start,end,Affected turbine\n12,{START},{END},T3", "T3", None, 0),
        (f"start,end,turbine,reduced_to_kw\n{START},{END},T3,300", "T3", 300, None),
        (f"start,end,curtailment limit (MW)\n{START},{END},2", "", 2000, None),
        (f"start,end,value,unit\n{START},{END},1.5,MW", "", 1500, None),
        (f"start,end,share,status\n{END},,0,Cancelled\n{START},{END},0.5,Active", "", None, 0.5),
        ("Start date,Start time,End date,End time\n14/03/2025,06:00,15/03/2025,18:00", "", None, 0),
        ("Outages, March\n\nstart,end,share\n2025-03-14T07:00+01:00,2025-03-15T18:00Z,1\n\n", "", None, 1),
        (
            "EventStart,EventEnd,InstalledCapacity MW,UnavailableCapacity MW,AvailableCapacity MW\n"
            f"{START},{END},12,4,8",
            "",
            8000,
            None,
        ),
    ],
)
def test_one_period_in_many_spellings(text, turbine, capacity, share):
    periods = read(text)
    assert (spans(periods), periods["turbine"][0]) == ([(START, END)], turbine)
    np.testing.assert_allclose(periods[["capacity", "share"]], np.array([[capacity, share]], dtype=float))


def test_a_workbook_in_local_time():
    times = {"From": [pd.Timestamp("2025-03-14 07:00")], "Until": [pd.Timestamp("2025-03-15 19:00")]}
    pd.DataFrame(times | {"Available MW": [1.5]}).to_excel("plan.xlsx", index=False)
    periods = read_availability("plan.xlsx", timezone="Europe/Berlin", date_format="%d/%m/%Y %H:%M")
    assert (spans(periods), periods["capacity"][0]) == ([(START, END)], 1500)


def test_whole_days_open_ends_a_series_and_an_empty_plan():
    with pytest.warns(DataWarning, match="include its last day"):
        days = read("start,end\n2025-03-14,2025-03-14\n2025-04-01,")
    assert spans(days) == [("2025-03-14 00:00", "2025-03-15 00:00"), ("2025-04-01 00:00", "2200-01-01 00:00")]
    series = read("time,availability\n2025-03-14 06:00,0.5\n2025-03-14 07:00,1")
    assert spans(series) == [(START, "2025-03-14 07:00"), ("2025-03-14 07:00", "2025-03-14 08:00")]
    assert read("start,end,share\n").empty
    assert read(f"start,end,status\n{START},{END},withdrawn").empty


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("start,end\n2025-03-29 07:00,2025-03-30", [("29 06:00", "30 22:00")]),  # A day of 23 hours.
        ("start,end\n14 Mar 2025,14 Mar 2025", [("13 23:00", "14 23:00")]),
        ("date,from,to\n2025-03-14,07:00,19:00", [("14 06:00", "14 18:00")]),
        (
            "time,share\n"
            + "\n".join(f"2025-03-{time}:00,0" for time in ("14 07", "14 08", "14 09", "20 07")),
            [
                ("14 06:00", "14 07:00"),
                ("14 07:00", "14 08:00"),
                ("14 08:00", "14 09:00"),
                ("20 06:00", "20 07:00"),
            ],
        ),
        (
            "time,share\n2025-03-14 07:00,0\n2025-03-16 09:00,0.5",
            [("14 06:00", "16 08:00"), ("16 08:00", "01 00:00")],
        ),
    ],
)
def test_where_a_period_ends(text, expected):
    assert [(start[8:], end[8:]) for start, end in spans(read(text, timezone="Europe/Berlin"))] == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"start,end\n{END},{START}", "row 1 does not end after"),
        (f"start,end\n{START},{END}\n,{END}", "row 2 has no start"),
        (f"start,end\n{START},soon", "'soon' is not a time"),
        ("start,end\n2025-03-30 02:30,2025-03-30 09:00", "the clocks skip it"),
        ("start,end\n01/03/2025 06:00,02/03/2025 06:00", "more than one order"),
        (f"start,end,share\n{START},{END},half", "'half' in 'share'"),
        (f"start,end,available_kw\n{START},{END},-5", "zero or more"),
        (f"start,end,share\n{START},{END},150", "over 100%"),
        (f"start,end,available (MWh)\n{START},{END},5", "no capacity"),
        (f"start,end,Unavailable MW\n{START},{END},5", "what is lost"),
        (f"start,end,outage_mw\n{START},{END},5", "what is lost"),
        (f"start,end,curtailment (%)\n{START},{END},5", "what is lost"),
        (f"start,end,turbines_available\n{START},{END},3", "counts turbines"),
        (f"start,end,value\n{START},{END},300", "does not say of what"),
        (f"start,end,T1 available,T2 available\n{START},{END},0,1", "a column for each turbine"),
        (f"start,hours,available_kw\n{START},5,0", "no start and end"),
        (f"when,what\n{START},5", "no start and end"),
        (f"time,power,wind_speed\n{START},5,4", "no start and end"),
    ],
)
def test_a_doubtful_period_is_refused_and_never_dropped(text, words):
    with pytest.raises(InputError, match=f"outages.csv.*{words}"):
        read(text, timezone="Europe/Berlin")


def stops(periods):
    """The turbine, start and end of each full stop, with the times of one day. An open end is 00:00."""
    stopped = periods[(periods["capacity"] == 0) | (periods["share"] == 0)]
    return [f"{row.turbine} {row.start:%H:%M}-{row.end:%H:%M}".strip() for row in stopped.itertuples()]


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        (
            "turbine,available_kw",
            "12:30,A,0 13:40,B,0 15:30,B,2050 20:00,A,2050",
            ["A 12:30-20:00", "B 13:40-15:30"],
        ),
        ("turbine,available_kw", "20:00,A,2050 13:00,B,0 12:00,A,0", ["B 13:00-00:00", "A 12:00-20:00"]),
        (
            "turbine,available_kw",
            "12:00,T01,0 13:00,T2,0 14:00,t-1,2050",
            ["T01 12:00-14:00", "T2 13:00-00:00"],
        ),
        ("turbine,available_kw", '12:00,"A;B",0 15:00,B,2050', ["A 12:00-00:00", "B 12:00-15:00"]),
        ("turbine,available_kw", "12:00,,0 13:00,A,2050 15:00,all,4100", ["12:00-15:00"]),
        ("turbine,available_kw", "12:00,A,0 15:00,A,", ["A 12:00-15:00"]),
        ("turbine,status", "12:00,A,Stopped 13:00,B,Running 15:00,A,Running", ["A 12:00-15:00"]),
        ("available_kw,status", "12:00,0,done 13:00,2050,cancelled 15:00,2050,planned", ["12:00-15:00"]),
        # Short logs that happen to be evenly spaced.
        ("available_kw", "08:00,2050 12:00,0", ["12:00-00:00"]),
        ("available_kw", "08:00,0 09:00,2050 10:00,0", ["08:00-09:00", "10:00-00:00"]),
        ("available_kw", "08:00,0 09:00,2050 10:00,0 19:00,2050", ["08:00-09:00", "10:00-19:00"]),
        ("available_kw", "08:00,0 10:00,0", ["08:00-10:00", "10:00-00:00"]),
        # Series, whose rows hold for one step.
        ("available_kw", "08:00,9 09:00,8 10:00,7 11:00,6 12:00,5 13:00,0", ["13:00-14:00"]),
        (
            "turbine,share",
            "08:00,A,0 09:00,A,0 08:00,B,1 09:00,B,0 15:00,C,0",
            ["A 08:00-09:00", "A 09:00-10:00", "B 09:00-10:00", "C 15:00-16:00"],
        ),
    ],
)
def test_a_file_with_no_ends_is_read_turbine_by_turbine(header, rows, expected):
    text = "\n".join([f"start,{header}", *(f"2025-03-14 {row}" for row in rows.split())])
    assert stops(read(text)) == expected


def test_a_series_of_local_days_has_no_gap_when_the_clocks_change():
    for month in ("03", "10"):
        text = "date,share\n" + "\n".join(f"2025-{month}-{day},0" for day in range(24, 32))
        periods = read(text, timezone="Europe/Berlin")
        assert list(periods["end"][:-1]) == list(periods["start"][1:])
        assert periods["end"].iloc[-1] - periods["start"].iloc[-1] == pd.Timedelta(days=1)


@pytest.mark.parametrize(
    ("column", "cell", "shares"),
    [
        ("status", "CANCELED", []),
        ("Event status", "Withdrawn by the operator", []),
        ("Status", "storniert", []),
        ("state", "cancelled", []),
        ("cancelled", "yes", []),
        ("cancelled", "no", [0]),
        ("status", "", [0]),
        ("status", "not cancelled", [0]),
        ("status", "Bestätigt", [0]),
        ("status", "tentative", [0]),
        ("status", "Annual maintenance", [0]),
        ("status", "Stopped due to cancelled grid works", [0]),
        ("status", "not available", [0]),
        ("status", "Available", [1]),
        ("Turbine state", "running", [1]),
        ("state", "NSW", [0]),
        ("Status changed by", "Ann", [0]),
        ("note", "the crane was cancelled", [0]),
    ],
)
def test_a_status_that_is_understood(column, cell, shares):
    assert list(read(f"start,end,{column}\n{START},{END},{cell}")["share"]) == shares


@pytest.mark.parametrize(
    "status", ["inactive", "cancellation requested", "cancellation rejected", "cancelled?", "postponed", "3"]
)
def test_any_other_status_is_named_in_a_refusal(status):
    with pytest.raises(InputError) as refusal:
        read(f"start,end,share,status\n{START},{END},0,planned\n{START},{END},0,{status}")
    assert f"outages.csv: the status {status!r} in 'status', data row 2" in str(refusal.value)


@pytest.mark.parametrize(
    "text", [f"start,end,status\n{START},{END},curtailed", f"time,turbine,status\n{START},A,active"]
)
def test_a_status_that_leaves_the_amount_open_is_refused(text):
    with pytest.raises(InputError, match="row 1 does not say how much is available"):
        read(text)


def export(*columns):
    rows = turbine_rows(200).clip(lower=0).reset_index()
    rows = rows.assign(start=rows["time"], end=rows["time"] + pd.Timedelta("10min"), available_kw=2050)
    powers = dict.fromkeys(["power_kw", "available_power_kw", "limit_kw"], rows["power"])
    return rows.assign(**powers)[list(columns)].to_csv(index=False)


@pytest.mark.parametrize(
    ("columns", "culprit"),
    [
        (["time", "power_kw", "wind_speed", "available_kw"], "power_kw"),
        (["time", "wind_speed", "available_kw"], "wind_speed"),
        (["time", "power_kw"], "power_kw"),
        (["start", "end", "power_kw"], "power_kw"),
        (["start", "end", "power_kw", "available_kw"], "power_kw"),
        (["time", "available_power_kw"], "available_power_kw"),
    ],
)
def test_measurements_are_refused(columns, culprit):
    with pytest.raises(InputError, match=f"'{culprit}' looks like a measurement"):
        read(export(*columns))


def test_limits_that_resemble_measurements_are_read():
    with pytest.warns(DataWarning, match="'limit_kw' changes in most rows"):
        assert len(read(export("time", "limit_kw"))) == 200
    assert set(read(export("time", "available_kw"))["capacity"]) == {2050}
    assert read(f"start,end,power_kw\n{START},{END},300")["capacity"][0] == 300
    with pytest.warns(DataWarning, match="not used: power_kw"):
        assert read(f"start,end,power_kw,available_kw\n{START},{END},300,900")["capacity"][0] == 900
