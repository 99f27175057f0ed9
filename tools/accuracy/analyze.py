"""Measure the analysis on real spectra.

Usage: python -m tools.accuracy.analyze [DATA]
"""

import csv
import sys
from pathlib import Path

import numpy as np

from host.formats.absorbance import read_absorbance
from host.quant.analyzer import Analyzer
from host.quant.library import Library, load_library
from host.spectra.spectrum import Conditions, Spectrum
from tools.accuracy.cases import (
    CELL,
    added,
    mixture,
    on_other_instrument,
    ppm_in_cell,
    resplit,
    score,
)

SPLITS = 5
# Axis stretch, and added line variance in cm⁻²; 0.01 widens a 0.58 cm⁻¹ line by 8 %.
INSTRUMENTS = [(0, 0), (3e-5, 0.005), (-5e-5, -0.008), (1e-4, 0.01), (-1e-4, 0.02)]
LACKING_IN_EXHAUST = ("CH4", "N2O", "NH3", "C2H4", "C2H6", "HCN")


def read_mixtures(data: Path) -> tuple[list[Spectrum], list[dict[str, float]]]:
    with (data / "mixtures" / "truth.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    spectra = [read_absorbance(data / "mixtures" / row.pop("file")) for row in rows]
    return spectra, [
        {column.removesuffix("_ppm"): float(ppm) for column, ppm in row.items()} for row in rows
    ]


def other_splits(library: Library, standards: Library) -> None:
    for seed in range(1, SPLITS + 1):
        kept, held = resplit(library, standards, seed)
        analyzer, rng = Analyzer(kept), np.random.default_rng(seed)
        spectra, truths = zip(*(mixture(held, rng) for _ in range(60)), strict=True)
        print(f"Split {seed}: {score([analyzer.fit(one, CELL) for one in spectra], truths)}")


def standards_alone(analyzer: Analyzer, standards: Library) -> None:
    for instrument in INSTRUMENTS:
        errors = []
        for one in standards.references:
            fit = analyzer.fit(on_other_instrument(one.spectrum, *instrument), one.conditions)
            errors.append(100 * abs(fit.ppm[one.compound] / one.ppm - 1))
        print(
            f"Standards, stretch {instrument[0]:g}, variance {instrument[1]:+g}: "
            f"{sum(error <= 5 for error in errors)} of {len(errors)} within 5 %, "
            f"median {np.median(errors):.2f} %, worst {max(errors):.1f} %"
        )


def other_spectrometers(analyzer: Analyzer, data: Path) -> None:
    for name, gas, ppm in (
        ("NH3_116.5_ppm_5.11m_191C.LAB", "NH3", 116.5),
        ("Ammonia_299.5ppm_5.11m_190C.lab", "NH3", 299.5),
    ):
        spectrum = read_absorbance(data / "formats" / "lab" / name)
        about = spectrum.acquisition
        cell = Conditions(CELL.path_m, about.temperature_c or 0, about.pressure_atm or 0)
        print(f"{name}: {100 * (analyzer.fit(spectrum, cell).ppm[gas] / ppm - 1):+.1f} %")


def screening(library: Library, extra: Library, spectra: list[Spectrum]) -> None:
    for unknown in (*extra.levels("ethanol"), *extra.levels("HNCO")):
        rest = Library(extra.path, [one for one in extra.references if one is not unknown])
        analyzer = Analyzer(library, screen=rest)
        fits = [analyzer.fit(added(spectrum, unknown), CELL) for spectrum in spectra]
        print(
            f"{unknown.file.stem} added: named in "
            f"{sum(fit.unknown == unknown.compound for fit in fits)} of {len(fits)}, as "
            f"{np.median([fit.unknown_ppm for fit in fits]):.0f} ppm; noticed with no screening "
            f"library in {sum(fit.unexplained > 1 for fit in fits)}"
        )
    analyzer = Analyzer(library, screen=extra)
    fits = [analyzer.fit(spectrum, CELL) for spectrum in spectra]
    print(
        f"Clean: {sum(bool(fit.unknown) for fit in fits)} of {len(fits)} named; "
        f"unexplained at most {max(fit.unexplained for fit in fits):.2f}"
    )


def exhaust(analyzer: Analyzer, standards: Library, data: Path) -> None:
    spectra = [read_absorbance(file) for file in sorted((data / "exhaust").glob("*.spc"))]
    fits = [analyzer.fit(spectrum, CELL) for spectrum in spectra]
    print("Exhaust: gas, mean ppm, deviation, u95, detection limit, residual RMS")
    for gas in analyzer.library.gases:
        ppm, *others = np.array(
            [
                (
                    fit.ppm[gas],
                    fit.u95_ppm[gas],
                    fit.detection_limit_ppm[gas],
                    fit.residual_rms[gas],
                )
                for fit in fits
            ]
        ).T
        print(f"  {gas:5}{ppm.mean():10.2f}{ppm.std():8.2f}", *(f"{v.mean():9.2g}" for v in others))
    print(
        f"  unexplained above 1 in {sum(fit.unexplained > 1 for fit in fits)} of {len(fits)}, "
        f"at most {max(fit.unexplained for fit in fits):.2f}; "
        f"baseline at most {max(fit.baseline_absorbance for fit in fits):.3f}"
    )
    recoveries = [
        100 * (analyzer.fit(added(spectrum, one), CELL).ppm[gas] - fit.ppm[gas]) / ppm_in_cell(one)
        for spectrum, fit in zip(spectra[::10], fits[::10], strict=True)
        for gas in LACKING_IN_EXHAUST
        for one in standards.levels(gas)
    ]
    print(f"  additions recovered at {min(recoveries):.1f} to {max(recoveries):.1f} %")


def main(data: Path) -> None:
    library, standards, extra = (
        load_library(data / name / "library.csv") for name in ("library", "standards", "screening")
    )
    analyzer = Analyzer(library)
    spectra, truths = read_mixtures(data)
    print(f"Mixtures: {score([analyzer.fit(one, CELL) for one in spectra], truths)}")
    other_splits(library, standards)
    standards_alone(analyzer, standards)
    other_spectrometers(analyzer, data)
    screening(library, extra, spectra)
    exhaust(analyzer, standards, data)


if __name__ == "__main__":
    shared = Path(__file__).resolve().parents[3] / "shared" / "data"
    main(Path(sys.argv[1]) if sys.argv[1:] else shared)
