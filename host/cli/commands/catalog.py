"""ftircart catalog"""

import os
from pathlib import Path

import click

from host.cli.options import PATH
from host.errors import InputError
from host.inputs.output import printable, refuse_inputs, replacing, write_csv
from host.inputs.units import parse_positive, parse_quantity


@click.command("catalog")
@click.argument("folder", type=PATH)
@click.option("--out", required=True, type=PATH, help="The table to write.")
@click.option("--path", help="The path length, for files that give none: 5.11m.")
@click.option("--temperature", help="Likewise: 191C, 375F.")
@click.option("--pressure", help="Likewise: 1atm, 745mmHg.")
@click.option("--force", is_flag=True, help="Replace OUT if it exists.")
def command(
    folder: Path,
    out: Path,
    path: str | None,
    temperature: str | None,
    pressure: str | None,
    force: bool,
) -> None:
    """Start a library table from a folder of reference spectra.

    Cells are filled from each file's header, its name (CO_95ppm_5.11m_191C) and its comment.
    What none of them gives is left empty and named in the column to_fill.

    \b
    Example:
      ftircart catalog references --out references/library.csv
    """
    from host.formats.catalog import QUANTITIES, describe

    defaults = {}
    if path:
        defaults["path_m"] = parse_positive(path, "m", "--path")
    if temperature:
        defaults["temperature_c"] = parse_quantity(temperature, "c", "--temperature")
    if pressure:
        defaults["pressure_atm"] = parse_positive(pressure, "atm", "--pressure")
    entries = {}
    for file in _files(folder):
        try:
            entries[file] = describe(file, defaults)
        except InputError as error:
            if file.resolve() != out.resolve():
                click.echo(printable(f"Left out {error}"), err=True)
    if not entries:
        raise InputError(folder, "the folder holds no reference spectra", "Name another folder")
    refuse_inputs(out, entries)
    rows = []
    for file, entry in sorted(
        entries.items(),
        key=lambda pair: (pair[1].compound.lower(), pair[1].quantities.get("ppm", 0)),
    ):
        known = {name: f"{value:.7g}" for name, value in entry.quantities.items()}
        cells = {"compound": entry.compound} | {name: known.get(name, "") for name in QUANTITIES}
        gaps = " ".join(name for name, cell in cells.items() if not cell)
        rows.append([_relative(file, out), *cells.values(), gaps])
    with replacing(out, force) as temporary:
        write_csv(temporary, [["file", "compound", *QUANTITIES, "to_fill"], *rows])
    with_gaps = sum(bool(row[-1]) for row in rows)
    summary = f"{len(rows)} references, {with_gaps} with gaps (see the column to_fill)"
    click.echo(printable(f"Wrote {out}: {summary}. Check every row against its certificate."))


def _files(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise InputError(folder, "no such folder", "Name the folder that holds the references")
    return [
        file
        for file in sorted(folder.rglob("*"))
        if file.is_file()
        and not any(part.startswith(".") for part in file.relative_to(folder).parts)
    ]


def _relative(file: Path, table: Path) -> str:
    whole = file.parent.resolve() / file.name
    try:
        return Path(os.path.relpath(whole, table.parent.resolve())).as_posix()
    except ValueError:  # They are on different drives.
        return whole.as_posix()
