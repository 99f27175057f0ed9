"""The renderers, on documents that no ordinary job would give."""

import math
from datetime import UTC, datetime

import pytest

from host.report.derive import REPORTS
from host.report.document import Document, Facts, Mark, Number, Points, Section, Table, shown
from host.report.trend import BINS, Envelope
from tests.host.report import jobs


def render(folder, *blocks, front=()):
    sections = [Section("Summary", [Points("", ["x"]), *front]), Section("Body", blocks)]
    document = Document("T", Mark("STAMP", "bad"), "", "F", datetime.now(UTC), sections)
    for name, write in REPORTS.items():
        write(document, folder / name)


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (16.0, "16"),
        (0.5, "0.5"),
        (1 / 3, "0.3333"),
        (87882.77, "87883"),
        (4.00004, "4.000"),
        (Number(-0.0001, 2), "0.00"),
        (Number(0.126, 2, "< "), "< 0.13"),
        (math.inf, "no finite value"),
        (Number(math.nan, 1), "no finite value"),
        ("a\x1b[2Jb\r\nc", "a [2Jb\nc"),
    ],
)
def test_cells(cell, text):
    assert shown(cell) == text


def test_a_long_table_is_abridged_on_paper_but_keeps_its_failures(tmp_path):
    rows = [
        [("Row", f"row{n}."), ("Verdict", Mark("FAIL", "bad") if n == 777 else "pass")]
        for n in range(1500)
    ]
    render(tmp_path, Table("Checks", rows))
    page, pdf, book = jobs.every_format(tmp_path)
    assert len(jobs.pdf_pages(tmp_path)) <= 4
    assert "row777.FAIL" in pdf and "101of1500rows" in pdf and "row778." not in pdf
    assert "row778." in page and "row778." in book


def test_overlong_text_and_wide_tables_still_come_out(tmp_path):
    essay, word = "line\n" * 300 + "END", "W" * 900
    wide = Table("Wide", [[(f"{'gas' * 9}{n}", math.pi) for n in range(30)]])
    blocks = Facts("", [("Notes", essay)]), Table("Log", [[("A", word), ("B", essay)]]), wide
    render(
        tmp_path, *blocks, Points("", [essay]), front=[Points("", [f"c{n}" for n in range(150)])]
    )
    pages = jobs.pdf_pages(tmp_path)
    assert "c149" in pages[0]
    assert "".join(pages).count("END") == 3 and "".join(pages).count("W") > 900


def test_the_trends_envelope_keeps_a_one_second_spike_in_a_week():
    week_s = 7 * 86_400
    envelope = Envelope(["cell_mmhg"], week_s)
    for time_s, mmhg in ((0, 760), (300_000, 760), (300_001, 900), (300_002, None), (week_s, 5)):
        envelope.add(time_s, [mmhg, "route"])
    assert (min(envelope.low["cell_mmhg"]), max(envelope.high["cell_mmhg"])) == (5, 900)
    assert len(envelope.high["cell_mmhg"]) == BINS + 1
