"""Averages over runs and over clock hours."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import fmean

from host.job.clock import Clock
from host.job.model import Attempt, Run, Scan

_HOUR = timedelta(hours=1)
_CUT_SHORT = {"failed": "stopped by a failed check", "aborted": "aborted", None: "not finished"}


@dataclass(frozen=True)
class Hour:
    start: datetime
    valid_percent: float  # Of the hour, that valid spectra speak for.
    valid: int
    invalid: int
    mean_ppm: dict[str, float]


def _means(tables: list[dict[str, float]], dilution: float) -> dict[str, float]:
    gases = tables[0] if tables else ()
    return {gas: dilution * fmean(table[gas] for table in tables) for gas in gases}


def gather(
    attempts: list[Attempt], scans: list[Scan], voided: dict[str, str], dilution: float
) -> list[Run]:
    by_run = defaultdict(list)
    for scan in scans:
        by_run[scan.run].append(scan)
    runs = []
    for attempt in (attempt for attempt in attempts if attempt.run):
        taken = by_run[attempt.run]
        samples = [scan for scan in taken if scan.independent]
        fits = [scan.fit for scan in samples if scan.fit]
        reason = voided.get(attempt.run)
        runs.append(
            Run(
                name=attempt.run,
                start_s=taken[0].time_s if taken else attempt.start_s,
                end_s=taken[-1].end_s if taken else attempt.start_s,
                minutes=attempt.minutes or 0.0,
                samples=samples,
                mean_ppm=_means([fit.ppm for fit in fits], dilution),
                # The error is mostly calibration and interference, which averaging does not lessen.
                u95_ppm=_means([fit.u95_ppm for fit in fits], dilution),
                set_aside=f"voided: {reason}" if reason else _CUT_SHORT.get(attempt.outcome, ""),
            )
        )
    return runs


def hourly(scans: list[Scan], clock: Clock, interval_s: float, dilution: float) -> list[Hour]:
    """Every clock hour from the first sample to the end of the job, empty ones too.

    A valid spectrum speaks for the time until the next is taken, and at most `interval_s`.
    """
    samples = [scan for scan in scans if scan.kind == "sample"]
    if not samples:
        return []
    first = clock.wall(samples[0].time_s).replace(minute=0, second=0, microsecond=0)
    first_s = (first - clock.wall(0)).total_seconds()
    count = int((clock.latest_s - first_s) // 3600) + 1
    taken: list[list[Scan]] = [[] for _ in range(count)]
    covered_s = [0.0] * (count + 1)
    times_s = [scan.time_s for scan in samples] + [clock.latest_s]
    for scan, (start_s, next_s) in zip(samples, pairwise(times_s), strict=True):
        index, into_s = divmod(start_s - first_s, 3600)
        taken[int(index)].append(scan)
        if not scan.excluded:
            span_s = min(interval_s, next_s - start_s)
            covered_s[int(index)] += min(span_s, 3600 - into_s)
            covered_s[int(index) + 1] += max(0, span_s - (3600 - into_s))
    hours = []
    for index, within in enumerate(taken):
        valid = [scan for scan in within if not scan.excluded]
        hours.append(
            Hour(
                start=first + index * _HOUR,
                valid_percent=covered_s[index] / 36,
                valid=len(valid),
                invalid=len(within) - len(valid),
                mean_ppm=_means([scan.fit.ppm for scan in valid if scan.fit], dilution),
            )
        )
    return hours
