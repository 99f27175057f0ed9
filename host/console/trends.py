"""The stack's concentrations: the latest of each analyte, and its trend with its uncertainty."""

from dataclasses import dataclass

import numpy as np

from host.console.charts import Axis, Chart, Columns, Ticks
from host.job.clock import Clock
from host.job.history import Job
from host.job.model import Scan
from host.quant.results import value_and_interval
from host.spectra.spectrum import Array, Mask

_STACK_GAS = ("sample", "unspiked")
_COLUMNS = 200
_MIN_SPAN_S = 600
_TICK_STEPS_S = [60 * minutes for minutes in (5, 15, 30, 60, 120, 360, 720)]
_TICK_STEPS_S += [86_400 * days for days in (1, 2, 7, 30)]
_MAX_TICKS = 4


@dataclass(frozen=True)
class GasTrend:
    gas: str
    latest: str
    flag: str  # Why not to trust the latest.
    chart: Chart


def stack_scans(job: Job) -> list[Scan]:
    return [scan for scan in job.measured() if scan.fit and scan.kind in _STACK_GAS]


def trends(job: Job, scans: list[Scan], now_s: float, hours: float = 0) -> list[GasTrend]:
    """Over the last `hours`, or the whole job. Any sample dilution is undone, as in the report."""
    if not scans or not job.test:
        return []
    first_s = max(scans[0].time_s, now_s - 3600 * hours) if hours else scans[0].time_s
    shown = [scan for scan in scans if scan.time_s >= first_s] or scans[-1:]
    span_s = max(now_s - shown[0].time_s, _MIN_SPAN_S)
    x_axis = Axis(shown[0].time_s - 0.02 * span_s, shown[0].time_s + 1.02 * span_s)
    x = x_axis.place(np.array([scan.time_s for scan in shown]))
    is_valid = np.array([not scan.excluded for scan in shown])
    fits = [scan.fit for scan in shown if scan.fit]
    x_ticks, dilution = time_ticks(job.clock, x_axis), job.test.emissions.sample_dilution
    found = []
    for gas in job.test.gases:
        ppm = dilution * np.array([fit.ppm[gas] for fit in fits])
        u95 = dilution * np.array([fit.u95_ppm[gas] for fit in fits])
        why = shown[-1].excluded
        flag = f"invalid: {why}" if why else fits[-1].flags[gas]
        chart = _chart(x, ppm, u95, is_valid, x_ticks)
        found.append(GasTrend(gas, value_and_interval(ppm[-1], u95[-1]), flag, chart))
    return found


def _chart(x: Array, ppm: Array, u95: Array, is_valid: Mask, x_ticks: Ticks) -> Chart:
    """Where points crowd, the dot is their mean and the bar covers all their intervals."""
    u95 = np.nan_to_num(u95, posinf=0)
    low, high = ppm - u95, ppm + u95
    margin = 0.1 * (high.max() - low.min()) or 1.0
    axis = Axis(high.max() + margin, low.min() - margin)
    paths = {}
    if is_valid.any():
        columns = Columns.of(x[is_valid], _COLUMNS)
        ends = columns.minima(low[is_valid]), columns.maxima(high[is_valid])
        paths["interval"] = columns.bars(*map(axis.place, ends))
        paths["mean"] = columns.dots(axis.place(ppm[is_valid]))
    if not is_valid.all():
        rings = Columns.of(x[~is_valid], _COLUMNS).dots(axis.place(ppm[~is_valid]))
        paths |= {"invalid": rings, "hollow": rings}
    return Chart(paths, x_ticks, axis.ticks(3))


def time_ticks(clock: Clock, axis: Axis, most: int = _MAX_TICKS) -> Ticks:
    span_s = axis.last - axis.first
    step_s = next((one for one in _TICK_STEPS_S if span_s <= most * one), _TICK_STEPS_S[-1])
    start = clock.wall(axis.first)
    into_day_s = (start - start.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    times_s = np.arange(axis.first + -into_day_s % min(step_s, 86_400), axis.last, step_s)
    form = "%H:%M" if step_s < 21_600 else "%a %H:%M" if step_s < 86_400 else "%d %b"
    return [(axis.percent(one), clock.wall(one + 0.5).strftime(form)) for one in times_s]
