"""Stretches of a sample that hold no measurement: left out of the file, or blanked in it."""

from dataclasses import replace

import numpy as np

from host.quant.calibration.grid import runs
from host.spectra.axis import spacing
from host.spectra.spectrum import Array, Region, Spectrum

_MIN_GAP_STEPS = 1.9
_PROBE = 8  # One point in so many shows whether there is anything to look for.
_STRAIGHT = 3e-7  # A float's rounding. Noise is a thousand times more.
_MAX_STRAIGHT_SHARE = 0.1  # Elsewhere. More is a computed or a coarsely rounded spectrum.
_OPAQUE_ABSORBANCE = 2.0


def bridged(spectrum: Spectrum) -> tuple[Spectrum, list[Region]]:
    """The spectrum with points put into its gaps, and those gaps along with any blanks."""
    x, y = spectrum.x, spectrum.y
    gaps = _blanks(x, y)
    if abs(x[1] - x[0] - spacing(x)) > 1e-5 * spacing(x):
        steps = np.diff(x)
        beside = np.minimum(np.append(steps[1:], np.inf), np.insert(steps[:-1], 0, np.inf))
        # An absurd gap would take all memory to fill.
        wide = np.flatnonzero((steps > _MIN_GAP_STEPS * beside) & (steps < 10 * len(x) * beside))
        if 0 < len(wide) < len(x) / 50:
            gaps += [(x[at], x[at + 1]) for at in wide]
            counts = np.ones(len(steps))
            counts[wide] = np.rint(steps[wide] / beside[wide])
            places = np.append(0, np.cumsum(counts))
            if places[-1] < 20 * len(x):
                full = np.arange(places[-1] + 1)
                x, y = np.interp(full, places, x), np.interp(full, places, y)
                spectrum = replace(spectrum, x=x, y=y)
    return spectrum, gaps


def _blanks(x: Array, y: Array) -> list[Region]:
    """Programs put zeros or a straight line over a band, which would read as none of its gas."""
    probe = _PROBE if spacing(x) < 1 else 2
    probes = y[::probe]
    middles = probes[1:-1]
    is_straight = np.abs(probes[2:] + probes[:-2] - 2 * middles) < _STRAIGHT
    if not (is_straight[1:] & is_straight[:-1] & (middles[1:] < _OPAQUE_ABSORBANCE)).any():
        return []
    straight = np.abs(np.diff(y, 2)) < _STRAIGHT
    blanks = [(a, b + 2) for a, b in runs(straight) if b - a >= 3 * probe]
    inside = sum(last - first - 1 for first, last in blanks)
    if straight.sum() - inside >= _MAX_STRAIGHT_SHARE * (len(straight) - inside):
        return []
    return [(x[first], x[last]) for first, last in blanks if y[first + 1] < _OPAQUE_ABSORBANCE]
