"""The figures of `plan` and `stats`, for a terminal or a script."""

import json
import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING

from rich import box
from rich.table import Table

from host.cli.printing import STYLES, literal
from host.inputs.output import for_json
from host.qa.figure import Figure, digits
from host.qa.stats.audit import Comparison
from host.qa.stats.rata import RelativeAccuracy
from host.qa.stats.spike import Recovery
from host.qa.stats.validation import Validation

if TYPE_CHECKING:
    from host.qa.protocol.plan import PlanResult


Judged = Recovery | Validation | RelativeAccuracy | Comparison


def json_of(result: "Judged | PlanResult", **about: str) -> str:
    return json.dumps(for_json(about | asdict(result)), indent=2)


def figure_table(title: str, figures: Iterable[Figure]) -> Table:
    table = Table(title=literal(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD)
    table.pad_edge = table.show_edge = False
    table.add_column("Verdict", no_wrap=True)
    table.add_column("Figure", overflow="fold")
    table.add_column("Clause", max_width=20)
    for figure in figures:
        line = literal(figure.name)
        if figure.value is not None:
            line.append(": ").append(literal(_value_in_words(figure.value, figure.unit), "bold"))
        if figure.limit:
            line.append(f" (limit: {figure.limit})")
        if figure.note:
            line.append(literal(f"; {figure.note}", "dim"))
        table.add_row(literal(figure.verdict, STYLES[figure.verdict]), line, figure.clause)
    return table


def _value_in_words(value: float, unit: str) -> str:
    if not math.isfinite(value):
        return "unbounded"
    return f"{digits(value)} {unit}".strip()
