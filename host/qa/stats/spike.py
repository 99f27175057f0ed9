"""The analyte spike: dilution, expected concentration and recovery (Method 320 8.6.2, 9.2)."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

from device.schema import Verdict
from host.errors import InputError
from host.qa.cts import deviation_percent
from host.qa.figure import Figure, Limits, judge, worst


@dataclass(frozen=True)
class Recovery:
    dilution: float
    spiked_ppm: float  # The mean.
    unspiked_ppm: float
    expected_ppm: float
    recovery_percent: float
    spiked_part_percent: float
    figures: tuple[Figure, ...] = ()  # `judge_recovery` gives these two.
    verdict: Verdict = "not-run"


def dilution_factor(tracer_spiked: float, tracer_direct: float) -> float:
    """DF, Method 320 equation 3. Infinite if the spike gas shows no tracer."""
    return tracer_spiked / tracer_direct if tracer_direct > 0 else math.inf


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
    return Recovery(fraction, spiked_mean, unspiked_mean, expected, total, part)


def judge_recovery(recovery: Recovery, spiked: Sequence[float], limits: Limits) -> Recovery:
    figures = (
        judge(limits["spike.samples"], len(spiked)),
        judge(limits["spike.ratio"], 100 * recovery.dilution),
        judge(limits["spike.duplicates"], deviation_percent(spiked[:2]), note="the first two"),
        Figure("Expected concentration, CS", "Method 320 9.2.3", recovery.expected_ppm, "ppm"),
        judge(limits["spike.recovery"], recovery.recovery_percent),
        judge(limits["spike.added"], recovery.spiked_part_percent),
    )
    return replace(recovery, figures=figures, verdict=worst(figures))
