"""Scenarios, judged by the analysis that the demo runs on them."""

import csv
from datetime import UTC, datetime

import numpy as np
import pytest

from host.errors import InputError
from host.formats.absorbance import read_absorbance
from host.qa.noise import rmsd
from host.quant.analyzer import Analyzer
from host.quant.library import COLUMNS, load_library
from host.simulation.measured import MeasuredGases
from host.simulation.optics import Optics, saved_absorbance
from host.simulation.scenario import make_scenario
from host.simulation.spectrometer import SimulatedSpectrometer
from host.simulation.synthetic import REFERENCE_CELL, SyntheticGases, write_library
from host.spectra.spectrum import Conditions

DILUTION = 0.08


class Bench:
    def __init__(self, library, folder, seed):
        self.folder = folder
        self.scenario = make_scenario(library, folder, seed)
        self.cell = Conditions(self.scenario.path_m, self.scenario.cell_c, 1)
        self.analyzer = Analyzer(load_library(self.scenario.library))
        self.spectrometer = SimulatedSpectrometer(self.scenario.gases, seed)
        self.save("background.spc", {})

    def save(self, name, ppm):
        optics, now = Optics(self.cell.path_m), datetime.now(UTC)
        data = self.spectrometer.scan(ppm, 760, self.cell.temperature_c, optics, now)
        (self.folder / name).write_bytes(data)
        return self.folder / name

    def absorbance(self, ppm):
        return read_absorbance(self.save("sample.spc", ppm), self.folder / "background.spc")

    def fit(self, ppm):
        return self.analyzer.fit(self.absorbance(ppm), self.cell)

    def spiked_ppm(self):
        stack, spike = self.scenario.stack_ppm, self.scenario.spike_ppm
        return {
            gas: (1 - DILUTION) * stack.get(gas, 0) + DILUTION * spike.get(gas, 0)
            for gas in stack | spike
        }


@pytest.fixture(scope="module")
def synthetic_table(tmp_path_factory):
    return write_library(SyntheticGases(), tmp_path_factory.mktemp("library"))


def renamed(table, folder, names):
    """A table of those gases alone, under other names."""
    with table.open(encoding="utf-8") as stream:
        rows = [row for row in csv.reader(stream) if row[1] in names]
    with (folder / "renamed.csv").open("w", encoding="utf-8", newline="") as stream:
        rows = [[table.parent / file, names[gas], *rest] for file, gas, *rest in rows]
        csv.writer(stream).writerows([COLUMNS, *rows])
    return folder / "renamed.csv"


@pytest.fixture(
    scope="module",
    params=[("synthetic", 1), ("synthetic", 2), ("measured", 3), ("measured", 4), ("unnamed", 5)],
    ids=lambda param: f"{param[0]}-{param[1]}",
)
def bench(request, tmp_path_factory, synthetic_table):
    (kind, seed), folder = request.param, tmp_path_factory.mktemp("bench")
    library = None
    if kind == "measured":
        library = request.getfixturevalue("shared_data") / "library" / "library.csv"
    elif kind == "unnamed":
        names = {gas: f"gas {n}" for n, gas in enumerate(["CO", "NH3", "SF6", "C2H4", "HCl"])}
        library = renamed(synthetic_table, folder, names)
    return Bench(library, folder, seed)


def test_every_mixture_of_the_test_comes_back(bench):
    scenario = bench.scenario
    cts_ppm = {scenario.cts_gas: scenario.cts_ppm}
    for ppm in (scenario.stack_ppm, scenario.spike_ppm, bench.spiked_ppm(), cts_ppm):
        fit = bench.fit(ppm)
        assert {gas: fit.ppm[gas] for gas in ppm} == pytest.approx(ppm, rel=0.02)
        assert fit.unexplained < 1


