"""Whether a CTS suits the analytes and the library: Protocol 4.5."""

import itertools
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from host.qa import cts
from host.qa.figure import Figure, Limits, judge, meets, not_run
from host.qa.protocol.suitability import Noise, Situation, Target
from host.qa.regions import label, width_cm1
from host.spectra.spectrum import Region, Spectrum

MAX_BANDS = 8
SUBREGION_CM1 = 30.0
STRONG_LINE_FRACTION = 0.1


@dataclass(frozen=True)
class CtsBand:
    region: Region  # FFL and FFU.
    peak: float
    noise: float | None

    def distance_percent(self, analytical: Region) -> float:
        centre = statistics.fmean(self.region)
        return 100 * abs(statistics.fmean(analytical) - centre) / centre

    def is_usable(self, limits: Limits) -> bool:
        clear = not self.noise or meets(limits["cts.signal"], self.peak / self.noise)
        return clear and meets(limits["cts.peak"], self.peak)


def measure_bands(standard: Spectrum, noise: Noise | None) -> list[CtsBand]:
    """The CTS's bands, the largest first."""
    return [
        CtsBand(region, cts.band_peak(standard, region), noise(region) if noise else None)
        for region in cts.find_bands(standard)[:MAX_BANDS]
    ]


def band_for(analytical: Region, bands: Sequence[CtsBand], limits: Limits) -> CtsBand:
    """4.5.4: the largest band that meets 4.5.1 and 4.5.2, or else comes closest to that."""
    return max(
        bands,
        key=lambda band: (
            band.is_usable(limits),
            meets(limits["cts.distance"], band.distance_percent(analytical)),
        ),
    )


def criteria_figures(
    situation: Situation, target: Target, standard: Spectrum, bands: Sequence[CtsBand]
) -> list[Figure]:
    """4.5.1 to 4.5.3, each in the worst of the analyte's regions."""
    regions = situation.analyzer.regions(target.gas)
    chosen = {region: band_for(region, bands, situation.limits) for region in regions}
    distance, region = max((band.distance_percent(r), r) for r, band in chosen.items())
    note = f"from {label(region)} to the band at {label(chosen[region].region)}"
    tallest = max(chosen.values(), key=lambda band: band.peak)
    ratios = [(b.peak / b.noise, b.region) for b in chosen.values() if b.noise]
    signal = situation.limits["cts.signal"]
    return [
        judge(situation.limits["cts.distance"], distance, note=note),
        judge(signal, min(ratios)[0], note=label(min(ratios)[1]))
        if ratios
        else not_run(signal.title, signal.clause, "the noise was not measured"),
        judge(situation.limits["cts.peak"], tallest.peak, note=label(tallest.region)),
        _judge_line_width(situation, target, standard, bands),
    ]


def judge_cylinder(situation: Situation, gas: str, ppm: float) -> Figure:
    """4.5.5: the cylinder matches one that the library's CTS was recorded from."""
    levels = situation.analyzer.library.levels(gas)
    nearest = min(levels, key=lambda level: abs(ppm / level.ppm - 1))
    return judge(
        situation.limits["cts.replacement"], 100 * (ppm / nearest.ppm - 1), note=nearest.file.name
    )


def _judge_line_width(
    situation: Situation, target: Target, standard: Spectrum, bands: Sequence[CtsBand]
) -> Figure:
    """4.5.3 asks for true widths, and spectra show them only as the instrument broadens them."""
    analyte = situation.spectrum(target.gas, target.detection_limit_ppm)
    narrowest = _narrowest_cm1(analyte, situation.analyzer.regions(target.gas))
    own = _narrowest_cm1(
        standard, [band.region for band in bands if band.is_usable(situation.limits)]
    )
    limit = situation.limits["cts.line"]
    if not np.isfinite([narrowest, own]).all():
        return not_run(limit.title, limit.clause, "no line stands clear of its neighbours")
    note = f"{own:.2f} against {narrowest:.2f} cm-1, as the instrument shows them"
    return judge(limit, 100 * own / narrowest, note=note)


def _narrowest_cm1(spectrum: Spectrum, regions: Sequence[Region]) -> float:
    """Of the tallest line in each region, and in each part of it where that line is strong."""
    widths = []
    for region in regions:
        min_peak = STRONG_LINE_FRACTION * cts.band_peak(spectrum, region)
        edges = np.linspace(*region, 1 + max(1, int(width_cm1(region) / SUBREGION_CM1)))
        for part in {region, *itertools.pairwise(edges)}:
            if cts.band_peak(spectrum, part) >= min_peak:
                widths.append(cts.line_width_cm1(spectrum, part, cts.tallest_cm1(spectrum, part)))
    return min(filter(None, widths), default=np.inf)
