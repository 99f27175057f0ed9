"""ftircart library"""

from pathlib import Path

import click

from host.cli.analysis_options import SYNTHETIC_NOTE
from host.cli.options import PATH
from host.cli.status import FAILED
from host.inputs.output import printable


@click.command("library")
@click.argument("table", type=PATH)
def command(table: Path) -> None:
    """Check a library: leave out each reference in turn, and measure it with the others.

    The status is 1 if a reference looks mislabelled or contaminated.

    \b
    Example:
      ftircart library refs/library.csv
    """
    from rich.console import Console
    from rich.progress import track
    from rich.table import Column

    from host.cli.printing import compact_table, literal
    from host.quant.diagnostics.library_check import LibraryCheck
    from host.quant.library import load_library

    library = load_library(table)
    check, errors = LibraryCheck(library), Console(stderr=True)
    gases = track(
        library.gases, "Checking", console=errors, transient=True, disable=not errors.is_terminal
    )
    readings = {gas: check.readings(gas) for gas in gases}
    shown = compact_table(Column("Gas", overflow="fold"), Column("File", overflow="fold"))
    for heading in ("Label, ppm", "Error, %", "Limit, %"):
        shown.add_column(heading, justify="right")
    shown.add_column()
    suspects = []
    for gas, levels in readings.items():
        for one in levels:
            name = one.reference.file.name
            numbers = f"{one.reference.ppm:g}", f"{100 * one.error:+.1f}", f"{100 * one.limit:.0f}"
            verdict = literal("suspect" if one.suspect else "", "bold red")
            shown.add_row(literal(gas), literal(name), *numbers, verdict)
            if one.suspect:
                suspects.append(f"Suspect: {name}: {'; '.join(one.findings)}.")
    Console(highlight=False).print(shown)
    lone = [gas for gas, levels in readings.items() if not levels]
    checked = sum(map(len, readings.values()))
    lines = (
        *suspects,
        f"Not checked, having one level each: {', '.join(lone)}." if lone else "",
        SYNTHETIC_NOTE if library.synthetic else "",
        f"{checked} references checked, {len(suspects)} suspect.",
    )
    for line in filter(None, lines):
        click.echo(printable(line))
    if suspects:
        raise SystemExit(FAILED)
