"""ftircart analyze"""

import os
from pathlib import Path
from typing import Any

import click

from host.cli.analysis_options import AnalysisRequest, analysis_options
from host.cli.options import PATH
from host.cli.status import BAD_INPUT


@click.command("analyze")
@click.argument("spectra", nargs=-1, required=True, type=PATH)
@click.option("--out", required=True, type=PATH, help="The results table to write (.csv).")
@analysis_options
@click.option("--recursive", "-r", is_flag=True, help="Look in subfolders too, such as dated ones.")
@click.option("--force", is_flag=True, help="Replace OUT even if it is not a results table.")
def command(
    spectra: tuple[Path, ...], out: Path, recursive: bool, force: bool, **options: Any
) -> None:
    """Turn spectra, as files or folders, into a table of concentrations.

    No method file is needed. The library may be a folder of references: what their headers and
    names do not give is asked for. A series gives a row for each spectrum. A file that cannot be
    read is named on standard error, the others are still written, and the status is 2.

    \b
    Example:
      ftircart analyze run1 --library refs --out run1.csv
      ftircart analyze run1 --library refs/library.csv --out run1.csv \\
        --path 5.11m --temperature 191C --pressure 1atm
    """
    # Fits use one thread. Said before numpy loads, this spares starting others that only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from host.cli.analysis_table import tabulate

    if not tabulate(spectra, AnalysisRequest(**options), out, recursive, force):
        raise SystemExit(BAD_INPUT)
