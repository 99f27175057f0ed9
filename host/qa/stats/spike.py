"""The analyte spike: dilution, expected concentration and recovery (Method 320 8.6.2, 9.2)."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from device.limits import Limit
from device.schema import Verdict
from host.errors import InputError
from host.qa.cts import deviation_percent
from host.qa.figure import Figure, Limits, judge, meets, worst
from host.qa.stats.student import critical_t

Finding = Literal["proven", "inconclusive", "failed"]
# However well its readings agree, the native level is not taken as known better than this.
NATIVE_FLOOR = 0.02
UNSEEN_CHANGE = 0.1  # Of the native level, where no reading could have shown one.


@dataclass(frozen=True)
class Recovery:
    dilution: float
    spiked_ppm: float  # The mean.
    unspiked_ppm: float
    expected_ppm: float
    recovery_percent: float
    spiked_part_percent: float
    u95_percent: float  # Of the added part's recovery, in its percentage points.
    unspiked_samples: int
    figures: tuple[Figure, ...] = ()  # `judge_recovery` gives these two.
    verdict: Literal[Verdict, "inconclusive"] = "not-run"


def dilution_factor(tracer_spiked: float, tracer_direct: float, tracer_native: float = 0) -> float:
    """DF, Method 320 equation 3, less the stack's own tracer. Infinite if the spike adds none."""
    if tracer_direct <= max(tracer_native, 0):
        return math.inf
    return (tracer_spiked - tracer_native) / (tracer_direct - tracer_native)


def as_fraction(dilution: float) -> float:
    """DF as Method 320 has it. PS-15 uses the reciprocal, so 0.1 and 10 mean the same."""
    if not 0 < dilution < math.inf or dilution == 1:
        raise InputError(
            "dilution",
            f"{dilution:g} is not a spike's dilution",
            "Give the spike's share of the total flow, such as 0.1, or its reciprocal, 10",
        )
    return min(dilution, 1 / dilution)


def added_ppm(direct_ppm: float, dilution: float) -> float:
    """CS by PS-15 equation 5 and Method 301: what the spike adds."""
    if not 0 < direct_ppm < math.inf:
        raise InputError(
            "direct",
            f"the spike gas cannot hold {direct_ppm:g} ppm",
            "Give the analyte's concentration in the undiluted spike gas",
        )
    return direct_ppm * as_fraction(dilution)


def native_ppm(unspiked_ppm: float, dilution: float) -> float:
    """What is left of the stack's own analyte once the spike has diluted it."""
    return unspiked_ppm * (1 - as_fraction(dilution))


def expected_ppm(direct_ppm: float, unspiked_ppm: float, dilution: float) -> float:
    """CS by Method 320 equation 4: what a spiked sample should read."""
    return added_ppm(direct_ppm, dilution) + native_ppm(unspiked_ppm, dilution)


def percent_of(value: float, whole: float) -> float:
    """Infinite when the whole is not positive, so that no limit is met by two wrong signs."""
    return 100 * value / whole if whole > 0 else math.inf


def recover(
    spiked: Sequence[float], unspiked: Sequence[float], direct_ppm: float, dilution: float
) -> Recovery:
    """A QA spike's recovery, from independent samples in the order measured, in ppm."""
    if not len(spiked) or not len(unspiked):
        raise InputError("spike", "a spiked and an unspiked value are needed", "Measure both")
    fraction = as_fraction(dilution)
    spiked_mean, unspiked_mean = statistics.fmean(spiked), statistics.fmean(unspiked)
    expected = expected_ppm(direct_ppm, unspiked_mean, fraction)
    total = percent_of(spiked_mean, expected)
    part = percent_of(
        spiked_mean - native_ppm(unspiked_mean, fraction), added_ppm(direct_ppm, fraction)
    )
    u95 = percent_of(_u95_ppm(spiked, unspiked, fraction), added_ppm(direct_ppm, fraction))
    return Recovery(fraction, spiked_mean, unspiked_mean, expected, total, part, u95, len(unspiked))


