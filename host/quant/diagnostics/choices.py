"""What the fit chose for one sample, in a form to show or to pin."""

from dataclasses import dataclass, replace

import numpy as np

from host.quant.analyzer import Analyzer
from host.quant.method import GasMethod, Method
from host.quant.results import Curves
from host.spectra.spectrum import Region

SHOWN_SHARE = 0.9
MAX_SHOWN = 4
_BIN_CM1 = 20.0


@dataclass(frozen=True)
class Contribution:
    region: Region
    share: float  # Of the fit's information on the gas.
    assumed_error: float  # The typical absorbance error that the weights assume there.


def sources(curves: Curves, gas: str) -> list[Contribution]:
    """The spans that gave most of a gas's value, the greatest first."""
    information = curves.information[gas]
    bins = (curves.x // _BIN_CM1).astype(int)
    shares = np.bincount(bins, information)
    order = np.argsort(-shares)
    kept = np.sort(order[: np.searchsorted(np.cumsum(shares[order]), SHOWN_SHARE) + 1])
    spans = []
    for run in np.split(kept, np.flatnonzero(np.diff(kept) > 2) + 1):
        inside = (bins >= run[0]) & (bins <= run[-1])
        if (share := float(information[inside].sum())) > 0:
            weight = information[inside] @ curves.weights[inside] / share
            region = float(run[0] * _BIN_CM1), float((run[-1] + 1) * _BIN_CM1)
            spans.append(Contribution(region, share, float(weight**-0.5)))
    return sorted(spans, key=lambda span: -span.share)[:MAX_SHOWN]


def pinned(analyzer: Analyzer, curves: Curves) -> Method:
    """The analyzer's method with every automatic choice of region written out."""
    method = analyzer.method
    gases = {
        gas: GasMethod(analyzer.regions(gas), method.of(gas).reference_ppm)
        for gas in analyzer.library.gases
    }
    whole = float(np.floor(curves.x[0]) - 2), float(np.ceil(curves.x[-1]) + 2)
    return replace(method, regions=method.regions or [whole], gases=gases)
