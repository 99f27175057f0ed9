"""Other analyzers' files, published references, and files that are not what they say."""

import csv
import math
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from host.errors import InputError
from host.formats.absorbance import absorbance_of, read_absorbance
from host.formats.contents import NoSpectrumError
from host.formats.reader import parse_file, read_file
from host.formats.writer import write_spectrum
from host.spectra.spectrum import Kind
from tests.host.formats import builders as make
from tests.host.formats.builders import X, Y
from tests.host.quant.bench import STACK, scan

LOSCHMIDT_CM3 = 2.686780e19  # At 273.15 K and 1 atm.


def read(data, name="named.txt"):
    return parse_file(data.encode() if isinstance(data, str) else data, Path(name))


def columns(x, y, header=""):
    return header + "".join(f"{a:.7f},{b:.7g}\n" for a, b in zip(x, y, strict=True))


@pytest.mark.parametrize("preamble", [b"", b"\nCalcmet\n\x1a" + 5000 * b"x"])
def test_gasmet(preamble):
    (trace,) = read(make.gasmet(preamble=preamble)).traces
    about = trace.acquisition
    assert (trace.x == X).all() and (trace.y == Y).all()
    assert (about.time, about.path_m) == (datetime(2019, 8, 6, 10, 29, 41), 5)
    assert (about.temperature_c, about.pressure_atm) == pytest.approx((180, 990 / 1013.25))
    unset = read(make.gasmet(path_cm=0, cell_c=0, mbar=0)).traces[0].acquisition
    assert (unset.path_m, unset.temperature_c, unset.pressure_atm) == (None, None, None)


def test_real_gasmet_files_state_what_calcmet_logged(shared_data):
    logged = (shared_data / "gasmet/calcmet.csv").read_text("utf-8").splitlines()
    for row in csv.DictReader(logged):
        about = read_absorbance(shared_data / "gasmet" / row["file"]).acquisition
        assert abs(about.time - datetime.fromisoformat(row["time"])) < timedelta(seconds=10)
        assert about.temperature_c == float(row["cell_c"])
        assert about.pressure_atm * 1013.25 == pytest.approx(float(row["pressure_mbar"]))


def test_perkin_elmer():
    (trace,) = read(make.perkin_elmer()).traces
    assert (trace.x == X[::-1]).all() and (trace.y == Y[::-1]).all()
    assert trace.kind is Kind.ABSORBANCE
    assert trace.acquisition.time == datetime(2024, 10, 28, 16, 8, 45)


@pytest.mark.parametrize("suffix", [None, ".spc", ".jdx"])
def test_a_cross_section_becomes_one_ppm_m_at_its_own_conditions(tmp_path, suffix):
    file = read(make.hitran(kelvin=250, torr=380))  # Its negative values touch their neighbours.
    assert file.traces[0].y == pytest.approx((Y - 0.125) * 1e-19, rel=1e-3, abs=0)
    if suffix:
        write_spectrum(file.traces[0], tmp_path / f"a{suffix}")
        file = read_file(tmp_path / f"a{suffix}")
    spectrum, molecules_cm2 = absorbance_of(file), LOSCHMIDT_CM3 * 273.15 / 250 / 2 * 1e-6 * 100
    assert spectrum.y == pytest.approx((Y - 0.125) * 1e-19 * molecules_cm2 / math.log(10), rel=1e-3)
    about = spectrum.acquisition
    assert (about.temperature_c, about.pressure_atm, about.ppm_m) == (-23.15, 0.5, 1)
    assert spectrum.y_unit == "absorptivity"


@pytest.mark.parametrize(("name", "kelvin"), [("X_50T.TXT", 323.15), ("renamed.txt", 296)])
def test_pnnl_is_rescaled_from_296_k_to_its_own_temperature(name, kelvin):
    x = 6500 - 0.060265 * np.arange(3000)
    y = 2e-3 * np.exp(-(((x - 6400) / 2) ** 2)) + 2e-8
    spectrum = absorbance_of(read(columns(x, y), name))
    assert spectrum.y == pytest.approx(y[::-1] * 296 / kelvin, rel=1e-5)
    assert spectrum.acquisition.temperature_c == pytest.approx(kelvin - 273.15)
    assert spectrum.y_unit == "absorptivity"
    measured = y + np.random.default_rng(1).normal(0, 2e-4, len(y))
    assert absorbance_of(read(columns(x, measured))).y_unit == "absorbance"


def test_pnnls_methane_has_its_published_band_strength(shared_data):
    """The C-H stretch has about 1.11e-17 cm a molecule."""
    methane = read_absorbance(shared_data / "other/CH4_25T.TXT")
    band = (methane.x > 2800) & (methane.x < 3250)
    molecules_cm2 = LOSCHMIDT_CM3 * 273.15 / 298.15 * 1e-4
    strength = np.trapezoid(methane.y[band], methane.x[band]) * math.log(10) / molecules_cm2
    assert strength == pytest.approx(1.11e-17, rel=0.03, abs=0)


def test_shimadzu_text():
    header = "##TITLE=None\r\n##DATA TYPE=INFRARED SPECTRUM\r\n##XUNITS=1/CM\r\n##YUNITS=%T\r\n"
    file = read(make.text("\t", header=header, y=100 * 10**-Y))
    assert absorbance_of(file).y == pytest.approx(Y) and not file.warnings
    with pytest.raises(InputError, match="Raman"):
        read(make.text("\t", header=header.replace("INFRARED", "RAMAN")))


