"""The job's cautions, and those that only the report's own calculations bring to light."""

from collections import Counter
from collections.abc import Iterable, Iterator
from statistics import fmean

from device.limits import FAIL, NOT_RUN, WARN
from host.job import remarks
from host.qa.figure import Figure, digits
from host.quant.results import Flag
from host.report.findings import Findings

_OWN_FIRST = 4


def cautions(found: Findings) -> list[str]:
    """Ordered so that a long list of the job's own cannot crowd the rest off the first page."""
    unclosed = "The record has no closing line: the job was still running, or was killed."
    own = remarks.cautions(found.job)
    return [
        *found.gaps,
        *([] if found.head.closed else [unclosed]),
        *own[:_OWN_FIRST],
        *_unspiked(found),
        *_protocol(found),
        *_below_mau(found),
        *_flagged(found),
        *_repeats(found),
        *own[_OWN_FIRST:],
    ]


def _unspiked(found: Findings) -> Iterator[str]:
    spiked = {gas for check in found.checks if check.id == "spike.recovery" for gas in check.values}
    if spiked and (others := [gas for gas in found.analytes if gas not in spiked]):
        yield f"The spike gas held no {', '.join(others)}: recovery through the line was not shown."
    if found.job.program == "screening":
        yield "A screening has no QA spike, and is not a test of compliance."


def _protocol(found: Findings) -> Iterator[str]:
    if not found.assessment:
        return
    groups = {"the instrument": list(found.assessment.instrument)}
    for analyte in found.assessment.analytes:
        of_runs = [figure for figures in analyte.runs.values() for figure in figures]
        groups[analyte.target.gas] = [*analyte.figures, *of_runs]
    for whose, ours in groups.items():
        if missed := _misses(ours):
            yield f"Protocol criteria missed for {whose}: {missed}."
    lacking = [one for ours in groups.values() for one in ours if one.verdict == NOT_RUN]
    if lacking and found.is_valid and found.runs:  # Elsewhere the spectra were never to be had.
        names = ", ".join(dict.fromkeys(figure.name for figure in lacking))
        yield f"Protocol figures that could not be calculated or judged: {names}."


def _misses(figures: Iterable[Figure]) -> str:
    """Of a figure that several runs missed, the largest."""
    missed = [figure for figure in figures if figure.verdict in (FAIL, WARN)]
    worst = {figure.name: figure for figure in sorted(missed, key=lambda one: one.value or 0)}
    return "; ".join(map(_in_words, worst.values()))


def _in_words(figure: Figure) -> str:
    if figure.value is None:
        return f"{figure.name}, {figure.note} ({figure.clause})"
    value = f"{digits(figure.value)} {figure.unit}".strip()
    return f"{figure.name} is {value}, limit {figure.limit} ({figure.clause})"


def _below_mau(found: Findings) -> Iterator[str]:
    for analyte in found.assessment.analytes if found.assessment else ():
        gas = analyte.target.gas
        mau_ppm = next((one.value for one in analyte.figures if one.name == "MAU"), None)
        levels = (fmean(scan.ppm(gas) for scan in run.samples) for run in found.runs)
        if mau_ppm and (count := sum(ppm < mau_ppm for ppm in levels)):
            yield (
                f"{gas} is below its minimum analyte uncertainty, {digits(mau_ppm)} ppm in the "
                f"cell, in {count} of {len(found.runs)} runs (Protocol D)."
            )


def _flagged(found: Findings) -> Iterator[str]:
    fits = found.fits
    for gas in found.analytes:
        counts = Counter(flag for fit in fits for flag in fit.flags_of(gas))
        told = [
            f"{flag} in {count}"
            for flag, count in counts.items()
            if flag is not Flag.BELOW_DETECTION
        ]
        if told:
            yield f"{gas} is flagged: {', '.join(told)} of the {len(fits)} samples counted."


def _repeats(found: Findings) -> Iterator[str]:
    failed = [check for check in found.checks if check.verdict == FAIL and not check.counts]
    if failed:
        counts = Counter(check.title for check in failed)
        names = ", ".join(f"{title} ({count}×)" for title, count in counts.items())
        yield f"Failed on an earlier attempt, and done again: {names}."
    if aside := [run.name for run in found.all_runs if run.set_aside]:
        yield f"Set aside, and in no run mean: {', '.join(aside)}."
