"""Wavenumber axes."""

import numpy as np

from host.spectra.spectrum import Array


def spacing(x: Array) -> float:
    """The mean step between points; negative on a descending axis."""
    return float(x[-1] - x[0]) / max(len(x) - 1, 1)


def is_even(x: Array, tolerance_steps: float = 1e-6) -> bool:
    straight = np.linspace(x[0], x[-1], len(x))
    return bool(np.abs(x - straight).max() <= tolerance_steps * abs(spacing(x)))
