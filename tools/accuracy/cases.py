"""Test cases made from a library and its standards: sums, other splits, other spectrometers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from host.quant.library import Library, Reference
from host.quant.results import Fit
from host.spectra.resample import resample
from host.spectra.spectrum import Array, Conditions, Kind, Spectrum

CELL = Conditions(path_m=5.11, temperature_c=191.0, pressure_atm=1.0)
MATRIX = ("H2O", "CO2")  # In every mixture. Each other gas is in three of five.
AXIS: Array = np.linspace(600.2449, 3500.2231, 12031)


@dataclass(frozen=True)
class Score:
    median_error_percent: float
    p95_error_percent: float
    absent_p95_ppm: float
    coverage_percent: float
    median_u95_percent: float

    def __str__(self) -> str:
        return (
            f"error {self.median_error_percent:.2f} % median, {self.p95_error_percent:.2f} % p95; "
            f"absent {self.absent_p95_ppm:.2f} ppm p95; coverage {self.coverage_percent:.1f} %; "
            f"half-width {self.median_u95_percent:.2f} % median"
        )


def score(fits: Sequence[Fit], truths: Sequence[dict[str, float]]) -> Score:
    true, found, u95 = np.array(
        [
            (ppm, fit.ppm[gas], fit.u95_ppm[gas])
            for fit, truth in zip(fits, truths, strict=True)
            for gas, ppm in truth.items()
        ]
    ).T
    present = true > 0
    errors = 100 * np.abs(found[present] / true[present] - 1)
    return Score(
        float(np.median(errors)),
        float(np.percentile(errors, 95)),
        float(np.percentile(np.abs(found[~present]), 95)),
        100 * float(np.mean(np.abs(found - true) <= u95)),
        100 * float(np.median(u95[present] / true[present])),
    )


def ppm_in_cell(reference: Reference) -> float:
    return reference.column / CELL.column_per_ppm


def added(spectrum: Spectrum, reference: Reference) -> Spectrum:
    return replace(spectrum, y=spectrum.y + resample(reference.spectrum, spectrum.x))


def resplit(library: Library, standards: Library, seed: int) -> tuple[Library, Library]:
    """As many standards as before, drawn afresh from each gas's inner levels, no two adjacent."""
    rng = np.random.default_rng(seed)
    pool = Library(library.path, library.references + standards.references)
    held = []
    for gas in standards.gases:
        inner, count = pool.levels(gas)[1:-1], len(standards.levels(gas))
        slots = np.sort(rng.choice(len(inner) - count + 1, count, replace=False))
        held += [inner[slot] for slot in slots + np.arange(count)]
    kept = [one for one in pool.references if one not in held]
    return Library(library.path, kept), Library(standards.path, held)


def mixture(standards: Library, rng: np.random.Generator) -> tuple[Spectrum, dict[str, float]]:
    """A sum of standards, with a drifted axis and baseline, and what it truly holds."""
    x = AXIS * (1 + rng.uniform(-1e-5, 1e-5))
    y: Array = rng.uniform(-0.01, 0.01) + np.linspace(-1, 1, len(x)) * rng.uniform(-0.005, 0.005)
    truth = dict.fromkeys(standards.gases, 0.0)
    for gas in standards.gases:
        if gas in MATRIX or rng.random() < 0.6:
            levels = standards.levels(gas)
            level = levels[rng.integers(len(levels))]
            y, truth[gas] = y + resample(level.spectrum, x), ppm_in_cell(level)
    return Spectrum("mixture", Kind.ABSORBANCE, AXIS, y), truth


def on_other_instrument(spectrum: Spectrum, stretch: float, variance_cm2: float) -> Spectrum:
    """With a stretched axis, and lines whose variance is greater (or, if negative, less)."""
    transmittance = 10 ** -spectrum.y.clip(-0.3, 8)
    mirrored = np.concatenate([transmittance, transmittance[::-1]])
    retardation_cm = np.fft.rfftfreq(len(mirrored), spectrum.x[1] - spectrum.x[0])
    blur = np.exp(-2 * np.pi**2 * variance_cm2 * retardation_cm**2)
    blurred = np.fft.irfft(np.fft.rfft(mirrored) * blur)[: len(transmittance)]
    return replace(spectrum, x=spectrum.x * (1 + stretch), y=-np.log10(blurred.clip(1e-6)))
