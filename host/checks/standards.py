"""Standards measured on their own: audit and spike gas, references, and the residence time."""

from collections import defaultdict

import numpy as np

from host.checks.question import Measured, QuestionContext
from host.job.model import Scan
from host.qa import cts
from host.qa.figure import MissingError
from host.qa.protocol.uncertainty import linear_calibration_error
from host.qa.stats.spike import percent_of


def _is_gone(context: QuestionContext, scan: Scan) -> bool:
    assert scan.fit
    return all(scan.ppm(gas) < scan.fit.detection_limit_ppm[gas] for gas in context.spiked_gases)


def decay(context: QuestionContext) -> Measured:
    """It has a value once the standard is no longer detected."""
    return Measured({"gone": 1} if _is_gone(context, context.last("decay")[0]) else {})


def residence_time(context: QuestionContext) -> Measured:
    """PS-15 3.17. If the scans ended too soon to tell, there is no value."""
    [last] = context.last("decay")
    gone = next((scan for scan in context.counted("decay") if _is_gone(context, scan)), None)
    minutes = ((gone or last).event["end_ms"] - context.terms["began_ms"]) / 60_000
    if not gone and context.job.limits["residence-time"].allows(minutes):
        raise MissingError(
            f"the standard was still there when the scans ended, at {minutes:.0f} min"
        )
    return Measured({"": minutes})


def system_calibration(context: QuestionContext) -> Measured:
    """PS-15 10.3."""
    [system], [direct] = context.last("system"), context.last("direct")
    gases = context.spiked_gases
    return Measured({gas: percent_of(system.ppm(gas), direct.ppm(gas)) - 100 for gas in gases})


def against_certificate(context: QuestionContext) -> Measured:
    """The audit gas (PS-15 9.1.2) or the spike gas, undiluted."""
    [scan], certified = context.last("direct"), context.spike_cylinder.ppm
    gases = context.spiked_gases
    return Measured({gas: percent_of(scan.ppm(gas), certified[gas]) - 100 for gas in gases})


def _references(context: QuestionContext) -> list[tuple[str, float, Scan]]:
    return [
        (gas, ppm, scan)
        for cylinder in context.test.cylinders
        if cylinder.use == "reference"
        for gas, ppm in cylinder.ppm.items()
        for scan in context.last("reference", 2, cylinder.id)
    ]


def reference_steadiness(context: QuestionContext) -> Measured:
    """Protocol 4.6.4. The path is watched through the CTS before and after."""
    [gas] = context.cylinder("cts").ppm
    standards = context.last("cts", subject="pre") + context.last("cts", subject="post")
    scans = standards + [scan for _, _, scan in _references(context)]
    return Measured(
        {
            "pressure": cts.deviation_percent([scan.event["cell_mmhg"] for scan in scans]),
            "path": cts.deviation_percent([scan.ppm(gas) for scan in standards]),
        }
    )


def reference_fcu(context: QuestionContext) -> Measured:
    """PS-15 10.2: band areas against a straight line through zero."""
    by_gas = defaultdict(list)
    for gas, ppm, scan in _references(context):
        by_gas[gas].append((ppm * context.spectra.conditions(scan).column_per_ppm, scan))
    values = {}
    for gas, levels in by_gas.items():
        spectra = [context.spectra.absorbance(scan) for _, scan in levels]
        columns = np.array([column for column, _ in levels])
        band = cts.find_bands(spectra[columns.argmax()])[0]
        areas = [cts.band_area(spectrum, band) for spectrum in spectra]
        values[gas] = 100 * linear_calibration_error(columns.tolist(), areas)
    return Measured(values)
