"""Chooses the CTS gas, tracer, analytes and their levels from a measured library."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from host.errors import InputError
from host.qa.molar_mass import formula_of
from host.simulation.measured import MeasuredGases
from host.simulation.optics import NOISE_ABSORBANCE
from host.spectra.spectrum import Array, Conditions

DILUTION = 0.08
DOUBLING = 1 + 1 / DILUTION  # A cylinder this many times the native level doubles it.

# In order of preference. Gases that no list names are ranked by how clearly they are seen.
CTS_GASES = ("C2H4", "CH4")
TRACERS = ("SF6", "CF4", "C2F6", "C2H6", "C3H8", "CH4", "N2O")
ANALYTES = ("CO", "NO", "NH3", "HCl", "CH2O", "SO2", "HF", "NO2", "HCN", "CH4O")
MATRIX_PPM = {"H2O": 80_000.0, "CO2": 80_000.0}

_MOST_ANALYTES = 3
_HEADROOM = 0.9  # Of the top reference, for a cell that runs above the references' pressure.
_CTS_PEAK_ABSORBANCE = 0.4
_DIRECT_PEAK_ABSORBANCE = 1.0  # Method 320's range ends here.
_MATRIX_ERROR = 0.01  # How well water and CO2 can be subtracted, as a fraction of themselves.
_LEAST_SIGNAL_TO_NOISE = 100.0
_BASELINE_CM1 = 100.0


@dataclass(frozen=True)
class Cast:
    cts_gas: str
    cts_ppm: float
    tracer: str
    analytes: tuple[str, ...]
    water: str | None
    stack_ppm: dict[str, float]
    spike_ppm: dict[str, float]


class Audition:
    """How each gas of a library shows through a stack's water and CO2."""

    def __init__(self, gases: MeasuredGases, cell: Conditions) -> None:
        self._gases, self._cell = gases, cell
        self.matrix_ppm = {
            gas: _rounded(min(MATRIX_PPM[formula], 0.7 * self.top_ppm(gas)))
            for gas in gases.library.gases
            if (formula := formula_of(gas)) in MATRIX_PPM
        }
        matrix = np.zeros(gases.axis.points)
        for gas, ppm in self.matrix_ppm.items():
            matrix += self._absorbance(gas, ppm)
        matrix = maximum_filter1d(matrix.clip(0, 4), 3)
        self._window = max(5, round(_BASELINE_CM1 / gases.axis.step_cm1))
        # Past a detector's cut-off every reference is noise, which must not pass for a band.
        steps = [np.abs(np.gradient(self._absorbance(g, self.top_ppm(g)))) for g in self._all]
        self._roughness = np.min(uniform_filter1d(steps, self._window, axis=1), axis=0)
        self._noise = NOISE_ABSORBANCE * 10**matrix + _MATRIX_ERROR * matrix + 5 * self._roughness

    @property
    def _all(self) -> list[str]:
        return self._gases.library.gases

    def top_ppm(self, gas: str) -> float:
        return self._gases.library.levels(gas)[-1].column / self._cell.column_per_ppm

    def signal_to_noise(self, gas: str, ppm: float) -> Array:
        """At each point, of what a smooth baseline cannot account for."""
        absorbance = self._absorbance(gas, ppm)
        return np.asarray(absorbance / self._noise)

    def clarity(self, gas: str, ppm: float) -> float:
        """The reciprocal of the relative error that noise and the matrix allow."""
        return float(np.linalg.norm(self.signal_to_noise(gas, ppm).clip(0)))

    def clearest_cm1(self, gas: str, ppm: float) -> float:
        power = uniform_filter1d(self.signal_to_noise(gas, ppm).clip(0) ** 2, self._window // 4)
        return float(self._gases.axis.x[power.argmax()])

    def ppm_for_peak(self, gas: str, peak: float) -> float:
        """The level with this peak absorbance, or the highest that the library covers."""
        levels = _HEADROOM * self.top_ppm(gas) * np.geomspace(1, 1e-3, 60)
        trusted = self._roughness < 10 * np.median(self._roughness)
        fitting = (ppm for ppm in levels if self._absorbance(gas, ppm)[trusted].max() <= peak)
        return _rounded(next(fitting, levels[-1]))

    def _absorbance(self, gas: str, ppm: float) -> Array:
        return self._gases.absorbance(gas, ppm * self._cell.column_per_ppm)


def cast_library(gases: MeasuredGases, audition: Audition) -> Cast:
    library = gases.library
    candidates = [gas for gas in library.gases if gas not in audition.matrix_ppm]
    direct = {gas: audition.ppm_for_peak(gas, _DIRECT_PEAK_ABSORBANCE) for gas in candidates}
    clarity = {gas: audition.clarity(gas, direct[gas] / DOUBLING) for gas in candidates}
    clear = [gas for gas in candidates if clarity[gas] >= _LEAST_SIGNAL_TO_NOISE]
    clear.sort(key=lambda gas: -clarity[gas])
    if len(clear) < 3:
        faint = ", ".join(gas for gas in candidates if gas not in clear)
        raise InputError(
            library.path,
            "a simulated test needs a CTS gas, a tracer and an analyte besides water and CO2, and "
            f"this library offers {', '.join(clear) or 'none'}"
            + (f" (too faint to measure in a spike: {faint})" if faint else ""),
            "Add references of more gases, or leave out --library",
        )
    cts_gas = _take(clear, CTS_GASES, spare=TRACERS + ANALYTES)
    tracer = _take(clear, TRACERS, spare=ANALYTES)
    analytes = tuple(_take(clear, ANALYTES) for _ in range(min(_MOST_ANALYTES, len(clear))))
    native = {gas: _rounded(direct[gas] / DOUBLING) for gas in analytes}
    return Cast(
        cts_gas,
        audition.ppm_for_peak(cts_gas, _CTS_PEAK_ABSORBANCE),
        tracer,
        analytes,
        next((gas for gas in audition.matrix_ppm if formula_of(gas) == "H2O"), None),
        audition.matrix_ppm | native,
        {gas: direct[gas] for gas in (tracer, *analytes)},
    )


def _take(gases: list[str], preferred: tuple[str, ...], spare: tuple[str, ...] = ()) -> str:
    """Remove and return a preferred gas, or else the first that no later part would prefer."""

    def rank(gas: str) -> int:
        formula = formula_of(gas)
        return preferred.index(formula) if formula in preferred else 100 + (formula in spare)

    chosen = min(gases, key=rank)
    gases.remove(chosen)
    return chosen


def _rounded(ppm: float) -> float:
    return float(f"{ppm:.3g}")
