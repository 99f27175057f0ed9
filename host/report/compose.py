"""Puts the report's sections in order."""

from collections.abc import Callable, Iterable
from itertools import chain

from host import __version__
from host.report.cautions import cautions
from host.report.document import Block, Document, Section, Text, has_content
from host.report.findings import Findings
from host.report.sections import (
    checklists,
    checks,
    front,
    monitoring,
    plots,
    procedures,
    record,
    results,
    sheets,
    spikes,
    uncertainty,
)

Writer = Callable[[Findings], Iterable[Block]]


def compose(found: Findings) -> Document:
    def written(title: str, *writers: Writer) -> list[Block]:
        blocks = found.attempt(
            f"its section '{title}'", lambda: list(chain(*(write(found) for write in writers)))
        )
        return [Text(found.gaps[-1], "bad")] if blocks is None else blocks

    def section(title: str, *writers: Writer) -> tuple[str, Iterable[Block]]:
        return title, written(title, *writers)

    brief = written("What was found", procedures.brief)
    before_log = [section("Results", monitoring.blocks, results.blocks)]
    before_log += [section("Checks", checks.blocks)]
    after_log = [
        section("Spike and CTS", spikes.blocks),
        section("Uncertainty", uncertainty.blocks),
        section("Plots", plots.blocks),
        section("Data sheets", checklists.blocks, sheets.blocks),
        section("Record and signatures", record.provenance, record.signing),
    ]
    told = cautions(found)  # Last, so that they name whatever could not be made.
    parts = [
        ("Summary", front.blocks(found, brief, told)),
        *before_log,
        ("Deviations and log", record.log(found, told)),
        *after_log,
    ]
    sections = [Section(title, list(filter(has_content, blocks))) for title, blocks in parts]
    return Document(
        title=front.title(found.job),
        stamp=front.stamp(found),
        watermark=front.watermark(found),
        footer=f"ftircart {__version__}. Closing hash {found.head.hash}",
        date=found.time(found.job.clock.latest_s),
        sections=[one for one in sections if one.blocks],
    )
