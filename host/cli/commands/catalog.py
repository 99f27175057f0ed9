"""ftircart catalog"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from host.cli.options import PATH
from host.cli.status import FAILED
from host.errors import InputError
from host.inputs.output import printable, refuse_existing
from host.inputs.units import parse_positive, parse_quantity

if TYPE_CHECKING:
    from host.formats.catalog import Question

_HOW_TO_ANSWER = (
    "The files do not say everything. Give a value, with its unit if that differs; 'each' to "
    "answer file by file; 'skip' to leave the files out; or nothing, to fill it in later."
)


@click.command("catalog")
@click.argument("folder", type=PATH)
@click.option("--out", type=PATH, help="The table to write [FOLDER/library.csv].")
@click.option("--path", help="The path length, for files that give none: 5.11m.")
@click.option("--temperature", help="Likewise: 191C, 375F.")
@click.option("--pressure", help="Likewise: 1atm, 745mmHg.")
@click.option("--ask/--no-ask", default=None, help="Ask for what is missing [in a terminal].")
@click.option("--no-check", is_flag=True, help="Write the table without checking the library.")
@click.option("--force", is_flag=True, help="Replace OUT if it exists.")
def command(
    folder: Path,
    out: Path | None,
    path: str | None,
    temperature: str | None,
    pressure: str | None,
    ask: bool | None,
    no_check: bool,
    force: bool,
) -> None:
    """Turn a folder of reference spectra into a checked library.

    Cells are filled from each file's header, its name (CO_95ppm_5.11m_191C), its comment and its
    folder. What none of them gives is asked for, or left empty and named in the column to_fill.
    The status is 1 if the check finds a suspect reference.

    \b
    Example:
      ftircart catalog references
    """
    from host.cli.library_output import show_check
    from host.formats.catalog import Catalog
    from host.quant.library import read_library

    defaults = {}
    if path:
        defaults["path_m"] = parse_positive(path, "m", "--path")
    if temperature:
        defaults["temperature_c"] = parse_quantity(temperature, "c", "--temperature")
    if pressure:
        defaults["pressure_atm"] = parse_positive(pressure, "atm", "--pressure")
    out = out or folder / "library.csv"
    refuse_existing(out, force)  # Before anything is typed.
    catalog = Catalog(folder, defaults, out)
    if (_has_terminal() if ask is None else ask) and catalog.gaps:
        click.echo(_HOW_TO_ANSWER)
        catalog.complete(_answer)
    catalog.write(force)
    click.echo(printable(f"Wrote {out}: {len(catalog.entries)} references."))
    if catalog.gaps:
        gaps = ", ".join(f"{count} lack {column}" for column, count in catalog.gaps.items())
        click.echo(
            f"It cannot be checked or used yet: {gaps} (see the column to_fill). Fill those in and "
            "run 'ftircart library', or repeat this with --force and --ask, or with --path, "
            "--temperature and --pressure."
        )
    elif not (no_check or show_check(read_library(out))):
        raise SystemExit(FAILED)


def _has_terminal() -> bool:
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))


def _answer(question: "Question") -> str:
    while True:
        click.echo(printable(f"{question}: "), nl=False)
        answer = sys.stdin.readline().strip()  # Empty at the end of the input, too.
        try:
            question.check(answer)
        except InputError as error:
            click.echo(printable(f"{error.cause}. {error.remedy}."))
        else:
            return answer
