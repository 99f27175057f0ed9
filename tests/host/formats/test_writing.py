from dataclasses import replace
from datetime import datetime, timedelta, timezone

import jcamp
import numpy as np
import pytest
import spc_io

from host.errors import InputError
from host.formats.reader import read_file
from host.formats.writer import write_spectrum
from host.spectra.spectrum import Acquisition, Kind, Sampling, Spectrum

TIME = datetime(2026, 3, 1, 14, 5, 6, 789000, timezone(timedelta(hours=-7)))
ABOUT = Acquisition(TIME, 0.5, "hann", 8, 5.11, 0.0, 0.98, 15798.2, True, "é $$\n##END=", 511.0)
EVEN = np.linspace(4000.123, 600.456, 503)
SPECTRUM = Spectrum("=a\nb", Kind.ABSORBANCE, EVEN, np.sin(EVEN) - 0.1, acquisition=ABOUT)
AXES = pytest.mark.parametrize(
    "x", [EVEN, EVEN[::-1], EVEN**2 / 4000], ids=["down", "up", "uneven"]
)


@pytest.mark.parametrize("suffix", [".spc", ".JDX"])
@pytest.mark.parametrize("kind", [Kind.ABSORBANCE, Kind.SINGLE_BEAM, Kind.INTERFEROGRAM])
def test_all_that_is_known_comes_back(tmp_path, suffix, kind):
    sampling = Sampling(7899.0, (600.0, 4000.0), linearity=(1.0, -0.1))
    write_spectrum(replace(SPECTRUM, kind=kind, sampling=sampling), tmp_path / f"a{suffix}")
    (back,) = read_file(tmp_path / f"a{suffix}").traces
    assert (back.name, back.kind, back.acquisition, back.sampling) == (
        "=a\nb",
        kind,
        ABOUT,
        sampling,
    )
    assert back.y == pytest.approx(SPECTRUM.y, abs=1e-7)


@pytest.mark.parametrize("kind", sorted({*Kind} - {Kind.OTHER, Kind.CROSS_SECTION}))
def test_csv_keeps_every_digit_the_kind_and_the_synthetic_label(tmp_path, kind):
    y = SPECTRUM.y * (100 if kind is Kind.PERCENT_TRANSMITTANCE else 1)
    write_spectrum(replace(SPECTRUM, kind=kind, y=y), tmp_path / "a.csv")
    (back,) = read_file(tmp_path / "a.csv").traces
    assert (back.x == EVEN).all() and (back.y == y).all()
    assert back.kind is kind and back.acquisition.synthetic


@AXES
def test_spc_opens_in_spc_io(tmp_path, x):
    write_spectrum(replace(SPECTRUM, x=x), tmp_path / "a.spc")
    with (tmp_path / "a.spc").open("rb") as stream:
        other = spc_io.SPC.from_bytes_io(stream)[0]
    assert other.xarray == pytest.approx(x, rel=1e-7)
    assert other.yarray == pytest.approx(SPECTRUM.y, abs=1e-7)


@AXES
def test_jcamp_opens_in_jcamp(tmp_path, x, capsys):
    write_spectrum(replace(SPECTRUM, x=x), tmp_path / "a.jdx")
    other = jcamp.readfile(str(tmp_path / "a.jdx"))
    assert other["x"] == pytest.approx(x, rel=1e-9)
    assert other["y"] == pytest.approx(SPECTRUM.y, abs=1e-9)
    assert not capsys.readouterr().out  # It prints the checks that fail.


def test_an_unknown_extension_writes_nothing(tmp_path):
    with pytest.raises(InputError, match=r"\.csv, \.spc"):
        write_spectrum(SPECTRUM, tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())
