"""Deviations and the operator's log; where the report came from; and the place to sign."""

from collections.abc import Iterator

from host import __version__
from host.job import remarks
from host.report.document import (
    Block,
    Cell,
    Facts,
    Mark,
    Points,
    Row,
    Signatures,
    Table,
    Text,
)
from host.report.findings import Findings
from host.report.sections import front

_KINDS: dict[str, Cell] = {
    "reply": "prompt",
    "start": Mark("resumed", "caution"),
    "fault": Mark("fault", "bad"),
    "abort": Mark("abort", "bad"),
    "void": Mark("void", "caution"),
}
_MAX_POINTS = 50


def log(found: Findings, cautions: list[str]) -> Iterator[Block]:
    job = found.job
    yield _listed("Why the test is not valid", job.shortfalls())
    yield _listed("Deviations", remarks.deviations(job) or ["None."])
    yield _listed("Cautions", cautions or ["None."])
    aside: list[Row] = [
        (run.name, found.time(run.start_s), found.time(run.end_s), run.set_aside)
        for run in found.all_runs
        if run.set_aside
    ]
    title, note = "Runs voided or cut short", "Their spectra are kept, and are in results.csv."
    yield (
        Table(title, ("Run", "Began", "Ended", "Reason"), aside, note)
        if aside
        else Points(title, ["None."])
    )
    entries: list[Row] = [
        (found.time(entry.time_s), _KINDS.get(entry.kind, entry.kind), entry.text)
        for entry in job.log
    ]
    title = "Operator's log"
    yield Table(title, ("Time", "Kind", "Entry"), entries) if entries else Points(title, ["Empty."])


def _listed(title: str, items: list[str]) -> Block:
    if len(items) <= _MAX_POINTS:
        return Points(title, items)
    return Table(title, ("No.", "Text"), list(enumerate(items, 1)))


def provenance(found: Findings) -> Iterator[Block]:
    job, test = found.job, found.job.test
    if test:
        site = [(key.capitalize(), text) for key, text in test.site if text]
        yield Facts("The site, as the test file describes it", site)
    yield Facts("The apparatus and the analysis", _apparatus(found))
    for event in job.reprocessed:
        origin = [("From the job", event["source"]), ("Its closing hash", event["closing_hash"])]
        yield Facts("Reprocessed from an earlier job, which was left as it was", origin)
        yield _listed("What changed", event["changes"] or ["Nothing."])
    yield Facts(
        "The record",
        [
            ("Job", job.id or "not started"),
            ("Recorded by", f"ftircart {job.software}" if job.software else "the cart"),
            ("Report written by", f"ftircart {__version__}"),
            ("Journal lines", found.head.lines),
            ("Closing hash", found.head.hash),
        ],
    )
    yield Text(
        "The closing hash stands for the journal and every stored file. To check a copy of the job "
        "against this page, run: ftircart verify JOB --hash HASH. A match shows that the record is "
        "the one that was signed for. It does not show that the measurements were right.",
        "muted",
    )


def _apparatus(found: Findings) -> list[tuple[str, Cell]]:
    setup, test = found.job.setup, found.job.test
    pairs: list[tuple[str, Cell]] = [
        ("Program", found.job.program),
        ("Cell volume, L", setup.cell_volume_l),
        ("Cell set point, °C", setup.cell_c),
        ("Line set point, °C", setup.line_c),
        ("Scan time, s", setup.scan_s),
    ]
    if test:
        pairs += [
            ("Nominal path, m", test.path_m),
            ("Sample dilution", test.emissions.sample_dilution),
            ("Analytes", ", ".join(test.gases)),
            ("Method file", test.method.name if test.method else "none: regions from the library"),
            ("Screened for unknowns", "yes, with inputs/screen" if test.screen else "no"),
        ]
    return pairs


def signing(found: Findings) -> Iterator[Block]:
    statement = (
        "By signing, I confirm that the work was done as this report records it, and that I have "
        f"read its deviations and cautions. Its standing is: {front.stamp(found).text}. "
        f"The record's closing hash is {found.head.hash}."
    )
    yield Signatures(statement, ("Operator", "Reviewer"))
