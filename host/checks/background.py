"""The background, and the noise of the 100 % line."""

from functools import partial
from typing import TypedDict, cast

import numpy as np

from host.checks.judging import Check, CheckFigure
from host.checks.question import Measured, QuestionContext
from host.job.model import Scan
from host.qa import noise
from host.qa.protocol.suitability import Situation
from host.qa.regions import label, segment
from host.spectra.spectrum import Region, Spectrum

_AIR_BANDS = {"water": (1450.0, 1750.0), "CO2": (2280.0, 2400.0)}
DETECTION_MARGIN = 2  # Times the detection limit, above which a gas is clearly present.


class NoiseRow(TypedDict):
    gas: str
    region: Region
    rmsd: float
    peak: float


def detected_peaks(context: QuestionContext, scan: Scan, gases: list[str]) -> dict[str, float]:
    """Each gas's tallest absorbance in `scan`; zero for one that is not clearly there."""
    assert scan.fit
    return {
        gas: float(context.model(gas, ppm, scan).y.max())
        if (ppm := scan.ppm(gas)) > DETECTION_MARGIN * scan.fit.detection_limit_ppm[gas]
        else 0.0
        for gas in gases
    }


def background(context: QuestionContext) -> Measured:
    """Method 320 8.5. Water and CO2 are looked for whether or not the library has them."""
    [scan] = context.last("background")
    spectrum = context.spectra.absorbance(scan)
    values = detected_peaks(context, scan, context.test.gases)
    for name, band in _AIR_BANDS.items():
        if spectrum.x[0] <= band[0] and band[1] <= spectrum.x[-1]:
            _, y = segment(spectrum, band)
            values[name] = float(np.abs(y - np.median(y)).max())
    return Measured(values)


def zero_line_noise(context: QuestionContext) -> Measured:
    """Method 320 10.1: RMSD as a share of the analyte's peak at its detection limit."""
    [scan] = context.last("zero")
    line = context.spectra.absorbance(scan)
    min_peak = context.job.limits["analyte.peak"].minimum
    values: dict[str, float] = {}
    rows: list[NoiseRow] = []
    for analyte in context.test.analytes:
        limit_ppm = analyte.detection_limit_ppm
        model = context.model(analyte.gas, limit_ppm, scan) if limit_ppm else None
        for region in context.analyzer.regions(analyte.gas):
            peak = float(segment(model, region)[1].max()) if model else min_peak
            rmsd = noise.rmsd(line, region)
            values[_noise_subject(analyte.gas, region)] = 100 * rmsd / peak
            rows.append({"gas": analyte.gas, "region": region, "rmsd": rmsd, "peak": peak})
    mau = _mau_percents(context, scan, line)
    return Measured(values, {"regions": rows}, also={"mau": mau} if mau else {})


def _mau_percents(context: QuestionContext, scan: Scan, line: Spectrum) -> dict[str, float]:
    """Method 320 8.8.1: the MAU as a share of AU·DL, for each analyte that has a DL."""
    situation = Situation(
        context.analyzer, context.spectra.conditions(scan), {}, context.job.limits
    )
    percents = {}
    for analyte in context.test.analytes:
        if analyte.detection_limit_ppm:
            allowed_ppm = analyte.detection_limit_ppm * analyte.uncertainty
            mau_ppm = situation.minimum_uncertainty_ppm(
                analyte.gas, allowed_ppm, partial(noise.rmsd, line)
            )
            percents[analyte.gas] = 100 * mau_ppm / allowed_ppm
    return percents


def noise_figures(check: Check, gas: str) -> list[CheckFigure]:
    """The `noise` check in each of the gas's regions."""
    return [
        check.figure(
            _noise_subject(gas, row["region"]),
            f"Noise, {label(row['region'])}",
            f"RMS {row['rmsd']:.2g} absorbance",
        )
        for row in cast(list[NoiseRow], check.details.get("regions", []))
        if row["gas"] == gas
    ]


def _noise_subject(gas: str, region: Region) -> str:
    return f"{gas}, {label(region)}"
