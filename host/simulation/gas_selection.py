"""Chooses the CTS gas, tracer, analytes and their levels from a measured library."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from host.errors import InputError
from host.inputs.gases import formula_of
from host.inputs.numbers import rounded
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

_MAX_ANALYTES = 3
_HEADROOM = 0.9  # Of the top reference, for a cell that runs above the references' pressure.
_CTS_PEAK_ABSORBANCE = 0.4
_CTS_LEEWAY = 2.0
_DIRECT_PEAK_ABSORBANCE = 1.0  # Method 320's range ends here.
_MATRIX_ERROR = 0.01  # How well water and CO2 can be subtracted, as a fraction of themselves.
_MIN_SIGNAL_TO_NOISE = 150.0
_SMOOTHING_CM1 = 40.0
_ROUGH_ABSORBANCE = 0.005  # From point to point. A few overlapping bands are smoother than this.
_ABSORPTIVITY_TOP_PPM = 1000.0
_STEP = 0.9


@dataclass(frozen=True)
class GasSelection:
    """What each gas is used for. `spike_ppm` is the cylinder: tracer and analytes."""

    cts_gas: str
    cts_ppm: float
    tracer: str
    analytes: tuple[str, ...]
    stack_ppm: dict[str, float]
    spike_ppm: dict[str, float]


class LibrarySurvey:
    """How each gas of a library shows through a stack's water and CO2."""

    def __init__(self, gases: MeasuredGases, cell: Conditions) -> None:
        self._gases, self._cell = gases, cell
        self.library = gases.library
        self.matrix_ppm = {
            gas: rounded(min(MATRIX_PPM[formula], 0.7 * self.range_ppm(gas)[1]), 3)
            for gas in self.library.gases
            if (formula := formula_of(gas)) in MATRIX_PPM
        }
        matrix = np.zeros(gases.axis.points)
        for gas, ppm in self.matrix_ppm.items():
            matrix += self._absorbance(gas, ppm)
        matrix = maximum_filter1d(matrix.clip(0, 4), 3)
        self._noise = NOISE_ABSORBANCE * 10**matrix + _MATRIX_ERROR * matrix
        self._window = max(5, round(_SMOOTHING_CM1 / gases.axis.step_cm1))
        # Past a detector's cut-off every reference is noise, which must not pass for a band.
        tops = [gases.absorbance(g, self.library.levels(g)[-1].column) for g in self.library.gases]
        steps = uniform_filter1d(np.abs(np.gradient(tops, axis=1)), self._window, axis=1)
        roughness = steps.min(axis=0)
        self._trusted = roughness <= max(5 * float(np.median(roughness)), _ROUGH_ABSORBANCE)

    def range_ppm(self, gas: str) -> tuple[float, float]:
        """What the gas's references cover in this cell. An absorptivity holds at any level."""
        levels = self.library.levels(gas)
        if levels[-1].is_absorptivity:
            return 0.0, _ABSORPTIVITY_TOP_PPM
        per_ppm = self._cell.column_per_ppm
        return levels[0].column / per_ppm, levels[-1].column / per_ppm

    def ppm_for_peak(self, gas: str, peak: float) -> float:
        """The level with this peak absorbance, or the nearest that the library covers."""
        lowest, highest = self.range_ppm(gas)
        ppm = _HEADROOM * highest
        while ppm * _STEP > lowest and self._absorbance(gas, ppm)[self._trusted].max() > peak:
            ppm *= _STEP
        return rounded(ppm, 3)

    def cts_ppm(self, gas: str) -> float:
        """A cylinder like one of the references' own (Protocol 4.5.5), if any is near enough."""
        ideal_ppm = self.ppm_for_peak(gas, _CTS_PEAK_ABSORBANCE)
        levels_ppm = [one.ppm for one in self.library.levels(gas) if not one.is_absorptivity]
        near = [ppm for ppm in levels_ppm if 1 / _CTS_LEEWAY <= ppm / ideal_ppm <= _CTS_LEEWAY]
        return rounded(min(near, key=lambda ppm: abs(ppm - ideal_ppm), default=ideal_ppm), 3)

    def clarity(self, gas: str, ppm: float) -> float:
        """The reciprocal of the relative error that noise and the matrix allow."""
        return float(np.linalg.norm(self._signal_to_noise(gas, ppm)))

    def clearest_cm1(self, analytes: dict[str, float]) -> float:
        """Where one of them is best seen: sure to be analysed, and little hidden by the matrix."""
        power = sum(self._signal_to_noise(gas, ppm) ** 2 for gas, ppm in analytes.items())
        openness = (NOISE_ABSORBANCE / self._noise) ** 2
        score = uniform_filter1d(power, self._window) * uniform_filter1d(openness, self._window)
        return float(self._gases.axis.x[score.argmax()])

    def _signal_to_noise(self, gas: str, ppm: float) -> Array:
        return np.asarray(self._absorbance(gas, ppm).clip(0) * self._trusted / self._noise)

    def _absorbance(self, gas: str, ppm: float) -> Array:
        return self._gases.absorbance(gas, ppm * self._cell.column_per_ppm)


def select_gases(survey: LibrarySurvey) -> GasSelection:
    candidates = [gas for gas in survey.library.gases if gas not in survey.matrix_ppm]
    cts = {gas: survey.cts_ppm(gas) for gas in candidates}
    direct = {gas: survey.ppm_for_peak(gas, _DIRECT_PEAK_ABSORBANCE) for gas in candidates}
    diluted = {gas: rounded(ppm / DOUBLING, 3) for gas, ppm in direct.items()}
    standards, spikes = _measurable(survey, cts), _measurable(survey, diluted)
    cts_gas = _take(standards, CTS_GASES, spare=TRACERS + ANALYTES) if standards else ""
    spikes = [gas for gas in spikes if gas != cts_gas]
    if not cts_gas or len(spikes) < 2:
        raise InputError(
            survey.library.path,
            "a simulated test needs a CTS gas, a tracer and an analyte besides water and CO2; "
            f"this library has {len(candidates)} other gases, {len(spikes) + bool(cts_gas)} "
            "of them strong enough to use",
            "Add references of more gases or higher levels, or leave out --library",
        )
    tracer = _take(spikes, TRACERS, spare=ANALYTES)
    analytes = tuple(_take(spikes, ANALYTES) for _ in range(min(_MAX_ANALYTES, len(spikes))))
    return GasSelection(
        cts_gas,
        cts[cts_gas],
        tracer,
        analytes,
        survey.matrix_ppm | {gas: diluted[gas] for gas in analytes},
        {gas: direct[gas] for gas in (tracer, *analytes)},
    )


def _measurable(survey: LibrarySurvey, ppm: dict[str, float]) -> list[str]:
    """The gases clear enough at these levels: those within their range first, then the clearest."""
    clarity = {gas: survey.clarity(gas, level) for gas, level in ppm.items()}

    def rank(gas: str) -> tuple[float, float]:
        return max(1, survey.range_ppm(gas)[0] / ppm[gas]), -clarity[gas]

    return sorted((gas for gas in ppm if clarity[gas] >= _MIN_SIGNAL_TO_NOISE), key=rank)


def _take(gases: list[str], preferred: tuple[str, ...], spare: tuple[str, ...] = ()) -> str:
    """Remove and return a preferred gas, or else the first that no later use would prefer."""

    def rank(gas: str) -> int:
        formula = formula_of(gas)
        return preferred.index(formula) if formula in preferred else 100 + (formula in spare)

    chosen = min(gases, key=rank)
    gases.remove(chosen)
    return chosen