def test_the_spike_doubles_each_analyte_and_its_tracer_is_measured(bench):
    scenario, spiked = bench.scenario, bench.spiked_ppm()
    assert not {scenario.tracer, scenario.cts_gas} & scenario.stack_ppm.keys()
    for gas in scenario.analytes:
        assert 1.8 < spiked[gas] / scenario.stack_ppm[gas] < 2.2
    assert bench.fit(spiked).ppm[scenario.tracer] == pytest.approx(
        spiked[scenario.tracer], rel=0.01
    )
    for gas, ppm in scenario.spike_ppm.items():
        assert ppm * bench.cell.column_per_ppm < bench.analyzer.library.levels(gas)[-1].column


def test_healthy_noise_meets_method_320_10_1_twice_over(bench):
    zero = bench.absorbance({})
    for gas, limit_ppm in bench.scenario.detection_limit_ppm.items():
        model = bench.analyzer.absorbance(gas, limit_ppm, bench.cell)
        for low, high in bench.analyzer.regions(gas):
            peak = model.y[(model.x >= low) & (model.x <= high)].max()
            assert 2 * rmsd(zero, (low, high)) < peak / 10


def test_the_unknown_gas_is_not_in_the_library_and_is_noticed(bench):
    scenario = bench.scenario
    assert scenario.unknown_gas not in bench.analyzer.library.gases
    assert (
        bench.fit(scenario.stack_ppm | {scenario.unknown_gas: scenario.unknown_ppm}).unexplained > 1
    )


def test_the_measured_library_s_gases_get_their_usual_parts(shared_data, tmp_path):
    scenario = make_scenario(shared_data / "library" / "library.csv", tmp_path, 0)
    assert (scenario.cts_gas, scenario.tracer) == ("C2H4", "C2H6")
    assert "H2O" in scenario.stack_ppm
    assert scenario.analytes == ("CO", "NO", "NH3")
    assert not load_library(scenario.library).synthetic
    assert not any(tmp_path.iterdir())


def test_a_library_of_absorptivities_will_do(shared_data, tmp_path):
    names = {name: name for name in ("SF6", "acetone", "chloroform")}
    table = renamed(shared_data / "screening" / "library.csv", tmp_path, names)
    scenario = make_scenario(table, tmp_path, 0)
    assert (scenario.tracer, len(scenario.analytes)) == ("SF6", 1)
    assert list(scenario.stack_ppm) == list(scenario.analytes)


def test_gases_are_known_by_their_words_too(synthetic_table, tmp_path):
    names = {"H2O": "Water", "NH3": "ammonia", "SF6": "Sulfur hexafluoride", "C2H4": "ETHENE"}
    scenario = make_scenario(renamed(synthetic_table, tmp_path, names), tmp_path, 0)
    parts = (*scenario.stack_ppm, scenario.tracer, scenario.cts_gas)
    assert parts == tuple(names.values())
    assert load_library(scenario.library).synthetic


@pytest.mark.parametrize("gases", [["H2O"], ["H2O", "CO2", "CO", "NO"]])
def test_too_small_a_library_is_refused(synthetic_table, tmp_path, gases):
    table = renamed(synthetic_table, tmp_path, {gas: gas for gas in gases})
    with pytest.raises(InputError, match="needs a CTS gas, a tracer and an analyte"):
        make_scenario(table, tmp_path, 0)


def test_the_synthetic_library_is_labelled_and_always_the_same(synthetic_table, tmp_path):
    scenario = make_scenario(None, tmp_path, 7)
    assert load_library(scenario.library).synthetic
    for reference in load_library(scenario.library).references:
        assert reference.spectrum.acquisition.synthetic
        twin = synthetic_table.with_name(reference.file.name)
        assert reference.file.read_bytes() == twin.read_bytes()


@pytest.mark.parametrize(("ppm", "tolerance"), [(3, 0.03), (180, 0.01), (800, 0.01)])
def test_spectra_below_between_and_above_levels_match_the_lines(synthetic_table, ppm, tolerance):
    built = MeasuredGases(load_library(synthetic_table))
    between, exact = (
        saved_absorbance(gases.transmittance({"CO": ppm}, REFERENCE_CELL))
        for gases in (built, SyntheticGases())
    )
    assert np.abs(between - exact).max() < tolerance * exact.max()
