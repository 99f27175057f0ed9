"""What every command's output in the terminal is made with."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Column, Table
from rich.text import Text

from device.limits import FAIL, NOT_RUN, PASS, WARN
from host.inputs.output import printable

STYLES = {PASS: "green", WARN: "yellow", NOT_RUN: "yellow", FAIL: "bold red", "": ""}


def literal(text: str, style: str = "") -> Text:
    """Users' names, safe from markup and from a terminal's control codes."""
    return Text(printable(text), style)


def compact_table(*columns: Column | str) -> Table:
    return Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)


def say(console: Console, text: str, style: str = "") -> None:
    """One line, left for the terminal to wrap so that a path in it can be copied."""
    console.print(literal(text, style), soft_wrap=True)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Give the result what is in hand, how much is done, and of how much."""
    errors = Console(stderr=True)
    with Progress(console=errors, transient=True, disable=not errors.is_terminal) as progress:
        task = progress.add_task("Reading the files", total=None)
        yield lambda what, done, of: progress.update(
            task, description=what, completed=done, total=of
        )
