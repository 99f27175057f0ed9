"""Classical least squares, for matching an older report.

One reference a gas, a straight baseline for each region, and equal weights.
"""

import numpy as np

from host.quant.calibration import Calibration
from host.quant.grid import Mask, runs
from host.spectra.resample import Floats
from host.spectra.spectrum import Array


def classical_fit(
    calibration: Calibration, measured: Floats, chosen: Mask, used: Mask
) -> tuple[Array, Floats]:
    """The amounts and the baseline. `calibration` holds a single level of each gas."""
    x = calibration.x.ravel()
    lines = []
    for first, last in runs(chosen.ravel()):
        inside = (x >= x[first]) & (x <= x[last])
        lines += [inside, inside * (x - x[first]) / 1000]
    design = np.vstack([calibration.spectra.reshape(calibration.gases, -1), *lines]).astype(float)
    values = np.linalg.lstsq(design[:, used.ravel()].T, measured[used].astype(float))[0]
    baseline = values[calibration.gases :] @ design[calibration.gases :]
    return values[: calibration.gases], baseline.reshape(measured.shape)
