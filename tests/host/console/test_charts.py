import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

from host.console.charts import SIDE, Columns
from host.console.trends import stack_scans, trends
from host.job.history import Job
from host.job.model import Scan
from host.job.testfile import TestFile
from host.quant.results import Fit

WEEK_MIN = 7 * 24 * 60


def job_of(levels_ppm, dilution=1):
    """A sample of CO each minute, ± 1 ppm."""
    job = Job(Path())
    settings = {"library": "x", "path_m": 5, "analytes": [{"gas": "CO"}]}
    job.test = TestFile.model_validate(settings | {"emissions": {"sample_dilution": dilution}})
    job.clock.origin = datetime(2030, 1, 1, 7, 50, tzinfo=UTC)
    for minute, ppm in enumerate(levels_ppm):
        fit = Fit({"CO": ppm}, {"CO": 1.0}, {"CO": 1.0}, {"CO": ""}, {"CO": 0.0})
        event = {"kind": "sample", "rejected": ""}
        job.scans[minute] = Scan(event, None, 60 * minute, 60 * minute + 30, None, None, fit=fit)
    return job


def trend_of(job, hours=0):
    return trends(job, stack_scans(job), 60 * len(job.scans), hours)[0]


def bars_in_ppm(chart, name):
    """Read off the chart by its own tick labels, as a person would."""
    percents, labels = zip(*chart.y_ticks, strict=True)
    scale = np.polyfit(percents, [float(label) for label in labels], 1)
    places = np.array(re.findall(r" (-?\d+)V(-?\d+)", chart.paths[name]), dtype=float)
    return np.polyval(scale, 100 * places / SIDE)


def test_a_week_is_drawn_small_and_keeps_its_one_peak():
    job = job_of([90 if minute == 5000 else 50 for minute in range(WEEK_MIN)])
    chart = trend_of(job).chart
    bars = bars_in_ppm(chart, "interval")
    assert len(bars) <= 200
    assert (bars.min(), bars.max()) == pytest.approx((49, 91), abs=0.1)
    assert bars_in_ppm(trend_of(job, hours=24).chart, "interval").max() == pytest.approx(
        51, abs=0.1
    )


def test_dilution_is_undone_and_an_invalid_sample_is_marked():
    job = job_of([10, 20], dilution=5)
    job.scans[1].voided = True
    trend = trend_of(job)
    assert (trend.latest, trend.flag) == ("100.0 ± 5.0", "invalid: its run was voided")
    assert bars_in_ppm(trend.chart, "mean") == pytest.approx(np.full((1, 2), 50), abs=0.1)
    assert bars_in_ppm(trend.chart, "invalid") == pytest.approx(np.full((1, 2), 100), abs=0.1)


def test_a_time_label_stands_under_the_sample_taken_then():
    chart = trend_of(job_of([50] * 30)).chart
    places = re.findall(r"M(\d+)", chart.paths["mean"])
    percent, label = chart.x_ticks[0]
    assert label == "08:00"
    assert percent == pytest.approx(100 * int(places[10]) / SIDE, abs=0.1)


def test_a_line_breaks_where_there_is_no_value():
    columns = Columns.of(np.array([0.0, 1, 300, 600, 900]), 10)
    assert columns.line(np.array([5, 7, np.nan, 1, 2])) == "M0 5V7M600 1V1L900 2V2"
