from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pytest

from host.errors import InputError
from host.formats.guess import guess_kind
from host.formats.reader import is_whole, parse_file
from host.spectra.spectrum import Kind
from tests.host.formats import builders as make
from tests.host.formats.builders import JCAMP_Y, X, Y


def read(data):
    return parse_file(data.encode() if isinstance(data, str) else data, Path("named.txt"))


@pytest.mark.parametrize("axis", ["even", "shared", "own"])
@pytest.mark.parametrize("values", ["f4", "i4", "i2"])
@pytest.mark.parametrize("order", "<>")
def test_every_form_of_new_spc(order, values, axis):
    first, second = read(make.spc_new((Y, -Y), order, values, axis)).traces
    assert (first.x == X).all() and (first.y == Y).all() and (second.y == -Y).all()


def test_old_spc_swaps_its_halves():
    first, second = read(make.spc_old((Y / 3, -Y))).traces
    assert first.y == pytest.approx(Y / 3, abs=1e-9) and (second.y == -Y).all()
    assert first.acquisition.time == datetime(1992, 4, 6, 15, 20)
    assert first.acquisition.resolution_cm1 == 0.25


def test_a_cut_log_is_ignored_aloud():
    file = read(make.spc_new(log=b"SCANS=128\r\n\0")[:-4])
    assert file.traces[0].acquisition.scans is None and "cut short" in file.caveats.warnings[0]


def test_spc_log_gives_conditions_only_with_their_units():
    log = b"APOD = Happ-Genzel\r\nTemperature = 375 F\r\nPressure = 101\r\nPath length=511 cm\r\n\0"
    about = read(make.spc_new(log=log)).traces[0].acquisition
    assert (about.apodization, about.pressure_atm) == ("happ-genzel", None)
    assert (about.temperature_c, about.path_m) == pytest.approx((190.556, 5.11), abs=1e-3)


@pytest.mark.parametrize("encoding", ["AFFN", "PAC", "SQZ", "DIF", "DUP"])
def test_every_jcamp_encoding(encoding):
    file = read(make.jcamp(encoding))
    assert (file.traces[0].x == X).all() and (file.traces[0].y == JCAMP_Y).all()
    assert not file.caveats.warnings


@pytest.mark.parametrize(
    ("table", "values"),
    [
        ("1 1JT%jX", [1, 2, 3, 3, 2, 1, 0, -1, -2, -3]),
        ("1 E3E4\n3E5", [53, 54, 55]),
        ("1 1,2;3\n4 ? 5e-1", [1, 2, 3, np.nan, 0.5]),
        ("1AS1", [1] * 11),
        ("1AJJ\n4DJ", [1, 2, 3, 4, 5]),
    ],
)
def test_jcamp_corners(table, values):
    y = read(make.jcamp(table=table, NPOINTS=len(values), YFACTOR=1)).traces[0].y
    np.testing.assert_array_equal(y, values)


def test_jcamp_with_decimal_commas():
    data = make.jcamp(table="1,0 1,5 2,5", NPOINTS=2, YFACTOR="2,0", FIRSTX="1,0")
    assert read(data).traces[0].y.tolist() == [3, 5]


def test_a_wrong_check_value_is_forgiven_only_on_the_last_line():
    file = read(make.jcamp(table="1AJJ\n3CJ\n4@", NPOINTS=4, YFACTOR=1))
    assert file.traces[0].y.tolist() == [1, 2, 3, 4] and "check value" in file.caveats.warnings[0]
    with pytest.raises(InputError, match="check value on line 2"):
        read(make.jcamp(table="1AJJ\n3IJ\n4A0", NPOINTS=4))


def test_link_blocks_give_their_infrared_spectra():
    blocks = make.jcamp(DATA_TYPE="NMR SPECTRUM") + make.jcamp(TITLE="a") + make.jcamp(TITLE="b")
    file = read(b"##TITLE=all\n##DATA TYPE=LINK\n" + blocks + b"##END=\n")
    assert [trace.name for trace in file.traces] == ["a", "b"]


def test_ntuples_pages():
    pages = "".join(f"##PAGE=T={n}\n##DATA TABLE=(X++(Y..Y)), XYDATA\n5 {n} 7 8\n" for n in (1, 2))
    file = read(
        "##TITLE=series\n##DATA TYPE=INFRARED SPECTRUM\n##NTUPLES=INFRARED SPECTRUM\n"
        "##SYMBOL=X,Y,T\n##VAR_DIM=3,3,2\n##UNITS=1/CM,ABSORBANCE,SECONDS\n##FIRST=500,1,1\n"
        f"##LAST=502,8,2\n##FACTOR=100,0.5,1\n{pages}##END NTUPLES=INFRARED SPECTRUM\n##END=\n"
    )
    assert [trace.y.tolist() for trace in file.traces] == [[0.5, 3.5, 4], [1, 3.5, 4]]
    assert file.traces[0].x.tolist() == [500, 501, 502]


