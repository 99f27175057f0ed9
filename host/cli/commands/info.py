"""ftircart info"""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from host.cli.options import PATH
from host.inputs.output import printable

if TYPE_CHECKING:
    from host.formats.contents import SpectrumFile
    from host.spectra.spectrum import Spectrum

_MAX_ROWS = 25


@click.command("info")
@click.argument("file", type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print JSON alone.")
def command(file: Path, as_json: bool) -> None:
    """Show what a spectrum file holds.

    Reads SPC, JCAMP-DX, Bruker OPUS, Thermo OMNIC, MKS .lab, Gasmet .spe, PerkinElmer .sp,
    HITRAN .xsc and text, whatever the extension. Values are shown as the file stores them, the
    main trace first.

    \b
    Example:
      ftircart info sample_0001.spc
    """
    from host.formats.reader import read_file

    contents = read_file(file)
    if as_json:
        traces = [_summary(trace) for trace in contents.traces]
        warnings = contents.warnings
        document = {"format": contents.format, "spectra": contents.spectra}
        document |= {"traces": traces, "warnings": warnings}
        click.echo(json.dumps(document, indent=2, default=lambda time: time.isoformat()))
    else:
        _show(contents)


def _finite(trace: "Spectrum") -> list[float]:
    return [value for value in trace.y.tolist() if math.isfinite(value)]


def _summary(trace: "Spectrum") -> dict[str, object]:
    values = _finite(trace)
    return {
        "name": trace.name,
        "kind": trace.kind,
        "points": len(trace.x),
        "first_x": float(trace.x[0]),
        "last_x": float(trace.x[-1]),
        "x_unit": trace.x_unit,
        "y_unit": trace.y_unit,
        "y_min": min(values, default=None),
        "y_max": max(values, default=None),
        "y_sum": math.fsum(values),
        "background": trace.is_background,
        "acquisition": asdict(trace.acquisition),
    }


def _show(contents: "SpectrumFile") -> None:
    from rich.console import Console
    from rich.table import Column, Table

    console = Console(markup=False, highlight=False, emoji=False)
    headings = ("trace", "name", "kind", "points", "x", "y")
    table = Table(*(Column(heading, overflow="fold") for heading in headings), box=None)
    for number, trace in enumerate(contents.traces[:_MAX_ROWS], 1):
        values = _finite(trace)
        table.add_row(
            str(number),
            printable(trace.name),
            f"{trace.kind} (background)" if trace.is_background else trace.kind,
            str(len(trace.x)),
            f"{trace.x[0]:g} to {trace.x[-1]:g} {trace.x_unit}",
            f"{min(values):.4g} to {max(values):.4g}" if values else "",
        )
    series = f", a series of {contents.spectra} spectra" if contents.spectra > 1 else ""
    click.echo(printable(f"{contents.path}: {contents.format}{series}"))
    console.print(table)
    if len(contents.traces) > _MAX_ROWS:
        click.echo(f"and {len(contents.traces) - _MAX_ROWS} more; --json lists them all")
    for name, value in asdict(contents.traces[0].acquisition).items():
        if value not in (None, "") and value is not False:
            text = f"{value:.8g}" if isinstance(value, float) else value
            click.echo(printable(f"{name}: {text}"))
    for warning in contents.warnings:
        click.echo(printable(f"Note: {warning}."))
