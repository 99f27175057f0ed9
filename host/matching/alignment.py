"""Finds the offset between two clocks from the pattern of the scans' times.

An offset is a file's stamp less its scan's time. Both series are in ascending order.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.signal import oaconvolve

from host.spectra.spectrum import Array

JITTER_S = 4.0  # How far a stamp may wander: whole seconds, FAT's two, and the time to save.
DRIFT = 200e-6  # Two poor crystals, in opposite senses.
_RIVALS = 12
_SHIFTS_TRIED = 300
_MAX_JUMP_S = 2 * 3600.0  # Any further, and it is likelier another test of the same pattern.
_STEPS_A_WIDTH = 3
_ANOTHER_TEST = 0.9  # Other files that fit this share of the scans may be the true ones.


@dataclass(frozen=True)
class Alignment:
    offset_s: float
    pairs: dict[int, int]  # A scan's index to its file's.


def likely_offsets(
    times: Array, stamps: Array, width_s: float, weights: tuple[Array, Array] | None = None
) -> list[float]:
    """The offsets at which most of the two series coincide to within `width_s`, best first."""
    step_s = width_s / _STEPS_A_WIDTH
    ours, theirs = weights or (np.ones(len(times)), np.ones(len(stamps)))
    pattern = np.bincount(np.rint((times - times[0]) / step_s).astype(int), ours)
    # No offset can span a gap longer than the test, so the grid need not either.
    gaps = np.flatnonzero(np.diff(stamps) > times[-1] - times[0] + 2 * width_s) + 1
    found = []
    for cluster, heights in zip(np.split(stamps, gaps), np.split(theirs, gaps), strict=True):
        origin_s = cluster[0] - width_s
        places = np.rint((cluster - origin_s) / step_s).astype(int)
        grid = np.zeros(places[-1] + _STEPS_A_WIDTH + 1)
        np.maximum.at(grid, places, heights)
        scores = oaconvolve(maximum_filter1d(grid, 2 * _STEPS_A_WIDTH + 1), pattern[::-1])
        for _ in range(_RIVALS):
            peak = int(scores.argmax())
            if scores[peak] > 1e-6:
                found.append(
                    (scores[peak], origin_s + (peak - len(pattern) + 1) * step_s - times[0])
                )
            scores[max(0, peak - 2 * _STEPS_A_WIDTH) : peak + 2 * _STEPS_A_WIDTH + 1] = 0
    return [float(offset_s) for _, offset_s in sorted(found, reverse=True)[:_RIVALS]]


def nearest(stamps: Array, wanted: Array) -> "np.ndarray[tuple[int], np.dtype[np.intp]]":
    after = np.searchsorted(stamps, wanted).clip(0, len(stamps) - 1)
    before = (after - 1).clip(0)
    return np.where(abs(stamps[before] - wanted) <= abs(stamps[after] - wanted), before, after)


def follow(times: Array, stamps: Array, offset_s: float, within_s: float) -> Alignment:
    """Pair scans with files from the middle outwards, letting the offset drift as clocks do."""
    misses = stamps[nearest(stamps, times + offset_s)] - times - offset_s
    close = np.flatnonzero(abs(misses) <= 1.5 * within_s)
    if not len(close):
        return Alignment(offset_s, {})
    middle = int(close[len(close) // 2])
    around = close[max(0, len(close) // 2 - 10) : len(close) // 2 + 11]
    offset_s += float(np.median(misses[around]))
    scan_of: dict[int, int] = {}
    for scans in (range(middle, len(times)), range(middle - 1, -1, -1)):
        local_s, last_s = offset_s, times[middle]
        for scan in scans:
            file = int(np.searchsorted(stamps, times[scan] + local_s - within_s))
            if file < len(stamps) and (miss_s := stamps[file] - times[scan] - local_s) <= within_s:
                scan_of.setdefault(file, scan)
                max_drift_s = DRIFT * abs(times[scan] - last_s)
                local_s, last_s = local_s + min(max(miss_s, -max_drift_s), max_drift_s), times[scan]
    return Alignment(offset_s, {scan: file for file, scan in scan_of.items()})


def alignments(
    times: Array,
    stamps: Array,
    scan_s: float,
    is_possible: Callable[[int, int], bool] = lambda scan, file: True,
) -> list[Alignment]:
    """The different ways to pair the two, that with the most pairs first."""
    within_s = min(JITTER_S, scan_s / 2)
    found = []
    for offset_s in likely_offsets(times, stamps, within_s) if len(stamps) else ():
        one = follow(times, stamps, offset_s, within_s)
        if pairs := {scan: file for scan, file in one.pairs.items() if is_possible(scan, file)}:
            found.append(Alignment(one.offset_s, pairs))
    distinct: list[Alignment] = []
    for one in sorted(found, key=lambda one: -len(one.pairs)):
        pairs_of_one = one.pairs.items()
        if all(2 * len(pairs_of_one & other.pairs.items()) <= len(one.pairs) for other in distinct):
            distinct.append(one)
    return distinct


def rival_of(ranked: list[Alignment], scans: int, files: int) -> Alignment | None:
    """Another alignment that could as well be the true one."""
    best = ranked[0]
    # Unless the best is perfect, one lost file and one stray could have made its lead.
    lead = 1 if len(best.pairs) in (scans, files) else 2
    used = set(best.pairs.values())
    for other in ranked[1:]:
        has_own_files = 2 * len(used.intersection(other.pairs.values())) < len(other.pairs)
        if len(best.pairs) - len(other.pairs) < lead or (
            has_own_files and len(other.pairs) >= _ANOTHER_TEST * len(best.pairs)
        ):
            return other
    return None


def offsets_along(times: Array, stamps: Array, alignment: Alignment) -> Array:
    """The offset at each scan: a running median of those of the pairs."""
    scans = sorted(alignment.pairs)
    offsets_s = stamps[[alignment.pairs[scan] for scan in scans]] - times[scans]
    smooth_s: Array = np.interp(times, times[scans], median_filter(offsets_s, 9, mode="mirror"))
    return smooth_s


def has_jump(times: Array, stamps: Array, best: Alignment, scan_s: float) -> bool:
    """Whether a clock was set meanwhile: one offset before some scan and another after fit better.

    Evenly spaced samples would otherwise each take a neighbour's file, and look well matched.
    """
    expected = times + offsets_along(times, stamps, best)
    spare = np.delete(stamps, list(best.pairs.values()))
    within_s = min(JITTER_S, scan_s / 2)

    def fits_so_far(end: Array) -> tuple[Array, Array]:
        """Shifts that would give a scan at that end a spare file, and running counts of fits."""
        shifts_s = (spare[:, None] - end).ravel()
        shifts_s = shifts_s[np.argsort(abs(shifts_s))][:_SHIFTS_TRIED]
        shifts_s = np.append(0, shifts_s[abs(shifts_s) <= _MAX_JUMP_S])
        wanted = expected + shifts_s[:, None]
        fits = abs(stamps[nearest(stamps, wanted)] - wanted) <= within_s
        return shifts_s, np.pad(fits.cumsum(axis=1), ((0, 0), (1, 0)))

    def unused(left: Array, wanted: Array) -> Array:
        files = nearest(left, wanted)
        return np.delete(left, files[abs(left[files] - wanted) <= within_s])

    (early_s, before), (late_s, so_far) = fits_so_far(expected[:2]), fits_so_far(expected[-2:])
    after = so_far[:, -1:] - so_far
    totals = before.max(axis=0) + after.max(axis=0)
    tied = np.flatnonzero(totals == totals.max())
    # Among evenly spaced samples every place ties, but a clock set back leaves a spare file there.
    beside_spares = np.intersect1d(tied, np.searchsorted(expected, spare + within_s))
    unfitted = len(unused(stamps, expected))
    for split in (tied[-1], *beside_spares[:_RIVALS]):
        first_s, second_s = early_s[before[:, split].argmax()], late_s[after[:, split].argmax()]
        left = unused(stamps, expected[:split] + first_s)  # No file may serve on both sides.
        if abs(second_s - first_s) > scan_s / 3 and 0 < len(left) < len(stamps):
            left = unused(left, expected[split:] + second_s)
            if unfitted - len(left) >= 2:  # One lost file and one stray could gain one.
                return True
    return False
