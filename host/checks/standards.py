"""Questions about standards measured on their own."""

from collections import defaultdict

import numpy as np

from host.checks.question import Evidence, Measured
from host.job.model import Scan
from host.qa import cts
from host.qa.figure import MissingError
from host.qa.protocol.uncertainty import calibration_errors
from host.qa.stats.spike import percent_of


def _is_gone(evidence: Evidence, scan: Scan) -> bool:
    assert scan.fit
    return all(scan.ppm(gas) < scan.fit.detection_limit_ppm[gas] for gas in evidence.spiked_gases)


def decay(evidence: Evidence) -> Measured:
    """It has a value once the standard is no longer detected."""
    return Measured({"gone": 1} if _is_gone(evidence, evidence.last("decay")[0]) else {})


def residence_time(evidence: Evidence) -> Measured:
    """PS-15 3.17. If the scans ended too soon to tell, there is no value."""
    [last] = evidence.last("decay")
    gone = next((scan for scan in evidence.counted("decay") if _is_gone(evidence, scan)), None)
    minutes = ((gone or last).event["end_ms"] - evidence.terms["began_ms"]) / 60_000
    if not gone and evidence.job.limits["residence-time"].allows(minutes):
        raise MissingError(
            f"the standard was still there when the scans ended, at {minutes:.0f} min"
        )
    return Measured({"": minutes})


def system_calibration(evidence: Evidence) -> Measured:
    """PS-15 10.3."""
    [system], [direct] = evidence.last("system"), evidence.last("direct")
    gases = evidence.spiked_gases
    return Measured({gas: percent_of(system.ppm(gas), direct.ppm(gas)) - 100 for gas in gases})


def against_certificate(evidence: Evidence) -> Measured:
    """The audit gas (PS-15 9.1.2) or the spike gas, undiluted."""
    [scan], certified = evidence.last("direct"), evidence.spike_cylinder.ppm
    gases = evidence.spiked_gases
    return Measured({gas: percent_of(scan.ppm(gas), certified[gas]) - 100 for gas in gases})


def _references(evidence: Evidence) -> list[tuple[str, float, Scan]]:
    return [
        (gas, ppm, scan)
        for cylinder in evidence.test.cylinders
        if cylinder.use == "reference"
        for gas, ppm in cylinder.ppm.items()
        for scan in evidence.last("reference", 2, cylinder.id)
    ]


def reference_steadiness(evidence: Evidence) -> Measured:
    """Protocol 4.6.4. The path is watched through the CTS before and after."""
    [gas] = evidence.cylinder("cts").ppm
    standards = evidence.last("cts", subject="pre") + evidence.last("cts", subject="post")
    scans = standards + [scan for _, _, scan in _references(evidence)]
    return Measured(
        {
            "pressure": cts.deviation_percent([scan.event["cell_mmhg"] for scan in scans]),
            "path": cts.deviation_percent([scan.ppm(gas) for scan in standards]),
        }
    )


def reference_fcu(evidence: Evidence) -> Measured:
    """PS-15 10.2: band areas against a straight line through zero."""
    by_gas = defaultdict(list)
    for gas, ppm, scan in _references(evidence):
        by_gas[gas].append((ppm * evidence.spectra.conditions(scan).column_per_ppm, scan))
    values = {}
    for gas, levels in by_gas.items():
        spectra = [evidence.spectra.absorbance(scan) for _, scan in levels]
        columns = np.array([column for column, _ in levels])
        band = cts.find_bands(spectra[columns.argmax()])[0]
        areas = np.array([cts.band_area(spectrum, band) for spectrum in spectra])
        indicated = areas * (columns @ columns) / (columns @ areas)
        values[gas] = 100 * calibration_errors(columns.tolist(), indicated.tolist())[0]
    return Measured(values)
