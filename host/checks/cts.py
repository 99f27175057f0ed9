"""The calibration transfer standard: its stability, path length, line width and linearity."""

from statistics import fmean
from typing import TypedDict, cast

import numpy as np

from host.checks.judging import Check
from host.checks.question import Measured, QuestionContext
from host.job.model import Scan
from host.qa import cts


class CtsRow(TypedDict):
    """One of the spectra that a check compared."""

    scan: int
    area: float
    peak: float
    ppm: float
    cell_mmhg: float


def spectra_of(check: Check) -> list[CtsRow]:
    return cast(list[CtsRow], check.details.get("spectra", []))


def _rows(context: QuestionContext, scans: list[Scan]) -> list[CtsRow]:
    """Areas are by least squares on the band's known shape, so that noise barely affects them."""
    model, band = context.cts_model(scans[0])
    model_area = cts.band_area(model, band)
    [gas] = context.cylinder("cts").ppm
    spectra = [context.spectra.absorbance(scan) for scan in scans]
    return [
        {
            "scan": scan.number,
            "area": model_area * cts.absorbance_ratio(spectrum, model, [band]),
            "peak": cts.band_peak(spectrum, band),
            "ppm": scan.ppm(gas),
            "cell_mmhg": scan.event["cell_mmhg"],
        }
        for scan, spectrum in zip(scans, spectra, strict=True)
    ]


def _area_spread(context: QuestionContext, scans: list[Scan]) -> Measured:
    table = _rows(context, scans)
    areas = [row["area"] / row["cell_mmhg"] for row in table]
    spread = 100 * (max(areas) - min(areas)) / fmean(areas) if min(areas) > 0 else np.inf
    return Measured({"band area": spread}, {"spectra": table})


def cts_stability(context: QuestionContext) -> Measured:
    """Method 320 8.6.1."""
    return _area_spread(context, context.last("cts", 2, "pre"))


def linearity(context: QuestionContext) -> Measured:
    """Method 320 8.3."""
    return _area_spread(context, context.last("cts", 3))


def path_length(context: QuestionContext) -> Measured:
    """Method 320 10.2. The fit assumes the nominal path, so its error shows in the CTS."""
    [scan] = context.last("cts", subject="pre")
    [(gas, certified_ppm)] = context.cylinder("cts").ppm.items()
    share = scan.ppm(gas) / certified_ppm
    path_m = share * context.test.path_m
    return Measured({f"{path_m:.4g} m": 100 * (share - 1)}, {"path_m": path_m})


def resolution(context: QuestionContext) -> Measured:
    """Method 320 10.3."""
    [scan] = context.last("cts", subject="pre")
    widths = cts.line_widths(context.spectra.absorbance(scan), *context.cts_model(scan))
    details = {"test_cm1": widths.test_cm1, "reference_cm1": widths.reference_cm1}
    return Measured({f"{widths.position_cm1:.0f} cm-1": widths.percent_of_reference}, details)


def cts_agreement(context: QuestionContext) -> Measured:
    """Method 320 8.11.3, about the mean; PS-15 10.1, against the first, at equal pressure."""
    scans = context.last("cts", subject="pre") + context.last("cts", subject="post")
    table = _rows(context, scans)
    formula = context.job.rule_set.formulas["post_test_cts"]
    if formula == "about-mean" and not context.terms["daily"]:
        percent = cts.deviation_percent([row["peak"] for row in table])
        return Measured({"peak, from the mean": percent}, {"spectra": table})
    first, latest = (row["peak"] / row["cell_mmhg"] for row in table)
    percent = 100 * abs(latest / first - 1) if first > 0 else np.inf
    return Measured({"peak, from the first day's": percent}, {"spectra": table})