def _u95_ppm(spiked: Sequence[float], unspiked: Sequence[float], fraction: float) -> float:
    """Of the added part. The native gas cannot be read while the spike is on.

    Its readings come in pairs that move together, so half of them count. Its level during the
    spike is as uncertain again: together, a standard error of 2·s/√n.
    """
    floor_ppm = NATIVE_FLOOR * abs(native_ppm(statistics.fmean(unspiked), fraction))
    degrees = len(spiked) + len(unspiked) - 2
    if not degrees:
        return floor_ppm
    native_sd = statistics.stdev(unspiked) * (1 - fraction) if len(unspiked) > 1 else None
    spiked_sd = statistics.stdev(spiked) if len(spiked) > 1 else native_sd or 0.0
    error_ppm = math.hypot(
        2 * (spiked_sd if native_sd is None else native_sd) / math.sqrt(len(unspiked)),
        spiked_sd / math.sqrt(len(spiked)),
    )
    return math.hypot(critical_t(degrees + 1) * error_ppm, floor_ppm)


def is_beyond(percent: float, u95_percent: float, band: Limit) -> bool:
    """Whether the whole interval lies outside the band."""
    return not meets(band.widened(u95_percent), percent)


def finding(percent: float, u95_percent: float, band: Limit) -> Finding:
    """Proven if the whole interval is in the band.

    Otherwise it fails if it shows a real bias. An interval too wide ever to prove anything is
    itself less sure, so it must miss 100 % by its excess width too, or miss the band altogether.
    """
    if meets(band, percent - u95_percent) and meets(band, percent + u95_percent):
        return "proven"
    excess = max(0.0, u95_percent - (band.maximum - band.minimum) / 2)
    is_biased = abs(percent - 100) > u95_percent + excess
    return "failed" if is_biased or is_beyond(percent, u95_percent, band) else "inconclusive"


def farthest_bias(percent: float, u95_percent: float) -> float:
    """The end of the interval that is farther from a full recovery."""
    return percent - 100 + math.copysign(u95_percent, percent - 100)


def judge_recovery(recovery: Recovery, spiked: Sequence[float], limits: Limits) -> Recovery:
    part, u95, band = recovery.spiked_part_percent, recovery.u95_percent, limits["spike.added"]
    found = finding(part, u95, band)
    added = judge(band, part, note=f"± {u95:.1f} at 95 %")
    why = "inconclusive: the spike is too small beside the native gas and its changes"
    if found == "proven" and recovery.unspiked_samples < 2:
        native = native_ppm(recovery.unspiked_ppm, recovery.dilution)
        unseen = percent_of(UNSEEN_CHANGE * abs(native), recovery.expected_ppm - native)
        if finding(part, math.hypot(u95, unseen), band) != "proven":
            found, why = "inconclusive", "inconclusive: one reading cannot show that the stack held"
    if found == "inconclusive":
        added = replace(added, verdict="not-run", note=f"{added.note}; {why}")
    elif found == "failed" and added.verdict == "pass":
        added = replace(added, verdict="fail", note=f"{added.note}, which reaches past the limit")
    elif found == "proven" and not meets(notable := limits["spike.notable"], part - 100):
        added = replace(added, note=f"{added.note}; results are over {notable.maximum:g} % off")
    figures = (
        judge(limits["spike.samples"], len(spiked)),
        judge(limits["spike.ratio"], 100 * recovery.dilution),
        judge(limits["spike.duplicates"], deviation_percent(spiked[:2]), note="the first two"),
        Figure("Expected concentration, CS", "Method 320 9.2.3", recovery.expected_ppm, "ppm"),
        judge(limits["spike.recovery"], recovery.recovery_percent),
        added,
    )
    verdict = worst(figures)
    return replace(
        recovery, figures=figures, verdict="inconclusive" if verdict == "not-run" else verdict
    )
