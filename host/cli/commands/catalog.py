"""ftircart catalog"""

from pathlib import Path

import click

from host.cli.options import PATH
from host.cli.status import FAILED
from host.inputs.output import printable, refuse_existing
from host.inputs.units import parse_positive, parse_quantity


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
    from host.cli.library_folder import ask_for_gaps, has_terminal
    from host.cli.library_output import show_check
    from host.formats.catalog import TABLE_NAME, Catalog
    from host.quant.library import read_library

    defaults = {}
    if path:
        defaults["path_m"] = parse_positive(path, "m", "--path")
    if temperature:
        defaults["temperature_c"] = parse_quantity(temperature, "c", "--temperature")
    if pressure:
        defaults["pressure_atm"] = parse_positive(pressure, "atm", "--pressure")
    out = out or folder / TABLE_NAME
    refuse_existing(out, force)  # Before anything is typed.
    catalog = Catalog(folder, defaults, out)
    if has_terminal() if ask is None else ask:
        ask_for_gaps(catalog, "fill it in later")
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
