import io
import time
import zipfile
from datetime import UTC, date, datetime, timedelta
from datetime import time as clock

import openpyxl
import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from host.assembly.log_file import COLUMNS, HandCheck, Period, read_log
from host.errors import InputError
from host.inputs import workbooks
from host.inputs.remarks import listening
from host.inputs.tables import read_table
from tests.support import require

HEAD = ",".join(COLUMNS)


def files(start="06-02 13:00", hours=4):
    """One a minute, from a local time in 2026."""
    first = datetime.fromisoformat(f"2026-{start}").timestamp()
    return [first + 30 + 60 * minute for minute in range(round(60 * hours))]


@pytest.fixture
def set_zone(monkeypatch):
    def set_zone(name):
        require(hasattr(time, "tzset"), "a way to set the zone")
        monkeypatch.setenv("TZ", name)
        time.tzset()

    yield set_zone
    monkeypatch.undo()
    getattr(time, "tzset", lambda: None)()


@pytest.fixture(params=["UTC0", "CST6CDT,M3.2.0,M11.1.0", "NZST-12"])
def any_zone(request, set_zone):
    set_zone(request.param)


@pytest.fixture
def read(tmp_path):
    def read(rows, saved=None, head=HEAD):
        """`rows` are divided by bars."""
        path = tmp_path / "log.csv"
        path.write_text("\n".join([head, *rows.split("|")]), encoding="utf-8")
        return read_log(path, saved or files())

    return read


def times(log):
    return [f"{one.start:%d %H:%M}-{one.end:%H:%M}" for one in log.periods]


def test_the_standard_form(read):
    with listening() as remarks:
        log = read(
            "2026-06-02T13:00:00+00:00,2026-06-02T13:02:00+00:00,leak.sampling,,40,,,,"
            "|2026-06-02T13:02:00+00:00,2026-06-02T13:22:00+00:00,spiked,,,5.0,0.4,191,760"
            "|2026-06-02T13:26:00+00:00,2026-06-02T14:27:00+00:00,sample,1,,5.0,,191,760"
        )

    def at(hour, minute):
        return datetime(2026, 6, 2, hour, minute, tzinfo=UTC)

    assert log.checks == [HandCheck(2, "leak.sampling", at(13, 0), 40)]
    assert log.periods == [
        Period(3, "spiked", "", at(13, 2), at(13, 22), 5, 0.4, 191, 760),
        Period(4, "sample", "Run 1", at(13, 26), at(14, 27), 5, None, 191, 760),
    ]
    assert not remarks


@pytest.mark.parametrize(
    "start",
    [
        "2026-06-02T13:05", "2026-06-02 13:05:00.000", "2026/6/2 1:05 pm", "20260602T130500",
        "6/2/2026 13:05", "2/6/2026 13:05", "06/02/26 1:05:00 PM", "02.06.2026 13.05",
        "26-06-02 13:05", "2 Jun 2026 1305", "6/2/2026 1305", "Tuesday, June 2nd, 2026 at 1:05 PM",
        "02-Jun-26 13:05", "2-Jun 13:05", "6/2 13:05", "13:05 6/2/2026", "1/0/1900 13:05",
        "13:05", "13:05:00", "1305", "1305 hrs", "13.05", "13,05", "13h05", "1:05 PM", "1:05pm",
        "1:05 p.m.", "105p", "1:05\u202fPM", "0.5451388889", "46175.5451388889",
    ],
)  # fmt: skip
def test_a_time_as_people_write_it(read, any_zone, start):
    (period,) = read(f'"{start}",2 PM,cts').periods
    assert (period.start, period.end) == (
        datetime(2026, 6, 2, 13, 5).astimezone(),
        datetime(2026, 6, 2, 14).astimezone(),
    )


