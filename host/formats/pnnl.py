"""PNNL's quantitative library, whose files say nothing of themselves.

Each holds the absorbance of 1 ppm over 1 m at the density of 296 K and 1 atm, whatever the
temperature of the gas. That temperature ends the file's name: CH4_25T.TXT is at 25 °C.
"""

import re
from dataclasses import replace

import numpy as np

from device.arithmetic import ZERO_CELSIUS_K
from host.spectra.axis import spacing
from host.spectra.spectrum import Kind, Spectrum

_NORMALISED_TO_K = 296.0
_RESOLUTION_CM1 = 0.112
_STEP_CM1 = 15798 / 2**18
_REACHES_CM1 = 6400
_NAME = re.compile(r"_(5|25|50)T(?![a-z])", re.I)
_MAX_ABSORPTIVITY = 0.2  # SF6, the strongest, has about 0.05.
_QUIET = 1e-5  # Between its bands. No single measurement has so little noise.


def is_pnnl(trace: Spectrum, name: str) -> bool:
    """By its axis and either its name or its range, if its values are those of 1 ppm·m."""
    if trace.kind is not Kind.ABSORBANCE or abs(abs(spacing(trace.x)) / _STEP_CM1 - 1) > 0.01:
        return False
    size = np.abs(trace.y)
    is_whole = trace.x.max() > _REACHES_CM1 and 0 < np.percentile(size, 25) < _QUIET
    return bool(size.max() < _MAX_ABSORPTIVITY and (is_whole or _NAME.search(name)))


def as_absorptivity(trace: Spectrum, name: str) -> Spectrum:
    named = _NAME.search(name)
    temperature_c = float(named[1]) if named else round(_NORMALISED_TO_K - ZERO_CELSIUS_K, 2)
    acquisition = replace(
        trace.acquisition,
        resolution_cm1=_RESOLUTION_CM1,
        apodization="boxcar",
        temperature_c=temperature_c,
        pressure_atm=1.0,
        normalised_to_k=_NORMALISED_TO_K,
    )
    return replace(
        trace,
        kind=Kind.ABSORPTIVITY,
        x_unit="cm-1",
        y_unit="(ppm m)-1 at 296 K",
        acquisition=acquisition,
        guesses=(f"it is taken as PNNL's absorbance of 1 ppm over 1 m, at {temperature_c:g} C",),
    )
