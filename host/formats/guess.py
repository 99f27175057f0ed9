"""What a trace is, judged by its shape, for files that do not say."""

import numpy as np

from host.spectra.spectrum import Array, Kind


def guess_kind(x: Array, y: Array) -> Kind:
    if min(x[0], x[-1]) <= 1 and has_centre_burst(y):
        return Kind.INTERFEROGRAM
    return Kind.ABSORBANCE if np.nanmax(y) < 20 else Kind.SINGLE_BEAM


def has_centre_burst(y: Array) -> bool:
    swing = y - np.median(y)
    high, low = swing.max(), -swing.min()
    return bool(min(high, low) > max(0.1 * max(high, low), 10 * np.median(np.abs(swing))))