@pytest.mark.parametrize(
    ("rows", "first_file", "expected"),
    [
        ("905,1000,cts", "06-02 09:00", ["02 09:05-10:00"]),
        ("905,1000,cts", "06-02 21:00", ["02 21:05-22:00"]),
        ("12:40,1:15,cts|1:15,2:00,run", "06-02 12:30", ["02 12:40-13:15", "02 13:15-14:00"]),
        ("12:40,01:15,cts|01:15,02:00,run", "06-02 12:30", ["02 12:40-13:15", "02 13:15-14:00"]),
        ("6/2/26 1:00,1:30,cts|1:30,2:00,run", "06-02 13:00", ["02 13:00-13:30", "02 13:30-14:00"]),
        ("1:00,1:30 PM,cts|2:00,3:00,run", "06-02 01:00", ["02 13:00-13:30", "02 14:00-15:00"]),
        ("01:00,01:30,cts", "06-02 13:00", ["02 13:00-13:30"]),
        ("23:30,24:00,cts|0:00,0:40,run", "06-02 23:00", ["02 23:30-00:00", "03 00:00-00:40"]),
        ("11:30 PM,12:10 AM,cts|12:10 AM,1 AM,run", "06-02 23:00",
         ["02 23:30-00:10", "03 00:10-01:00"]),
        ("23:30,23:50,cts|6/3/2026 0:10,1:00,run", "06-02 23:00",
         ["02 23:30-23:50", "03 00:10-01:00"]),
        ("14:00,15:00,run|13:00,14:00,cts", "06-02 13:00", ["02 13:00-14:00", "02 14:00-15:00"]),
        ("13:00,,cts|13:10,,note|13:20,,wait|13:30,,run|14:30,,end", "06-02 13:00",
         ["02 13:00-13:20", "02 13:30-14:30"]),
        ("13:00,13:11,cts|13:10,13:20,run", "06-02 13:00", ["02 13:00-13:10", "02 13:10-13:20"]),
        ("7:00,7:30,cts|2:30,3:00,run", "06-02 07:00", ["02 07:00-07:30", "02 14:30-15:00"]),
        ("7:00,1:00,run 1|1:00,6:55,run 2|7:10,7:20,cts", "06-02 16:00",
         ["02 07:00-13:00", "02 13:00-18:55", "02 19:10-19:20"]),
        ("6/2/2026|13:00,14:00,cts|6/3/2026|8:00,9:00,run", "06-02 13:00",
         ["02 13:00-14:00", "03 08:00-09:00"]),
        # An hour or a zone out, they stay as typed.
        ("14:00,14:20,cts", "06-02 09:00", ["02 14:00-14:20"]),
        ("12:00,12:20,cts", "06-02 13:00", ["02 12:00-12:20"]),
        ("6/2/2026 08:00,08:20,cts", "06-02 15:00", ["02 08:00-08:20"]),
        ("2026-06-02 08:00,08:20,cts", "06-02 20:00", ["02 08:00-08:20"]),
        ("2026-05-02 13:00,13:20,cts", "06-02 13:00", ["02 13:00-13:20"]),
    ],
)  # fmt: skip
def test_the_timeline(read, any_zone, rows, first_file, expected):
    assert times(read(rows, files(first_file))) == expected


@pytest.mark.parametrize("afternoon", ["13:00,16:30", "1:00,4:30"])
def test_morning_checks_may_be_listed_last(read, afternoon):
    rows = f"8:00,12:00,run 1|{afternoon},run 2|7:40,,leak check,,40|7:45,,cell leak,,1"
    with listening() as remarks:
        log = read(rows, files("06-02 08:00", 9))
    assert [f"{check.time:%d %H:%M}" for check in log.checks] == ["02 07:40", "02 07:45"]
    assert "line 4 is taken to start at 2026-06-02 07:40" in str(remarks)


@pytest.mark.parametrize("month", ["Aug", "August", "Sept", "Oct"])
def test_a_month_that_ends_in_t(read, month):
    (period,) = read(f"2 {month} 13:05,14:00,cts").periods
    assert f"{period.start:%Y %b %d}" == f"2026 {month[:3]} 02"


def test_a_check_that_ends_on_the_next_date(read):
    log = read("6/2/26 11:57,6/3/26 12:00,leak,,5|6/3/26 12:00,12:30,cts", files("06-03 00:00"))
    assert (f"{log.checks[0].time:%d %H:%M}", times(log)) == ("02 23:57", ["03 00:00-00:30"])


def test_a_date_column(read, any_zone):
    rows = "6/2/2026,23:00,0:10,cts|,0:10,1:00,run 1|6/4/2026,,,leak,40|,9:00,10:00,run 2"
    log = read(rows, head="Date,Start time,Stop,Activity,Reading")
    assert times(log) == ["02 23:00-00:10", "03 00:10-01:00", "04 09:00-10:00"]
    assert log.checks[0].time == log.periods[2].start
    with pytest.raises(InputError, match=r"line 3.*passed midnight"):
        read("6/2/2026,23:00,0:10,cts|6/2/2026,0:10,1:00,run", head="date,start,end,kind")
    with pytest.raises(InputError, match="another date"):
        read("6/3/2026,6/2/2026 13:00,14:00,cts", head="date,start,end,kind")