def test_nists_misprinted_pressure_is_mended_aloud():
    file = read(make.jcamp(YUNITS="(micromol/mol)-1m-1 (base 10)", PRESSURE="101.3 Pa"))
    assert file.traces[0].acquisition.pressure_atm == pytest.approx(1, abs=1e-3)
    assert "misprint" in file.caveats.warnings[0]


def test_omnic():
    main, sample, background = read(make.omnic()).traces
    assert (main.x == X[::-1]).all() and (main.y == Y[::-1]).all()
    assert (main.acquisition.resolution_cm1, main.acquisition.scans) == (4, 16)
    assert main.acquisition.time == datetime(1900, 1, 1, tzinfo=UTC)
    assert (sample.is_background, background.is_background) == (False, True)
    assert sample.sampling.folding_cm1 == 7899


def test_lab_tells_a_samples_path_from_a_references_amount():
    sample, reference = (read(make.lab(reference=flag)).traces[0] for flag in (False, True))
    assert (sample.x == X).all() and (sample.y == Y).all()
    about = sample.acquisition
    assert (about.temperature_c, about.pressure_atm, about.path_m) == (191, 0.98, 5.11)
    assert (reference.acquisition.path_m, reference.acquisition.ppm_m) == (None, 511)


def test_opus_series():
    assert [trace.y.tolist() for trace in read(make.opus(series=True)).traces] == [Y.tolist()] * 2


def test_opus():
    (trace,) = read(make.opus()).traces
    assert (trace.x == X).all() and (trace.y == Y).all()
    zone = timezone(timedelta(hours=-6))
    assert trace.acquisition.time == datetime(2021, 2, 5, 11, 44, 26, 88000, zone)
    assert trace.acquisition.apodization == "norton-beer-medium"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    ("separator", "mark"),
    [(",", "."), (", ", "."), (";", ","), ("\t", ","), ("\t", "."), ("  ", "."), (" ", ",")],
)
def test_text_as_people_save_it(separator, mark, encoding):
    header = f"Essai à 191 °C\n2024\n\ncm-1{separator}Abs\n"
    data = make.text(separator, mark, header).replace("\n", "\r\n") + "\r\n# the end\r\n"
    file = read(data.encode(encoding))
    assert (file.traces[0].x == X).all() and (file.traces[0].y == Y).all()
    assert file.traces[0].kind is Kind.ABSORBANCE and not file.caveats.warnings


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (make.text(",", ","), "both its separator and its decimal mark"),
        (make.text().replace("1020.00", "oops"), "line 21"),
        (make.text().replace("1001.00", "1001.O0"), "line 2"),
        (make.text().replace("1020.00", "1002.00"), "turns back at line 21"),
        (make.text() + "1100", "line 101 has 1 columns"),
        (make.text(header="Raman shift (cm-1),counts\n"), "a Raman spectrum"),
        (make.spc_new(x_type=13), "a Raman spectrum"),
        (make.spc_new(x_type=9), "a mass spectrum"),
        (make.jcamp(DATA_TYPE="UV/VIS SPECTRUM"), "ultraviolet"),
        (make.omnic(x_code=32), "a Raman spectrum"),
        (make.opus(code=10), "a Raman spectrum"),
        (b"Spectral Exte File" + bytes(400), "OMNIC series in a layout"),
        (b"", "empty"),
        (b"Dear all,\n", "not a spectrum"),
    ],
    ids=lambda value: value if len(value) < 45 and isinstance(value, str) else "",
)
def test_refusals_say_why(data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


def test_kinds_are_told_by_shape():
    x = np.linspace(0, 5000, 20000)
    noise = np.random.default_rng(1).normal(size=len(x))
    lines = 2 * np.exp(-((np.sin(x / 3) / 0.05) ** 2)) * np.exp(-(((x - 1600) / 900) ** 2))
    light = np.exp(-(((x - 2200) / 1500) ** 2)) * 10**-lines
    assert guess_kind(x, lines + noise * np.where(x < 500, 2, 1e-3)) is Kind.ABSORBANCE
    assert guess_kind(x, 0.05 + x / 1e5 + noise / 1e4) is Kind.ABSORBANCE
    assert guess_kind(x, 10**-lines) is Kind.TRANSMITTANCE
    assert guess_kind(x, 100 * 10**-lines) is Kind.PERCENT_TRANSMITTANCE
    assert guess_kind(x, 0.3 * light) is guess_kind(x, 9000 * light) is Kind.SINGLE_BEAM
    assert guess_kind(np.arange(512.0), make.BURST) is Kind.INTERFEROGRAM


@pytest.mark.parametrize("name", [name for name in make.EACH_FORMAT if name != "text"])
def test_only_the_finished_file_is_whole(name):
    data = make.EACH_FORMAT[name]
    assert is_whole(data)
    assert not any(is_whole(data[:size]) for size in range(0, len(data) - 2, 7))


def test_a_file_sized_but_not_filled_is_not_whole():
    assert not is_whole(make.spc_old((np.r_[Y, np.zeros(2000)],)))
