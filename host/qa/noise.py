"""Noise and baseline of a spectrum that should be flat."""

import math
from collections.abc import Sequence

import numpy as np

from host.qa.regions import segment, width_cm1
from host.spectra.spectrum import Region, Spectrum

BASELINE_BLOCK_CM1 = 20.0  # Wide enough to average out noise and a stray water line.


def rmsd(spectrum: Spectrum, region: Region) -> float:
    """RMS difference between a region's values and their mean (Protocol G, PS-15 equation 2)."""
    return float(np.std(segment(spectrum, region)[1]))


def baseline_deviation(spectrum: Spectrum, regions: Sequence[Region]) -> float:
    """The farthest a zero line strays from zero in any region, unsigned (Method 320 8.9).

    Each region is averaged in blocks, so that a tilt counts and a single noisy point does not.
    """
    levels = []
    for region in regions:
        _, y = segment(spectrum, region)
        blocks = min(math.ceil(width_cm1(region) / BASELINE_BLOCK_CM1), len(y))
        levels += [abs(float(block.mean())) for block in np.array_split(y, blocks)]
    return max(levels)


def estimated_rms(maker_rms: float, maker_scan_s: float, scan_s: float, throughput: float) -> float:
    """Noise from the maker's figure, in the form that Protocol C.1.2 describes."""
    return maker_rms / throughput * math.sqrt(maker_scan_s / scan_s)
