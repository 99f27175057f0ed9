"""The uncertainty of one sample spectrum: Protocol 6.2, appendices I and J, and NIOSH's LOD."""

from dataclasses import dataclass, replace

import numpy as np

from device.arithmetic import STANDARD_MMHG
from host.qa.figure import Figure, MissingError, at_most, judge, meets, or_not_run
from host.qa.protocol import niosh, uncertainty
from host.qa.protocol.suitability import Situation, Target
from host.qa.regions import MIN_POINTS, label, mean_by_width
from host.quant.results import Curves
from host.spectra.spectrum import Array, Region


@dataclass(frozen=True)
class JobUncertainty:
    """The terms that hold for a whole job. None is one that could not be calculated."""

    fru_percent: float | None
    fcu_percent: float | None
    fau_percent: float | None
    mau_ppm: float | None


def run_figures(
    situation: Situation, target: Target, curves: Curves, job: JobUncertainty
) -> tuple[Figure, ...]:
    """`situation` has the sample's own conditions."""
    ppm, mau_ppm = curves.fit.ppm[target.gas], job.mau_ppm
    recorded = situation.analyzer.library.levels(target.gas)[0].conditions
    uncorrected = uncertainty.at_sample_conditions(ppm, situation.conditions, recorded)
    below = "below the MAU" if mau_ppm is not None and ppm < mau_ppm else ""
    return (
        Figure("Concentration", "Protocol 5.5", ppm, "ppm", note=below),
        Figure("At the reference's conditions", "Protocol 4.10.3", uncorrected, "ppm"),
        *or_not_run(
            "FMU by appendix I", "Protocol I", lambda: _appendix_i(situation, target, curves)
        ),
        *overall_figures(target, ppm, curves.fit.u95_ppm[target.gas], job),
        *lod_figures(situation, target, curves),
    )


def lod_figures(situation: Situation, target: Target, curves: Curves) -> list[Figure]:
    """The LOD comes last."""
    return or_not_run("LOD", "NIOSH 3800 B2, D9", lambda: _niosh(situation, target, curves))


def overall_figures(
    target: Target, ppm: float, u95_ppm: float, job: JobUncertainty
) -> list[Figure]:
    """FMU, OFU and OCU.

    The Protocol offers two forms of FMU. That of 6.2.2 is used, because appendix I gives full
    weight to noisy and saturated points that the fit all but ignores.
    """
    size_ppm = max(abs(ppm), float(np.finfo(float).eps))
    fmu = u95_ppm / size_ppm
    percents = {"FRU": job.fru_percent, "FCU": job.fcu_percent, "FAU": job.fau_percent}
    terms = {name: percent / 100 for name, percent in percents.items() if percent is not None}
    terms["FMU"] = fmu
    ofu = uncertainty.overall_fraction(terms.values())
    ocu = uncertainty.overall_concentration_ppm(size_ppm, ofu, job.mau_ppm or 0)
    lacking = [name for name, value in (percents | {"MAU": job.mau_ppm}).items() if value is None]
    note = f"at least this: it lacks the {', '.join(lacking)}" if lacking else ""
    # AU is required from DL upwards, so below DL the OCU may be as large as AU·DL.
    required_ppm = target.uncertainty * max(ppm, target.detection_limit_ppm)
    overall = judge(at_most("Protocol J, 6.3", required_ppm, "ppm"), ocu, "OCU", note)
    largest = max(terms, key=lambda name: terms[name])
    return [
        Figure("FMU", "Protocol 6.2.2", 100 * fmu, "%", note="the fit's 95 % interval"),
        Figure("OFU", "Protocol J", 100 * ofu, "%", note=note or f"the {largest}"),
        replace(overall, verdict="not-run") if lacking and overall.verdict == "pass" else overall,
    ]


def _appendix_i(situation: Situation, target: Target, curves: Curves) -> list[Figure]:
    regions = situation.analyzer.regions(target.gas)
    each = [
        uncertainty.model_uncertainty(
            float(_residual(curves, region).std()),
            region,
            target.allowed_ppm,
            situation.area(target.gas, target.allowed_ppm, region),
            abs(curves.fit.ppm[target.gas]),
        )
        for region in regions
    ]
    return [Figure("FMU by appendix I", "Protocol I", 100 * mean_by_width(each, regions), "%")]


def _niosh(situation: Situation, target: Target, curves: Curves) -> list[Figure]:
    region, cell = situation.analyzer.regions(target.gas)[0], situation.conditions
    residual_area = niosh.residual_squared_area(_residual(curves, region), region)
    ppm = target.detection_limit_ppm
    band_area = situation.area(target.gas, ppm, region)
    lod = niosh.detection_limit_ppm(residual_area, ppm * cell.path_m, band_area, cell.path_m)
    note, mmhg = label(region), cell.pressure_atm * STANDARD_MMHG
    pressure = situation.limits["niosh.pressure"]
    if not meets(pressure, mmhg):
        note += f"; at {mmhg:.0f} mmHg, where B2 asks for {pressure.describe()}"
    return [
        Figure("Residual squared area", "NIOSH 3800 B2", residual_area, "cm-1", note=note),
        Figure("LOD", "NIOSH 3800 D9", lod, "ppm"),
    ]


def _residual(curves: Curves, region: Region) -> Array:
    """SUBS of Protocol I.2.3, at the points that the fit used."""
    inside = curves.used & (curves.x >= region[0]) & (curves.x <= region[1])
    if np.count_nonzero(inside) < MIN_POINTS:
        raise MissingError(f"the fit could use nothing in {label(region)}")
    residual: Array = (curves.measured - curves.fitted)[inside]
    return residual
