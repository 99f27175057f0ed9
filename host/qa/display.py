"""Figures for a terminal or a script."""

import json
import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from host.qa.figure import Figure, digits

STYLES = {"pass": "green", "warn": "yellow", "not-run": "yellow", "fail": "bold red", "": ""}


def as_json(result: Any) -> str:
    """A dataclass as strict JSON, in which an unbounded number is null."""
    plain = json.loads(json.dumps(asdict(result)), parse_constant=lambda _: None)
    return json.dumps(plain, indent=2)


def value_in_words(figure: Figure) -> str:
    if figure.value is None:
        return ""
    if not math.isfinite(figure.value):
        return "unbounded"
    return f"{digits(figure.value)} {figure.unit}".strip()


def literal(text: str, style: str = "") -> Text:
    """Users' names, safe from markup and from a terminal's control codes."""
    return Text("".join(c if c.isprintable() else " " for c in text), style)


def figure_table(title: str, figures: Iterable[Figure]) -> Table:
    table = Table(title=literal(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD)
    table.pad_edge = table.show_edge = False
    table.add_column("Verdict", no_wrap=True)
    table.add_column("Figure", overflow="fold")
    table.add_column("Clause", max_width=20)
    for figure in figures:
        line = literal(figure.name)
        if figure.value is not None:
            line.append(": ").append(literal(value_in_words(figure), "bold"))
        if figure.limit:
            line.append(f" (limit: {figure.limit})")
        if figure.note:
            line.append(literal(f"; {figure.note}", "dim"))
        table.add_row(literal(figure.verdict, STYLES[figure.verdict]), line, figure.clause)
    return table
