"""The stack's concentrations: the latest of each analyte, and its trend with its uncertainty."""

from dataclasses import dataclass

import numpy as np

from host.console.charts import Axis, Chart, Columns, Ticks
from host.job.history import Job
from host.job.model import Scan
from host.quant.results import value_and_interval

_STACK_GAS = ("sample", "unspiked")
_COLUMNS = 200
_LEAST_SPAN_S = 600
_TICK_STEPS_S = [60 * minutes for minutes in (5, 15, 30, 60, 120, 360, 720)] + [
    86_400 * days for days in (1, 2, 7, 30)
]
_MOST_TICKS = 4


@dataclass(frozen=True)
class Trend:
    gas: str
    latest: str
    flag: str  # Why not to trust the latest.
    chart: Chart


def stack_scans(job: Job) -> list[Scan]:
    return [scan for scan in job.scans.values() if scan.fit and scan.kind in _STACK_GAS]


def is_old(job: Job, age_s: float) -> bool:
    """Whether two more spectra should have come by now."""
    assert job.test
    interval_s = (job.test.cem if job.program == "cem" else job.test.runs).interval_s
    return bool(job.outcome) or age_s > 2 * max(interval_s, job.setup.scan_s) + 60


def trends(job: Job, scans: list[Scan], now_s: float, hours: float = 0) -> list[Trend]:
    """Over the last `hours`, or the whole job. Any sample dilution is undone, as in the report."""
    if not scans or not job.test:
        return []
    first_s = max(scans[0].time_s, now_s - 3600 * hours) if hours else scans[0].time_s
    shown = [scan for scan in scans if scan.time_s >= first_s] or scans[-1:]
    span_s = max(now_s - shown[0].time_s, _LEAST_SPAN_S)
    x_axis = Axis(shown[0].time_s - 0.02 * span_s, shown[0].time_s + 1.02 * span_s)
    x = x_axis.place(np.array([scan.time_s for scan in shown]))
    counted = np.array([not scan.excluded for scan in shown])
    fits = [scan.fit for scan in shown if scan.fit]
    x_ticks, dilution = _time_ticks(job, x_axis), job.test.emissions.sample_dilution
    found = []
    for gas in job.test.gases:
        ppm = dilution * np.array([fit.ppm[gas] for fit in fits])
        u95 = dilution * np.array([fit.u95_ppm[gas] for fit in fits])
        latest = value_and_interval(ppm[-1], u95[-1])
        ppm, u95 = np.nan_to_num(ppm), np.nan_to_num(u95, posinf=0)
        low, high = (ppm - u95).min(), (ppm + u95).max()
        margin = 0.1 * (high - low) or 1.0
        y_axis = Axis(high + margin, low - margin)
        paths = {}
        for name, chosen in (("uncounted", ~counted), ("mean", counted)):
            if chosen.any():
                columns = Columns.of(x[chosen], _COLUMNS)
                if name == "mean":
                    ends = columns.least((ppm - u95)[chosen]), columns.most((ppm + u95)[chosen])
                    paths["interval"] = columns.bars(*map(y_axis.place, ends))
                middle = y_axis.place(columns.mean(ppm[chosen]))
                paths[name] = columns.bars(middle, middle)
        if "uncounted" in paths:
            paths["hollow"] = paths["uncounted"]
        why = shown[-1].excluded
        flag = f"not counted: {why}" if why else fits[-1].flags[gas]
        found.append(Trend(gas, latest, flag, Chart(paths, x_ticks, y_axis.ticks(3))))
    return found


def _time_ticks(job: Job, axis: Axis) -> Ticks:
    span_s = axis.last - axis.first
    step_s = next((one for one in _TICK_STEPS_S if span_s <= _MOST_TICKS * one), _TICK_STEPS_S[-1])
    start = job.clock.wall(axis.first)
    into_day_s = (start - start.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    times_s = np.arange(axis.first + -into_day_s % min(step_s, 86_400), axis.last, step_s)
    form = "%H:%M" if step_s < 21_600 else "%a %H:%M" if step_s < 86_400 else "%d %b"
    return [(axis.percent(one), job.clock.wall(one + 0.5).strftime(form)) for one in times_s]
