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
@click.option("--force", is_flag=True, help="Replace OUT even if it is not a results table.")
def command(spectra: tuple[Path, ...], out: Path, force: bool, **options: Any) -> None:
    """Turn spectra, as files or folders, into a table of concentrations.

    No method file is needed. A file that cannot be read is named on standard error, the others
    are still written, and the status is 2.

    \b
    Example:
      ftircart analyze run1 --library refs/library.csv --out run1.csv \\
        --path 5.11m --temperature 191C --pressure 1atm
    """
    # Fits use one thread. Said before numpy loads, this spares starting others that only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from host.cli.analysis_table import tabulate

    if not tabulate(spectra, AnalysisRequest(**options), out, force):
        raise SystemExit(BAD_INPUT)