def test_zones(read, set_zone):
    set_zone("CST6CDT,M3.2.0,M11.1.0")
    assert read("13:05,14:00,cts").periods[0].start.isoformat() == "2026-06-02T13:05:00-05:00"
    log = read("13:00,13:30,cts|2026-06-02T13:30+02:00,12:00Z,run")
    assert log.periods[0].start.isoformat() == "2026-06-02T13:00:00+02:00"
    assert log.periods[1].end - log.periods[1].start == timedelta(minutes=30)
    (night,) = read("2026-11-01 00:30,02:30,run").periods
    assert night.end - night.start == timedelta(hours=3)
    with pytest.raises(InputError, match=r"line 2.*came twice"):
        read("2026-11-01 00:30,01:30,run")


def test_the_files_choose_the_day_or_it_is_asked_for(read):
    rows = "13:00,13:30,cts|14:00,15:00,run"
    assert times(read(rows, files("06-01 13:00", 0.2) + files()))[0] == "02 13:00-13:30"
    with pytest.raises(InputError, match=r"line 2.*06-01 13:00 about as well.*Write the date"):
        read(rows, files("06-01 13:00") + files())
    with pytest.raises(InputError, match="AM or PM"):
        read("6/2/2026 8:00,9:00,cts", files("06-02 00:00", 24))
    for saved in (files("09-09 13:00"), files("02-06 13:00") + files()):
        with pytest.raises(InputError, match="2026-02-06 or 2026-06-02"):
            read("6/2/2026 13:00,14:00,cts", saved)
    with pytest.raises(InputError, match=r"line 4.*before the rows above it, or after"):
        read("6/2/26 13:00,14:00,cts|16:00,17:00,run|11:30,12:30,run", files(hours=30))


@pytest.mark.parametrize(
    ("kind", "spellings"),
    [
        ("background", "N2|N₂|ZERO|zero gas|Nitrogen|bkg|N2 background|final zero|Background 2"),
        ("cts", "CTS|pre CTS|post-test CTS|CTS direct|CTS (post)|postCTS|post run 2 CTS|cts_pre"),
        ("direct", "direct|spike direct|Direct Spike"),
        ("unspiked", "native|Un-spiked|stack|stack gas|no spike"),
        ("spiked", "spike|Spiked|spike #2|post spike|pre-test spike"),
    ],
)
def test_kinds(read, kind, spellings):
    for spelling in spellings.split("|"):
        (period,) = read(f"13:00,14:00,{spelling}").periods
        assert (period.kind, period.run) == (kind, ""), spelling


@pytest.mark.parametrize(
    "cells",
    ["Run #3,", "run 3,3", "R3,", "sample,3.0", "run,#3", "sample,Run #3", "sample,run-03",
     "stack gas,3", "Run 3 (cont.),", "Run No. 3,R3", "run_3,", "Test 3,"],
)  # fmt: skip
def test_run_numbers(read, cells):
    (period,) = read(f"13:00,14:00,{cells}").periods
    assert (period.kind, period.run) == ("sample", "Run 3")


def test_runs_are_paused_or_numbered_in_order(read):
    def runs(rows):
        return [period.run for period in read(rows).periods]

    assert runs("14:00,15:00,run|13:00,14:00,run|15:00,15:10,cts,7") == ["Run 1", "Run 2", ""]
    assert runs("13:00,13:20,run,10|13:30,14:00,〃|14:00,15:00,run,2a") == [
        "Run 10", "Run 10", "Run 2A",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("cells", "check", "value"),
    [
        ("leak check,,0.04 L/min", "leak.sampling", 40),
        ("Post-test system leak check,,40 cc/min", "leak.sampling", 40),
        ("line leak,,<50", "leak.sampling", 50),
        ("leak.sampling,,0", "leak.sampling", 0),
        ("cell leak,,0.6 %", "leak.cell", 0.6),
        ("leak.cell,,< 1% of cell volume", "leak.cell", 1),
    ],
)
def test_hand_checks(read, cells, check, value):
    (found,) = read(f"13:00,14:00,cts|14:05,14:07,{cells}").checks
    assert (found.id, found.value, f"{found.time:%H:%M}") == (check, pytest.approx(value), "14:05")


def test_checks_with_no_time_or_no_value_and_skipped_rows(read):
    with listening() as remarks:
        log = read(
            ",,leak,,10|13:00,14:00,cts|13:20,13:30,break|,,cell leak|15:00,16:00,run|,,leak,,20"
        )
    assert [(f"{one.time:%H:%M}", one.value) for one in log.checks] == [
        ("13:00", 10),
        ("16:00", 20),
    ]
    for text in ("line 5 has no value", "line 4 (break) is skipped", "not taken out of line 3"):
        assert text in str(remarks)