@pytest.mark.parametrize(
    ("header", "row", "said"),
    [
        ("wavenumber,absorbance,note", "{x},{y},ok", "note"),
        ("wavenumber,absorbance,note", '{x},{y},"fine, I think"', "note"),
        ("sample;cm-1;Abs", "A;{x};{y}", "sample"),
        ("cm-1\tstate\tAbs", "{x}\tok\t{y}", "state"),
        ("cm-1,Abs,Std error", "{x},{y},0.001", "Std error"),
        ("cm-1,Abs,%T", "{x},{y},99", "%T"),
        ("note,absorbance,wavenumber", "ok,{y},{x}", "note"),
        (",wavenumber,absorbance", "{n},{x},{y}", ""),
    ],
)
def test_other_columns_are_named_and_are_no_series(header, row, said):
    rows = [row.format(n=n, x=x, y=y) for n, (x, y) in enumerate(zip(X, Y, strict=True))]
    file = read("\n".join([header, *rows]))
    spectrum = absorbance_of(file)
    assert (spectrum.x == X).all() and (spectrum.y == Y).all() and said in str(file.warnings)


def test_a_remark_on_one_row_loses_nothing():
    data = make.text(header="cm-1,Abs,note\n").replace("\n1021", ",spike\n1021")
    assert (absorbance_of(read(data)).y == Y).all()


@pytest.mark.parametrize(
    "table",
    [
        "Line\tDate\tFile\tCO\tUnit\n0\t2020-01-01\tS_0.SPE\t1.0\tppm\n1\t2020-01-01\tS_1.SPE\t1.1\tppm\n",
        "file,CO_ppm,NO_ppm\na.spc,1.0,2.0\nb.spc,2.0,3.0\n",
        "time_s,cell_mmhg,cell_c\n1.0,760,191\n2.0,760,191\n",
        "Remember the probe.\n",
    ],
)
def test_logs_and_results_are_not_spectra(table):
    with pytest.raises(NoSpectrumError):
        read(table)


@pytest.mark.parametrize(
    ("name", "data", "what"),
    [
        ("a.jws", b"\xd0\xcf\x11\xe0" + bytes(600), "JASCO"),
        ("a.ispd", bytes(range(256)), "Shimadzu"),
        ("a.bmp", b"BM" + bytes(600), "picture"),
        ("a.spc", b"MM\0*" + bytes(600), "picture"),
        ("a.h5", b"\x89HDF\r\n", "HDF5"),
        ("a.asp", b"3\n4000\n650\n0.1\n0.2\n0.3\n", "Agilent"),
        ("a.fsm", b"PEPE4D constant interval", "PerkinElmer image"),
        ("a.spe", make.gasmet(x=X**2), "Gasmet file in a layout"),
        ("a.srs", make.omnic_series(points=99), "OMNIC series in a layout"),
    ],
    ids=range(9),
)
def test_a_format_that_we_lack_is_named_and_not_called_damaged(name, data, what):
    with pytest.raises(InputError, match=what) as refusal:
        read(data, name)
    assert "Export the spectrum as" in str(refusal.value)
    assert "cannot be read" not in str(refusal.value)


@pytest.fixture(scope="module", params=[0.5, 4])
def gas(request):
    return scan(STACK, resolution=request.param)


@pytest.mark.parametrize("baseline", [0, 0.25])
@pytest.mark.parametrize(
    ("heading", "scale"),
    [("absorbance", 100), ("absorbance", 1), ("%T", 1), (None, 100), (None, 1)],
)
def test_transmittance_is_found_under_any_heading(gas, heading, scale, baseline):
    y = gas.y + baseline
    file = read(columns(gas.x, scale * 10**-y, f"cm-1,{heading}\n" if heading else ""))
    assert absorbance_of(file).y == pytest.approx(y, abs=1e-5)
    assert "transmittance" in file.warnings[0]


@pytest.mark.parametrize("baseline", [0, 0.25, 0.6, 1])
def test_absorbance_on_a_high_baseline_stays_absorbance(gas, baseline):
    file = read(columns(gas.x, gas.y + baseline, "cm-1,absorbance\n"))
    assert file.traces[0].kind is Kind.ABSORBANCE and not file.warnings


def test_a_single_beam_headed_absorbance_asks_for_its_background(gas):
    beam = 9000 * np.exp(-(((gas.x - 1400) / 400) ** 2)) * 10**-gas.y
    with pytest.raises(InputError, match="looks like a single beam"):
        absorbance_of(read(columns(gas.x, beam, "cm-1,absorbance\n")))


@pytest.mark.parametrize("heading", ["Wavelength", "wavenumber", "x"])
@pytest.mark.parametrize(("unit", "per_cm"), [("nm", 1e7), ("um", 1e4), ("cm-1", None)])
def test_the_axis_is_what_its_values_allow(gas, heading, unit, per_cm):
    file = read(columns(per_cm / gas.x if per_cm else gas.x, gas.y, f"{heading},absorbance\n"))
    assert absorbance_of(file).x == pytest.approx(gas.x, abs=1e-3)
    assert (heading, unit) == ("wavenumber", "cm-1") or file.warnings[0].endswith(unit)


def test_an_axis_that_is_even_in_nanometres():
    nm = np.linspace(2500, 16000, 100)
    assert absorbance_of(read(columns(nm, Y))).x[[0, -1]] == pytest.approx([625, 4000])
