"""Finds the clock offset of a spectrometer that runs free, from the changes of gas in its files.

The trend says what entered the cell and how fast, so its contents can be followed. At the true
offset those contents explain the spectra best.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from device.arithmetic import STANDARD_MMHG, cell_litres
from device.settings import Setup
from host.job.events import read_events
from host.job.history import Job
from host.matching.alignment import likely_offsets
from host.spectra.spectrum import Array

_MAX_FILES = 1000  # Compared at one offset. A program's changes of gas come early.
_MIN_FILES = 12
_MIN_EXPLAINED = 1.6  # In `GasFit.explained`: four fifths of the variance.
_BEST_BANDS_SHARE = 0.1  # Of the spectrum. A CTS alone absorbs in little more.
_MIN_COVERED = 0.8  # Of the test, by files. A part of it could be fitted to a part of another.
_AROUND_SCANS_S = 600.0  # The spectrometer need not have run while the cart warmed up.
_RIVAL_SHARE = 0.8
_STEPS_A_PERIOD = 12
_CELL_SENSORS = {
    1: ("cell_mmhg", "cell_c", "cell_flow_lpm"),
    2: ("cell_2_mmhg", "cell_2_c", "cell_2_flow_lpm"),
}


class _CellState(NamedTuple):
    route: str
    t_ms: float
    mmhg: float
    celsius: float
    flow_lpm: float


@dataclass(frozen=True)
class Contents:
    """How much of each gas the cell held, in atmospheres, as running integrals over time."""

    times_s: Array
    integrals: Array

    def mean(self, middles_s: Array, span_s: float) -> Array:
        def at(times_s: Array) -> Array:
            return np.column_stack(
                [np.interp(times_s, self.times_s, gas) for gas in self.integrals.T]
            )

        return (at(middles_s + span_s / 2) - at(middles_s - span_s / 2)) / span_s


@dataclass(frozen=True)
class GasFit:
    offset_s: float  # A file's stamp less the middle of its scan.
    explained: float  # The log of the variance over what is left of it, in the best-fitted bands.


def follow_contents(job: Job, boot: str, analyzer: int) -> Contents:
    setup, rows = job.setup, list(_cell_trend(job, boot, analyzer))
    times_ms = np.array([row.t_ms for row in rows], dtype=float)
    zero_s = job.clock.wall(job.clock.peek_s(boot, 0) or 0).timestamp()
    volume_l = setup.cell_volume_l if analyzer == 1 else setup.cell_2_volume_l
    amounts = _mix(rows, volume_l, setup)
    steps_s = np.diff(times_ms, prepend=times_ms[:1]) / 1000
    scans = [scan.event for scan in job.scans.values() if scan.event["boot"] == boot]
    margin_ms = 1000 * _AROUND_SCANS_S
    near = (times_ms > scans[0]["start_ms"] - margin_ms) & (
        times_ms < scans[-1]["end_ms"] + margin_ms
    )
    integrals = np.cumsum(amounts * steps_s[:, None], axis=0)
    return Contents(zero_s + times_ms[near] / 1000, integrals[near])


def _cell_trend(job: Job, boot: str, analyzer: int) -> Iterator[_CellState]:
    """Rows with an invalid reading are left out."""
    columns = [list(job.setup.sensors).index(name) for name in _CELL_SENSORS[analyzer]]
    for event in read_events(job.folder):
        if event["type"] == "trend" and event["boot"] == boot:
            for t_ms, *readings, route in event["rows"]:
                values = (t_ms, *(readings[column] for column in columns))
                numbers = [value for value in values if isinstance(value, int | float)]
                if len(numbers) == len(values):
                    yield _CellState(str(route), *numbers)


def _mix(rows: list[_CellState], volume_l: float, setup: Setup) -> Array:
    """A stirred cell. The first column is whatever it held to begin with."""
    routes = sorted({row.route for row in rows if not row.route.startswith("zero")})
    feeds = dict(zip(routes, np.eye(1 + len(routes))[1:], strict=True))
    nitrogen, shares = np.zeros(1 + len(routes)), np.eye(1 + len(routes))[0]
    amounts = np.zeros((len(rows), len(shares)))
    last_ms, last_mmhg = (rows[0].t_ms, rows[0].mmhg) if rows else (0.0, 0.0)
    for index, (route, t_ms, mmhg, celsius, flow_lpm) in enumerate(rows):
        mmhg, replaced = max(mmhg, 1), 0.0
        if flow_lpm >= setup.min_flow_lpm:
            litres = flow_lpm * (t_ms - last_ms) / 60_000
            replaced = -np.expm1(-cell_litres(litres, setup.standard_c, mmhg, celsius) / volume_l)
        elif route not in ("shut", "sealed", "vacuum"):  # Filling, so nothing leaves by the meter.
            replaced = max(0.0, 1 - last_mmhg / mmhg)
        shares = shares + replaced * (feeds.get(route, nitrogen) - shares)
        amounts[index] = shares * mmhg / STANDARD_MMHG
        last_ms, last_mmhg = t_ms, mmhg
    return amounts


def fit_offsets(contents: Contents, stamps: Array, outlines: Array, scan_s: float) -> list[GasFit]:
    """The offsets that could be the true one. More than one is a doubt; none is no fit."""
    if len(stamps) < _MIN_FILES or len(contents.times_s) < 2:
        return []
    period_s = max(float(np.median(np.diff(stamps))), 1.0)
    times_s = np.arange(contents.times_s[0], contents.times_s[-1], period_s)
    if len(times_s) < _MIN_FILES:
        return []
    expected, seen = _change(contents.mean(times_s, scan_s)), _change(outlines)
    around_s = np.arange(-2 * _STEPS_A_PERIOD, 2 * _STEPS_A_PERIOD + 1) * period_s / _STEPS_A_PERIOD

    def best_near(offset_s: float, tries_s: Array) -> GasFit:
        fits = (_fit(contents, stamps, outlines, scan_s, offset_s + one) for one in tries_s)
        return max(fits, key=lambda fit: fit.explained)

    rough = likely_offsets(times_s, stamps, period_s, (expected, seen))
    fits = sorted((best_near(one, around_s[::4]) for one in rough), key=lambda fit: -fit.explained)
    if not fits or fits[0].explained < _MIN_EXPLAINED:
        return []
    best = best_near(fits[0].offset_s, around_s)
    beside = best_near(best.offset_s, np.array([-2, 2]) * period_s)
    rivals = [
        fit
        for fit in (beside, *fits)
        if abs(fit.offset_s - best.offset_s) > 1.5 * period_s
        and fit.explained > _RIVAL_SHARE * best.explained
    ]
    return [best, *rivals]


def _change(series: Array) -> Array:
    """How fast it changes at each point. The root keeps one strong band from being all there is."""
    step = np.abs(np.gradient(series, axis=0)) / np.maximum(np.ptp(series, axis=0), 1e-3)
    size = np.sqrt(step.sum(axis=1))
    change: Array = np.maximum(size - 1.5 * np.median(size), 0)
    return change


def _fit(
    contents: Contents, stamps: Array, outlines: Array, scan_s: float, offset_s: float
) -> GasFit:
    first_s, last_s = contents.times_s[0] + scan_s / 2, contents.times_s[-1] - scan_s / 2
    first, last = np.searchsorted(stamps, (first_s + offset_s, last_s + offset_s))
    inside = slice(first, min(last, first + _MAX_FILES))
    if len(stamps[inside]) < _MIN_FILES or (
        stamps[last - 1] - stamps[first] < _MIN_COVERED * (last_s - first_s)
    ):
        return GasFit(offset_s, 0.0)
    seen = outlines[inside] - outlines[inside].mean(axis=0)
    held = contents.mean(stamps[inside] - offset_s, scan_s)
    held -= held.mean(axis=0)
    weights, _, rank, _ = np.linalg.lstsq(held, seen, rcond=1e-3)
    left = ((seen - held @ weights) ** 2).sum(axis=0) / max(len(seen) - rank - 1, 1)
    variance = (seen**2).sum(axis=0) / (len(seen) - 1)
    ratios = np.sort(np.log((variance + 1e-12) / (left + 1e-12)))
    explained = float(ratios[-round(_BEST_BANDS_SHARE * len(ratios)) :].mean())
    return GasFit(offset_s, explained)