def test_conditions_have_units_and_are_carried_down(read):
    log = read(
        "13:00,13:10,zero,,0|13:10,13:20,spike,5000,400,375.8,1 atm|13:20,13:30,spike,,''"
        "|13:30,13:40,run,4 lpm,,ditto,29.92",
        head="start,end,kind,Cell flow (mL/min),spike_flow_sccm,Cell temp (°F),Cell (inHg)",
    )
    found = [(p.cell_flow_lpm, p.spike_flow_lpm, p.cell_c, p.cell_mmhg) for p in log.periods]
    assert found[0] == (None,) * 4
    assert found[1] == found[2] == pytest.approx((5, 0.4, 191, 760))
    assert found[3] == pytest.approx((4, None, 191, 759.968))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("13:00,,cts", "line 2, column end.*no end"),
        ("13:00,,cts|,,lunch|14:00,15:00,run", "line 3 has no start"),
        ("14:00,,cts|13:00,13:30,run", "line 2.*line 3 does not start after"),
        (",14:00,cts", "column start: the cell is empty"),
        ("14:00,13:50,cts", "line 2.*not after its start"),
        ("2:00,1:50,cts", "not after its start"),
        ("13:00,13:00,cts", "not after its start"),
        ("13:00,13:12,cts|13:10,13:20,run", "lines 2 and 3.*overlap"),
        ("13:00,14:00,cts|2:10,3:00,run", "line 3.*24-hour"),
        ("6/2/26 13:00,14:00,cts|6/2/26 2:10,3:00,run", "line 3.*24-hour"),
        ("8:00,1:00,run|1:00,6:00,run|7:15,,leak,,5", "line 4.*AM or PM"),
        ("9:00,3:00,run|3:00,9:00,run|9:00,9:30,cts|8:50,,leak,,5", "line 5.*AM or PM"),
        ("13.5,14:00,cts", "decimal hours"),
        ("13:65,14:00,cts", "not a time"),
        ("13:05 AM,14:00,cts", "not a time"),
        ("2 Jun 2026,14:00,cts", "not a time"),
        ("13:05 EST,14:00,cts", "column start.*zone as"),
        ("9:00-10:00,,cts", "two times"),
        ("31/6/2026 13:00,14:00,cts", "no date"),
        ("13/6/2026 13:00,14:00,cts|6/14/2026 13:00,14:00,run", "line 3.*another order"),
        ("2026-06-02 13:00,14:00,cts|2026-06-12 13:00,14:00,run", "lines 2 and 3.*7 days"),
        ("13:00,14:00,backgrund", "column kind.*nearest known is background"),
        ("13:00,14:00,run 1 spike", "not a known kind"),
        ("13:00,14:00,run 1-2", "not a known kind"),
        ("13:00,14:00,,1", "column kind: the cell is empty"),
        ("13:00,13:10,pre-spike|13:10,13:30,spike", "line 2.*spiked or unspiked"),
        ("13:00,14:00,run 1,2", "Run 1, and this cell Run 2"),
        ("13:00,14:00,run,1-2", "not a run number"),
        ("13:00,14:00,run,1|14:00,15:00,run", "line 3.*no run number"),
        ("13:00,14:00,R1|14:00,15:00,R2|15:00,16:00,R1", "lines 2 and 4.*both are Run 1"),
        ("13:00,,leak,,40", "no periods"),
        ("13:00,14:00,cts|,,leak,,pass", "line 3.*Write the leak that was measured"),
        ("13:00,14:00,cts|,,leak,,>200", "not a reading"),
        ("13:00,14:00,cts|,,leak,,-4", "negative"),
        ("13:00,14:00,cts|,,leak,,0.3", "0.3 L/min"),
        ("13:00,14:00,cts|,,leak,,0.6 %", "leak.cell with a per cent"),
        ("13:00,14:00,cts,,,0", "cell_flow_lpm.*flow that the meter"),
        ("13:00,14:00,cts,,,5000", "write 5000 mL/min"),
        ("13:00,14:00,spike,,,5,0", "spike_flow_lpm"),
        ("13:00,14:00,spike,,,0.4,5", "swapped"),
        ("13:00,14:00,cts,,,,,464", "write 464 K"),
        ("13:00,14:00,cts,,,,,375", "write 375 F"),
        ("13:00,14:00,cts,,,,,,1", "write 1 atm"),
        ("13:00,14:00,cts,,,,,,29.9", "write 29.9 inHg"),
        ("13:00,14:00,cts,,,,,,101", "write 101 kPa"),
        ("13:00,14:00,cts,,,,,,1013", "write 1013 mbar"),
        ("13:00,14:00,cts,,,,,,-2", "absolute"),
        ('13:00,14:00,cts,,,5,,191,"|14:00,15:00,run,,,5,,191,"', "line 2.*takes in the next row"),
        pytest.param("13:00,14:00,cts|" * 2001, "2,001 rows", id="long"),
    ],
)
def test_refusals(read, rows, message):
    with pytest.raises(InputError, match=rf"log\.csv.*{message}"):
        read(rows)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(
    st.integers(0, 24 * 60 - 1),
    st.lists(st.tuples(st.integers(0, 25), st.integers(2, 70)), min_size=1, max_size=15),
    st.sampled_from(["%H:%M", "%H%M", "%I:%M %p", "%I:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H.%M"]),
)
def test_a_day_in_order_is_read_as_it_happened(read, first, steps, style):
    now, spans = datetime(2026, 6, 2) + timedelta(minutes=first), []
    for wait, minutes in steps:
        spans.append(
            (now + timedelta(minutes=wait), now := now + timedelta(minutes=wait + minutes))
        )
    saved = [start.timestamp() + 60 for start, _ in spans]
    log = read("|".join(f"{a:{style}},{b:{style}},cts" for a, b in spans), saved)
    assert [(one.start, one.end) for one in log.periods] == [
        (a.astimezone(), b.astimezone()) for a, b in spans
    ]


