"""The noise of a spectrum that should be flat."""

import math

import numpy as np

from host.qa.regions import segment
from host.spectra.spectrum import Region, Spectrum


def rmsd(spectrum: Spectrum, region: Region) -> float:
    """RMS difference between a region's values and their mean (Protocol G, PS-15 equation 2)."""
    return float(np.std(segment(spectrum, region)[1]))


def estimated_rms(maker_rms: float, maker_scan_s: float, scan_s: float, throughput: float) -> float:
    """Noise from the maker's figure, in the form that Protocol C.1.2 describes."""
    return maker_rms / throughput * math.sqrt(maker_scan_s / scan_s)
