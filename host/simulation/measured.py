"""Gases built from a library's measured references.

This shares no model with the analysis that it feeds: each point's absorbance is a monotone cubic
through the gas's levels, and gases add in absorbance.
"""

from collections.abc import Callable, Mapping
from statistics import mode

import numpy as np
from scipy.interpolate import PchipInterpolator

from host.errors import InputError
from host.quant.library import Library
from host.simulation.optics import APODIZATION, WavenumberAxis
from host.spectra.resample import LN_10, resample
from host.spectra.spectrum import Array, Conditions

INVENTED_GAS = "invented gas"
INVENTED_PPM = 50.0

_SAME_LEVEL = 1.05  # References closer than this are duplicates, and are averaged.
_MIN_POINTS = 100
_INVENTED_PEAK_ABSORBANCE = 0.15


class MeasuredGases:
    def __init__(self, library: Library) -> None:
        self.library = library
        spectra = [reference.spectrum for reference in library.references]
        step_cm1 = float(np.median([(s.x[-1] - s.x[0]) / (len(s.x) - 1) for s in spectra]))
        low, high = max(s.x[0] for s in spectra), min(s.x[-1] for s in spectra)
        if high - low < _MIN_POINTS * step_cm1:
            raise InputError(
                library.path,
                "its spectra have too few wavenumbers in common to simulate a spectrometer",
                "Use references that all cover the instrument's whole range",
            )
        self.axis = WavenumberAxis.within(max(low, step_cm1), high, step_cm1)
        stated = [spectrum.acquisition for spectrum in spectra]
        self.resolution_cm1 = mode(one.resolution_cm1 for one in stated) or round(2 * step_cm1, 3)
        self.apodization = mode(one.apodization for one in stated) or APODIZATION
        self._growth: dict[str, Callable[[float], Array]] = {}

    def absorbance(self, gas: str, column: float) -> Array:
        """Of `column` ppm·m·atm/K."""
        if gas not in self._growth:
            self._growth[gas] = self._curve_of_growth(gas)
        return self._growth[gas](column)

    def transmittance(self, ppm: Mapping[str, float], conditions: Conditions) -> Array:
        total = np.zeros(self.axis.points)
        for gas, level in ppm.items():
            total += self.absorbance(gas, level * conditions.column_per_ppm)
        return np.exp(-LN_10 * total)

    def invent_gas(self, centre_cm1: float, cell: Conditions) -> None:
        """Add INVENTED_GAS: the P, Q and R branches of a heavy molecule, its lines unresolved."""
        offset_cm1 = self.axis.x - centre_cm1
        q_cm1 = max(2.0, 2 * self.resolution_cm1)
        q, wings = offset_cm1 / q_cm1, offset_cm1 / max(20.0, 4 * q_cm1)
        band = np.exp(-(q**2)) + wings**2 * np.exp(-(wings**2))
        per_column = _INVENTED_PEAK_ABSORBANCE * band / (INVENTED_PPM * cell.column_per_ppm)
        self._growth[INVENTED_GAS] = lambda column: column * per_column

    def _curve_of_growth(self, gas: str) -> Callable[[float], Array]:
        references = self.library.levels(gas)
        groups = [[references[0]]]
        for reference in references[1:]:
            if reference.column > _SAME_LEVEL * groups[-1][0].column:
                groups.append([])
            groups[-1].append(reference)
        columns, spectra = [0.0], [np.zeros(self.axis.points)]
        for group in groups:
            columns.append(float(np.mean([one.column for one in group])))
            spectra.append(np.mean([resample(one.spectrum, self.axis.x) for one in group], axis=0))
        between = PchipInterpolator(columns, spectra)
        beyond = (spectra[-1] - spectra[-2]) / (columns[-1] - columns[-2])
        beyond = beyond.clip(0)  # Or the noise of two references would grow into emission.

        def absorbance(column: float) -> Array:
            inside = min(column, columns[-1])
            return np.asarray(between(inside) + (column - inside) * beyond)

        return absorbance
