"""Classical least squares, for matching an older report.

One reference a gas, a straight baseline for each region, equal weights, and the axis as it is.
"""

import numpy as np

from host.quant.fitting import instrument
from host.quant.fitting.fitter import Fitter
from host.quant.fitting.model import FittedModel


def classical_fit(fitter: Fitter, sample: instrument.SampleSpectrum) -> FittedModel:
    calibration, gases = fitter.single_levels, fitter.calibration.gas_count
    measured, known = sample.corrected(calibration, np.zeros(instrument.TERMS))
    used = fitter.chosen & known & (measured <= fitter.method.max_absorbance)
    x = calibration.x
    lines = []
    for low, high in fitter.method.regions:
        inside = fitter.grid.within([(low, high)])
        lines += [inside, inside * (x - low) / (high - low)]
    design = np.concatenate([calibration.spectra, lines])
    values = np.linalg.lstsq(design[:, used].T, measured[used].astype(float))[0]
    amounts, baseline = values[:gases], np.tensordot(values[gases:], design[gases:], 1)
    residual = measured - baseline - calibration.mix(amounts)
    return FittedModel(calibration, amounts, known, residual, baseline, used.astype(np.float32))
