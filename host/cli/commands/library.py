"""ftircart library"""

from pathlib import Path

import click

from host.cli.options import PATH
from host.cli.status import FAILED


@click.command("library")
@click.argument("table", type=PATH)
def command(table: Path) -> None:
    """Check a library: leave out each reference in turn, and measure it with the others.

    The status is 1 if a reference is mislabelled, contaminated, cold, coarse or short, or if its
    row cannot be true.

    \b
    Example:
      ftircart library refs/library.csv
    """
    from host.cli.library_output import show_check
    from host.quant.library import read_library

    if not show_check(read_library(table)):
        raise SystemExit(FAILED)
