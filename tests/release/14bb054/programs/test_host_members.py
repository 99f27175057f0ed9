"""A user's analysis, with the example and all that the table in docs/api.md promised."""

from pathlib import Path

import pytest

from host.api import (
    Analyzer,
    Conditions,
    InputError,
    load_library,
    load_method,
    read_absorbance,
    verify,
    write_spectrum,
)

pytestmark = pytest.mark.usefixtures("samples")


def test_the_example():
    analyzer = Analyzer(load_library(Path("jobs/hosted/inputs/library/library.csv")))
    spectrum = read_absorbance(Path("sample.spc"))
    fit = analyzer.fit(spectrum, Conditions(path_m=5, temperature_c=191, pressure_atm=0.99))
    print(f"CO {fit.ppm['CO']:.1f} ± {fit.u95_ppm['CO']:.1f} ppm {fit.flags['CO']}")

    assert verify(Path("jobs/hosted")) == []


def test_a_method_and_a_screen():
    library = load_library(Path("library/library.csv"))
    screen = load_library(Path("screen/library.csv"))
    analyzer = Analyzer(library, method=load_method(Path("method.toml")), screen=screen)
    assert library.gases == ["H2O", "SF6", "C2H4", "CO"]
    assert [(low, high) for low, high in analyzer.regions("CO")] == [(2050, 2220)]
    fit = analyzer.fit(
        read_absorbance(Path("screen/synthetic_NH3_40ppm.spc")), Conditions(5, 191, 1)
    )
    assert (fit.unknown, fit.unknown_ppm) == ("NH3", pytest.approx(40, rel=0.1))
    for by_gas in (fit.ppm, fit.u95_ppm, fit.detection_limit_ppm, fit.flags):
        assert isinstance(by_gas, dict) and by_gas.keys() >= set(library.gases)
    assert fit.flags["CO"] == "below detection"


@pytest.mark.parametrize("name", ["out.csv", "out.spc", "out.jdx"])
def test_writing_a_spectrum(name):
    spectrum = read_absorbance(Path("sample.spc"), background=None)
    assert (spectrum.x[1:] > spectrum.x[:-1]).all()
    write_spectrum(spectrum, Path(name))
    with pytest.raises(InputError):
        write_spectrum(spectrum, Path(name))
    write_spectrum(spectrum, Path(name), force=True)
    assert read_absorbance(Path(name)).y == pytest.approx(spectrum.y, abs=1e-5)


def test_a_background_is_subtracted():
    assert not read_absorbance(Path("sample.spc"), Path("sample.spc")).y.any()


def test_a_changed_file_is_named():
    Path("jobs/hosted/results.csv").write_text("edited")
    found = [(one.name, one.problem) for one in verify(Path("jobs/hosted"))]
    assert found == [("results.csv", "changed")]


def test_bad_input():
    with pytest.raises(InputError) as raised:
        load_library(Path("absent.csv"))
    assert "absent.csv" in str(raised.value.source)
    assert raised.value.cause and raised.value.remedy
