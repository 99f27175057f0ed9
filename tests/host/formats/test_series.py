import tracemalloc
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from host.errors import InputError
from host.formats.absorbance import absorbance_of, read_absorbance
from host.formats.reader import parse_file, read_file
from tests.host.formats import builders as make
from tests.host.formats.builders import X, Y
from tests.support import cli

ROWS = (Y, Y / 2, Y / 4)
START = datetime(2026, 5, 4, 10, 30)


def each(data):
    file = parse_file(data.encode() if isinstance(data, str) else data, Path("series"))
    return [absorbance_of(file.spectrum(index)) for index in range(file.spectra)]


def elapsed(spectra):
    return [one.acquisition.elapsed_s for one in spectra]


@pytest.mark.parametrize(
    ("z", "z_type", "flags", "elapsed_s"),
    [
        ([(0, 0), (7, 0), (20, 0)], 4, 0x14, [0, 7, 20]),
        ([(1, 1.5), (0, 0), (0, 0)], 5, 0x04, [60, 90, 120]),
        ([(0, 60), (60, 120), (120, 180)], 0, 0x04, [0, 60, 120]),
    ],
    ids=["each its own", "even, in minutes", "no unit"],
)
def test_spc_times(z, z_type, flags, elapsed_s):
    spectra = each(make.spc_series(X, ROWS, z, z_type, flags))
    assert [one.y.tolist() for one in spectra] == [row.tolist() for row in ROWS]
    assert [(one.acquisition.time - START).total_seconds() for one in spectra] == elapsed_s


@pytest.mark.parametrize("z_type", [0, 19], ids=["a count", "degrees"])
def test_no_time_is_invented(z_type):
    spectra = each(make.spc_series(X, ROWS, [(0, 1), (1, 2), (2, 3)], z_type))
    assert [one.acquisition.time for one in spectra] == [START, None, None]


def test_omnic_and_opus_times():
    first, second = each(make.omnic_series())
    assert (second.y == Y / 2).all()
    assert first.acquisition.time == datetime(1900, 1, 1, tzinfo=UTC) + timedelta(seconds=15.58)
    first, second = each(make.opus(series=True))
    assert second.acquisition.time - first.acquisition.time == timedelta(seconds=2.5)


def test_a_real_omnic_series_lasts_as_long_as_its_history_says(shared_data):
    file = read_file(shared_data / "other/TGAIR.srs")
    assert file.spectra == 335
    assert file.traces[334].acquisition.elapsed_s / 60 == pytest.approx(87.02, abs=0.01)


@pytest.mark.parametrize("upright", [True, False], ids=["columns", "rows"])
@pytest.mark.parametrize(
    ("labels", "elapsed_s"),
    [
        (["2026-05-04 10:30:00", "2026-05-04T10:30:20", "2026/5/4 10:31"], [0, 20, 60]),
        (["04/05/2026 23:59:50", "05/05/2026 00:00:10", "05/05/2026 00:00:50"], [0, 20, 60]),
        (["0 min", "0.5 min", "1 min"], [0, 30, 60]),
        (["Abs 1", "Abs 2", "Abs 3"], [None] * 3),
    ],
)
def test_text_either_way_up(upright, labels, elapsed_s):
    table = [["cm-1", *X], *([label, *row] for label, row in zip(labels, ROWS, strict=True))]
    table = zip(*table, strict=True) if upright else table
    spectra = each("".join(",".join(map(str, row)) + "\n" for row in table))
    assert [one.y.tolist() for one in spectra] == [row.tolist() for row in ROWS]
    assert elapsed(spectra) == elapsed_s and (spectra[2].x == X).all()
    assert spectra[0].acquisition.time == (START if labels[0].startswith("2026") else None)


@pytest.mark.parametrize(
    ("date", "day"),
    [("14/05/2026", 14), ("5/14/2026", 14), ("04.05.2026", 4), ("4 May 2026", 4), ("4/5/2026", 0)],
)
def test_a_date_is_used_only_if_beyond_doubt(date, day):
    rows = "".join(f"{x};{y};{y / 2}\n" for x, y in zip(X, Y, strict=True))
    data = f"cm-1;{date} 1:30:00 PM;{date} 1:30:20 PM\n{rows}".encode()
    file = parse_file(data, Path("series"))
    about = file.traces[1].acquisition
    assert about.time == (datetime(2026, 5, day, 13, 30, 20) if day else None)
    assert about.elapsed_s == 20 and ("in doubt" in str(file.warnings)) == (not day)


def test_columns_in_pairs_each_with_its_axis():
    rows = "".join(f"{x},{y},{x + 1},{y / 2}\n" for x, y in zip(X, Y, strict=True))
    first, second = each("cm-1,Abs,cm-1,Abs\n" + rows)
    assert (second.x == first.x + 1).all() and (second.y == Y / 2).all()


def test_a_long_series_is_read_in_flat_memory(tmp_path):
    x = np.linspace(600, 4000, 5000)
    rows = [np.full(5000, n / 4096) for n in range(1000)]
    (tmp_path / "day.spc").write_bytes(make.spc_series(x, rows, [(n, 0) for n in range(1000)]))
    tracemalloc.start()
    try:
        file = read_file(tmp_path / "day.spc")
        assert [trace.y[0] * 4096 for trace in file.traces] == list(range(1000))
        assert tracemalloc.get_traced_memory()[1] < 2_000_000  # The file has 20 MB.
    finally:
        tracemalloc.stop()


def test_a_series_is_refused_where_one_spectrum_is_wanted_and_can_be_split(tmp_path):
    series = tmp_path / "day.spc"
    series.write_bytes(make.spc_series(X, ROWS, [(0, 0), (7, 0), (20, 0)]))
    with pytest.raises(InputError, match="a series of 3 spectra"):
        read_absorbance(series)
    assert "a series of 3" in cli("info", series).stdout
    assert cli("convert", series, "--split", "--out", tmp_path / "one.spc").exit_code == 0
    last = read_absorbance(tmp_path / "one_0003.spc")
    assert (last.y == Y / 4).all() and last.acquisition.time == START + timedelta(seconds=20)
    assert (
        "already exists" in cli("convert", series, "--split", "--out", tmp_path / "one.spc").stderr
    )
    cli("convert", series, "--trace", 2, "--absorbance", "--out", tmp_path / "two.spc")
    assert (read_absorbance(tmp_path / "two.spc").y == Y / 2).all()
