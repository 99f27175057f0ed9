"""Apodization windows, by the names that instruments give them."""

import re
from collections.abc import Callable

import numpy as np

from host.errors import InputError
from host.spectra.spectrum import Array

DEFAULT_APODIZATION = "norton-beer-medium"  # As in the examples of Protocol appendix K.


def _cosines(*weights: float) -> Callable[[Array], Array]:
    return lambda u: np.cos(np.pi * u[..., None] * np.arange(len(weights))) @ np.array(weights)


def _norton_beer(*weights: float) -> Callable[[Array], Array]:
    return lambda u: np.asarray(np.polyval(weights[::-1], 1 - u**2), dtype=np.float64)


# Norton and Beer, J. Opt. Soc. Am. 66, 259 and 67, 419; Harris, Proc. IEEE 66, 51.
WINDOWS: dict[str, Callable[[Array], Array]] = {
    "boxcar": np.ones_like,
    "triangular": lambda u: 1 - u,
    "happ-genzel": _cosines(0.54, 0.46),
    "hann": _cosines(0.5, 0.5),
    "norton-beer-weak": _norton_beer(0.384093, -0.087577, 0.703484),
    "norton-beer-medium": _norton_beer(0.152442, -0.136176, 0.983734),
    "norton-beer-strong": _norton_beer(0.045335, 0, 0.554883, 0, 0.399782),
    "blackman-harris-3": _cosines(0.42323, 0.49755, 0.07922),
    "blackman-harris-4": _cosines(0.35875, 0.48829, 0.14128, 0.01168),
}
_SPELLINGS = {
    "boxcar": "box(car)?|bx|none|rectangular",
    "triangular": "tr|triang(le|ular)?|bartlett",
    "happ-genzel": "hg|happgenzel|hamming",
    "hann": "hann(ing)?",
    "norton-beer-weak": "nbw|(nb|nortonbeer|beernorton)?weak|weaknortonbeer",
    "norton-beer-medium": "nbm|(nb|nortonbeer|beernorton)?med(ium)?|mediumnortonbeer",
    "norton-beer-strong": "nbs|(nb|nortonbeer|beernorton)?(strong|fort)|strongnortonbeer",
    "blackman-harris-3": "b3|bh3|(3term|threeterm)?blackmann?harris(3(term)?)?",
    "blackman-harris-4": "b4|bh4|(4|four)termblackmann?harris|blackmann?harris4(term)?",
}


def standard_name(name: str) -> str:
    """Our name for a window, or `name` itself if we have none."""
    plain = re.sub("[^a-z0-9]", "", name.lower())
    return next((ours for ours, rule in _SPELLINGS.items() if re.fullmatch(rule, plain)), name)


def window(name: str, retardation: Array) -> Array:
    """The weight at each retardation, which is given as a fraction of the greatest."""
    shape = WINDOWS.get(standard_name(name))
    if shape is None:
        remedy = f"Choose one of {', '.join(WINDOWS)}"
        raise InputError("apodization", f"{name!r} is not a known window", remedy)
    u = np.abs(retardation)
    return np.where(u <= 1, shape(np.minimum(u, 1)), 0.0)