def test_a_workbook_with_excels_own_cells(tmp_path, any_zone):
    with xlsxwriter.Workbook(tmp_path / "log.xlsx") as book:
        book.add_worksheet("Cover").write(0, 0, "Plant 4")
        sheet = book.add_worksheet("Log")
        sheet.write_row(1, 0, ["date", *COLUMNS])
        rows = [
            [(date(2026, 6, 2), "d-mmm"), (clock(12, 30), "h:mm"), "", "cell leak", "",
             (0.006, "0.0%")],
            ["", (datetime(2026, 6, 2, 12, 40), "m/d/yy h:mm"), (clock(1, 15), "hh:mm"), "cts"],
            ["", (clock(13, 15), "h:mm AM/PM"), (2.5, "0.00"), "run", 1, "", 5, "",
             (375.8, '0" °F"')],
            ["", (clock(2, 50), "[h]:mm"), (clock(15, 30), "h:mm AM/PM"), "run", 2],
        ]  # fmt: skip
        for line, row in enumerate(rows, 2):
            for column, cell in enumerate(row):
                value, style = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.write(line, column, value, book.add_format({"num_format": style}))
        sheet.write_formula(5, 6, "=G5-1", None, 4)
    log = read_log(tmp_path / "log.xlsx", files("06-02 12:30"))
    assert times(log) == ["02 12:40-13:15", "02 13:15-14:50", "02 14:50-15:30"]
    assert (log.checks[0].line, log.checks[0].value) == (3, 0.6)
    assert (log.periods[2].cell_flow_lpm, log.periods[2].cell_c) == pytest.approx((4, 191))


def test_workbooks_that_are_refused(tmp_path, monkeypatch):
    path = tmp_path / "log.xlsx"
    book = openpyxl.Workbook()
    book.active.append(COLUMNS)
    book.active.append([0.55, 0.5625, "cts"])
    book.save(path)
    assert times(read_log(path, files())) == ["02 13:12-13:30"]
    with pytest.raises(InputError, match="Save the sheet as CSV"):
        read_table(path, ["start"])
    for limit, message in (("MAX_CELLS", "over 5 cells"), ("MAX_UNPACKED_BYTES", "unpacks")):
        with monkeypatch.context() as patch, pytest.raises(InputError, match=message):
            patch.setattr(workbooks, limit, 5)
            read_log(path, files())
    book.active["F2"] = "=2+3"
    book.save(path)
    with pytest.raises(InputError, match=r"line 2, column cell_flow_lpm.*no saved result"):
        read_log(path, files())
    other = io.BytesIO()
    with zipfile.ZipFile(other, "w") as archive:
        archive.writestr("content.xml", "<a/>")
    for data in (path.read_bytes()[:900], other.getvalue(), b"\xd0\xcf\x11\xe0" + bytes(600)):
        path.write_bytes(data)
        with pytest.raises(InputError, match=r"Save it as an Excel workbook \(\.xlsx\)"):
            read_log(path, files())
