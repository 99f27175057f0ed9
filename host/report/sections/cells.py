"""Cells and tables that several sections share."""

from collections.abc import Iterable

from device.limits import FAIL, NOT_RUN, PASS, WARN
from host.job.history import Job
from host.job.model import Attempt, Check
from host.qa.figure import Figure
from host.report.document import Cell, Mark, Row, Table, Tone
from host.report.findings import Findings

_VERDICTS: dict[str, tuple[str, Tone]] = {
    PASS: ("pass", "good"),
    WARN: ("warning", "caution"),
    FAIL: ("FAIL", "bad"),
    NOT_RUN: ("not run", "caution"),
}
_FIGURE_VERDICTS = {
    PASS: Mark("met", "good"),
    WARN: Mark("missed", "caution"),
    FAIL: Mark("missed", "bad"),
    NOT_RUN: Mark("not judged", "muted"),
}


def is_superseded(job: Job, attempt: Attempt, counts: bool) -> bool:
    """Monitoring repeats its steps routinely, and each counts for its own hours."""
    return not counts and (job.program != "cem" or attempt.outcome != "done")


def verdict(job: Job, check: Check, gas: str | None = None) -> Mark:
    """Of the whole check, or of one gas in it."""
    word = check.verdict
    if gas in check.values and check.limit:
        word = check.limit.judge({gas: check.values[gas]})["verdict"]
    text, tone = _VERDICTS[word]
    if is_superseded(job, check.attempt, check.counts):
        return Mark(f"{text}, superseded", "muted" if word == PASS else "caution")
    return Mark(text, tone)


def limit(check: Check) -> str:
    return check.limit.describe() if check.limit else ""


def step(attempt: Attempt) -> str:
    again = f", attempt {attempt.number}" if attempt.number > 1 else ""
    return attempt.run or attempt.title + again


def checks_of(findings: Findings, *ids: str) -> list[Check]:
    return [check for check in findings.checks if check.id in ids]


def labelled(findings: Findings, title: str) -> str:
    """A title for results, with the labels that must go with them if they are copied out."""
    labels = [] if findings.is_valid else ["NOT VALID"]
    if findings.job.simulated:
        labels.append("SIMULATED")
    elif findings.job.synthetic:
        labels.append("SYNTHETIC")
    return f"{title} ({', '.join(labels)})" if labels else title


def figure_verdict(figure: Figure) -> Cell:
    return _FIGURE_VERDICTS.get(figure.verdict)


def figure_table(title: str, figures: Iterable[Figure], note: str = "") -> Table:
    rows: list[Row] = [
        [
            ("Figure", figure.name),
            ("Value", figure.value),
            ("Unit", figure.unit),
            ("Criterion", figure.limit),
            ("Clause", figure.clause),
            ("Verdict", figure_verdict(figure)),
            ("Note", figure.note),
        ]
        for figure in figures
    ]
    return Table(title, rows, note).trimmed()


def batches(gases: list[str], size: int) -> list[list[str]]:
    """As many at a time as fit across a page."""
    return [gases[first : first + size] for first in range(0, len(gases), size)]
