"""The criteria of the Protocol that a job missed."""

from collections.abc import Iterable, Iterator

from device.limits import FAIL, NOT_RUN, WARN
from host.checks.judging import CheckFigure
from host.job.history import Job
from host.qa.figure import Figure, digits
from host.qa.protocol.assessment import Assessment


def few_runs(job: Job) -> list[str]:
    runs, usual = job.steps_with("run.duration"), job.limits["runs"]
    if runs and not usual.allows(runs):
        return [f"The test was planned with {runs} of the usual {usual.minimum:g} runs."]
    return []


def protocol_cautions(assessment: Assessment | None, has_results: bool) -> list[str]:
    return list(_protocol(assessment, has_results))


def _protocol(assessment: Assessment | None, has_results: bool) -> Iterator[str]:
    if not assessment:
        return
    groups = {"the instrument": list(assessment.instrument)}
    for analyte in assessment.analytes:
        of_runs = [figure for figures in analyte.runs.values() for figure in figures]
        groups[analyte.target.gas] = [*analyte.figures, *of_runs]
    for whose, figures in groups.items():
        if missed := _misses(figures):
            yield f"Protocol criteria missed for {whose}: {missed}."
    missing = [one for figures in groups.values() for one in figures if one.verdict == NOT_RUN]
    if missing and has_results:  # Other programs take no such spectra.
        names = ", ".join(dict.fromkeys(figure.name for figure in missing))
        yield f"Protocol figures that could not be calculated or judged: {names}."


def _misses(figures: Iterable[Figure]) -> str:
    """Of a figure that several runs missed, the largest. A check has its own message."""
    missed = [
        figure
        for figure in figures
        if figure.verdict in (FAIL, WARN) and not isinstance(figure, CheckFigure)
    ]
    worst = {figure.name: figure for figure in sorted(missed, key=lambda one: one.value or 0)}
    return "; ".join(map(_in_words, worst.values()))


def _in_words(figure: Figure) -> str:
    if figure.value is None:
        return f"{figure.name}, {figure.note} ({figure.clause})"
    value = f"{digits(figure.value)} {figure.unit}".strip()
    return f"{figure.name} is {value}, limit {figure.limit} ({figure.clause})"
