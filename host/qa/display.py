"""Figures for a terminal or a script."""

import json
import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from host.qa.figure import Figure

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
    digits = f"{figure.value:.0f}" if abs(figure.value) >= 1e4 else f"{figure.value:.4g}"
    return f"{digits} {figure.unit}".strip()


def literal(text: str, style: str = "") -> Text:
    """Users' names, safe from markup and from a terminal's control codes."""
    return Text("".join(c if c.isprintable() else " " for c in text), style)


def figure_table(title: str, figures: Iterable[Figure]) -> Table:
    table = Table(title=literal(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD)
    table.pad_edge = table.show_edge = False
    table.collapse_padding = True
    for heading in ("Figure", "Value", "Limit", "Verdict", "Clause"):
        table.add_column(heading, overflow="fold", no_wrap=heading in ("Value", "Verdict"))
    for figure in figures:
        name = literal(figure.name)
        if figure.note:
            name.append("\n").append(literal(f"({figure.note})", "dim"))
        verdict = literal(figure.verdict, STYLES[figure.verdict])
        table.add_row(name, literal(value_in_words(figure)), figure.limit, verdict, figure.clause)
    return table
