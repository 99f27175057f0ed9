"""Questions about the spectrometer: background, noise, and the CTS."""

from statistics import fmean

import numpy as np

from host.checks.question import Evidence, Measured
from host.job.model import Scan
from host.qa import cts, noise
from host.qa.criteria import MIN_PEAK
from host.qa.regions import label, segment

_AIR_BANDS = {"water": (1450.0, 1750.0), "CO2": (2280.0, 2400.0)}
_SURELY_PRESENT = 2  # Times the detection limit.


def detected_peaks(evidence: Evidence, scan: Scan, gases: list[str]) -> dict[str, float]:
    """Each gas's tallest absorbance in `scan`; zero for one that is not clearly there."""
    assert scan.fit
    return {
        gas: float(evidence.model(gas, ppm, scan).y.max())
        if (ppm := scan.ppm(gas)) > _SURELY_PRESENT * scan.fit.detection_limit_ppm[gas]
        else 0.0
        for gas in gases
    }


def background(evidence: Evidence) -> Measured:
    """Method 320 8.5. Water and CO2 are looked for whether or not the library has them."""
    [scan] = evidence.last("background")
    spectrum = evidence.spectra.absorbance(scan)
    values = detected_peaks(evidence, scan, evidence.test.gases)
    for name, band in _AIR_BANDS.items():
        if spectrum.x[0] <= band[0] and band[1] <= spectrum.x[-1]:
            _, y = segment(spectrum, band)
            values[name] = float(np.abs(y - np.median(y)).max())
    return Measured(values)


def zero_line_noise(evidence: Evidence) -> Measured:
    """Method 320 10.1: RMSD as a share of the analyte's peak at its detection limit."""
    [scan] = evidence.last("zero")
    line = evidence.spectra.absorbance(scan)
    values, rows = {}, []
    for analyte in evidence.test.analytes:
        limit_ppm = analyte.detection_limit_ppm
        model = evidence.model(analyte.gas, limit_ppm, scan) if limit_ppm else None
        for region in evidence.analyzer.regions(analyte.gas):
            peak = float(segment(model, region)[1].max()) if model else MIN_PEAK
            rmsd = noise.rmsd(line, region)
            values[f"{analyte.gas}, {label(region)}"] = 100 * rmsd / peak
            rows.append({"gas": analyte.gas, "region": region, "rmsd": rmsd, "peak": peak})
    return Measured(values, {"regions": rows})


def cts_table(evidence: Evidence, scans: list[Scan]) -> list[dict[str, float]]:
    """Areas are by least squares on the band's known shape, which a dim beam's noise leaves be."""
    model, band = evidence.cts_model(scans[0])
    model_area = cts.band_area(model, band)
    [gas] = evidence.cylinder("cts").ppm
    spectra = [evidence.spectra.absorbance(scan) for scan in scans]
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


def _areas_apart(evidence: Evidence, scans: list[Scan]) -> Measured:
    table = cts_table(evidence, scans)
    areas = [row["area"] / row["cell_mmhg"] for row in table]
    apart = 100 * (max(areas) - min(areas)) / fmean(areas) if min(areas) > 0 else np.inf
    return Measured({"band area": apart}, {"spectra": table})


def cts_stability(evidence: Evidence) -> Measured:
    """Method 320 8.6.1."""
    return _areas_apart(evidence, evidence.last("cts", 2, "pre"))


def linearity(evidence: Evidence) -> Measured:
    """Method 320 8.3."""
    return _areas_apart(evidence, evidence.last("cts", 3))


def path_length(evidence: Evidence) -> Measured:
    """Method 320 10.2. The fit assumes the nominal path, so its error shows in the CTS."""
    [scan] = evidence.last("cts", subject="pre")
    [(gas, certified_ppm)] = evidence.cylinder("cts").ppm.items()
    share = scan.ppm(gas) / certified_ppm
    path_m = share * evidence.test.path_m
    return Measured({f"{path_m:.4g} m": 100 * (share - 1)}, {"path_m": path_m})


def resolution(evidence: Evidence) -> Measured:
    """Method 320 10.3."""
    [scan] = evidence.last("cts", subject="pre")
    widths = cts.line_widths(evidence.spectra.absorbance(scan), *evidence.cts_model(scan))
    details = {"test_cm1": widths.test_cm1, "reference_cm1": widths.reference_cm1}
    return Measured({f"{widths.position_cm1:.0f} cm-1": widths.percent_of_reference}, details)


def cts_agreement(evidence: Evidence) -> Measured:
    """Method 320 8.11.3, about the mean; PS-15 10.1, against the first, at equal pressure."""
    scans = evidence.last("cts", subject="pre") + evidence.last("cts", subject="post")
    table = cts_table(evidence, scans)
    if not evidence.terms["daily"] and evidence.job.rules == "m320":
        percent = cts.deviation_percent([row["peak"] for row in table])
        return Measured({"peak, from the mean": percent}, {"spectra": table})
    first, latest = (row["peak"] / row["cell_mmhg"] for row in table)
    percent = 100 * abs(latest / first - 1) if first > 0 else np.inf
    return Measured({"peak, from the first day's": percent}, {"spectra": table})
