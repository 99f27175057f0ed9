"""Figures for a terminal or a script."""

from rich.text import Text


def literal(text: str, style: str = "") -> Text:
    """Users' names, safe from markup and from a terminal's control codes."""
    return Text("".join(c if c.isprintable() else " " for c in text), style)
