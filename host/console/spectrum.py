"""The latest spectrum with its fit and its residual."""

import threading
from dataclasses import dataclass

import numpy as np

from host.console.charts import Axis, Chart, Columns
from host.job.history import Job
from host.job.model import Scan
from host.job.spectra import JobSpectra
from host.quant.diagnostics.plot import MAX_SHOWN_ABSORBANCE
from host.quant.results import Curves
from host.spectra.spectrum import Region

_COLUMNS = 500


@dataclass(frozen=True)
class FitView:
    fit: Chart
    residual: Chart


def latest_scan(job: Job) -> Scan | None:
    return next(
        (scan for scan in reversed(job.stream.scans or list(job.scans.values())) if scan.fit), None
    )


class Refitter:
    """The record keeps no curves, so they are fitted again: once a spectrum, whoever is looking.

    It has its own analyzer, and the test's is never kept waiting.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._spectra: tuple[Job, JobSpectra] | None = None
        self._curves: tuple[Scan, Curves] | None = None

    def picture(self, job: Job, scan: Scan, gas: str) -> FitView:
        """About the best region of `gas`, or the whole spectrum if the library has no such gas."""
        with self._lock:
            if not self._spectra or self._spectra[0] is not job:
                self._spectra = job, JobSpectra(job)
            spectra = self._spectra[1]
            analyzer = spectra.analyzer
            if not self._curves or self._curves[0] is not scan:
                curves = analyzer.curves(spectra.absorbance(scan), spectra.conditions(scan))
                self._curves = scan, curves
            regions = analyzer.regions(gas) if gas in analyzer.library.gases else []
            return _picture(self._curves[1], regions[0] if regions else None)


def _picture(curves: Curves, region: Region | None) -> FitView:
    low, high = region or (curves.x[0], curves.x[-1])
    shown = abs(curves.x - (low + high) / 2) <= 0.6 * (high - low)
    if shown.sum() < 2:
        shown[:] = True
    x, used = curves.x[shown], curves.used[shown]
    measured, fitted = curves.measured[shown], curves.fitted[shown]
    x_axis = Axis(x[-1], x[0])
    columns, x_ticks = Columns.of(x_axis.place(x), _COLUMNS), x_axis.ticks(6)
    top = min(measured[used].max(initial=1e-3), MAX_SHOWN_ABSORBANCE)
    y_axis = Axis(1.1 * top, measured[used].min(initial=0) - 0.05 * top)
    fit_paths = {
        "measured": columns.line(y_axis.place(measured)),
        "fitted": columns.line(y_axis.place(np.where(used, fitted, np.nan))),
    }
    fit_chart = Chart(fit_paths, x_ticks, y_axis.ticks(4))
    residual = measured - fitted
    extent = 1.1 * abs(residual[used]).max(initial=1e-5)
    residual_axis = Axis(extent, -extent)
    path = columns.line(residual_axis.place(np.where(used, residual, np.nan)))
    return FitView(fit_chart, Chart({"residual": path}, x_ticks, residual_axis.ticks(3)))
