"""A picture of a fit."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from host.quant.results import Curves, value_and_interval
from host.spectra.spectrum import Region

MAX_SHOWN_ABSORBANCE = 1.5
MAX_GASES = 12
_LINE_WIDTH = 0.6
_DARK_THEN_LIGHT = [*range(0, 20, 2), *range(1, 20, 2)]  # Of the tab20 colours.


def plot_fit(curves: Curves, title: str, span: Region | None = None) -> Figure:
    """Measured and fitted, the share of each gas that was detected, and the residual."""
    low, high = span or (curves.x[0], curves.x[-1])
    shown = (curves.x >= low) & (curves.x <= high)
    x, used, measured = curves.x[shown], curves.used[shown], curves.measured[shown]
    residual = measured - curves.fitted[shown]
    figure = Figure(figsize=(10, 7), layout="constrained")
    spectrum_axes, gas_axes, residual_axes = figure.subplots(
        3, sharex=True, height_ratios=[3, 3, 2]
    )
    if curves.fit.synthetic and "synthetic" not in title.lower():
        title += " (synthetic spectra)"
    figure.suptitle(title, parse_math=False)

    spectrum_axes.plot(x, measured, color="black", linewidth=_LINE_WIDTH)
    spectrum_axes.plot(x, curves.fitted[shown], color="tab:orange", linewidth=_LINE_WIDTH)
    spectrum_axes.set_ylabel("Absorbance")
    top = min(1.1 * measured.max(initial=1e-3), MAX_SHOWN_ABSORBANCE)
    spectrum_axes.set_ylim(min(measured[used].min(initial=0), 0) - 0.03 * top, top)

    labels = _labels(curves)
    peaks = {gas: curves.shares[gas][shown].max(initial=0) for gas in labels}
    strongest = sorted(labels, key=peaks.__getitem__, reverse=True)[:MAX_GASES]
    colours = [colormaps["tab20"](n) for n in _DARK_THEN_LIGHT]
    lines = [
        gas_axes.plot(x, curves.shares[gas][shown], color=colour, linewidth=_LINE_WIDTH)[0]
        for gas, colour in zip(strongest, colours, strict=False)
    ]
    gas_axes.set_ylabel("Each gas's absorbance")
    gas_axes.set_ylim(-0.03 * top, top)

    (residual_line,) = residual_axes.plot(
        x, np.where(used, residual, np.nan), color="tab:blue", linewidth=_LINE_WIDTH
    )
    full_height = residual_axes.get_xaxis_transform()
    shading = residual_axes.fill_between(
        x, 0, 1, where=~used, transform=full_height, color="0.88", linewidth=0
    )
    limit = 1.5 * np.percentile(np.abs(residual[used]), 98) + 1e-5 if used.any() else 1
    residual_axes.set(xlim=(high, low), ylim=(-limit, limit))
    residual_axes.set(xlabel="Wavenumber (cm$^{-1}$)", ylabel="Residual")

    _add_legend(spectrum_axes, spectrum_axes.get_lines(), ["measured", "fitted"])
    _add_legend(gas_axes, lines, [labels[gas] for gas in strongest])
    _add_legend(residual_axes, [residual_line, shading], ["residual", "not fitted"])
    return figure


def _add_legend(axes: Axes, handles: Sequence[Artist], texts: list[str]) -> None:
    legend = axes.legend(
        handles, texts, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    for line in legend.get_lines():
        line.set_linewidth(2)


def _labels(curves: Curves) -> dict[str, str]:
    fit = curves.fit
    labels = {
        gas: f"{gas}: {value_and_interval(ppm, fit.u95_ppm[gas])} ppm"
        + ", flagged" * bool(fit.flags[gas])
        for gas, ppm in fit.ppm.items()
        if ppm >= fit.detection_limit_ppm[gas]
    }
    if fit.unknown in curves.shares:
        labels[fit.unknown] = f"{fit.unknown} (screened): about {fit.unknown_ppm:.3g} ppm"
    return labels
