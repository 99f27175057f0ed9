"""`ftircart export`"""

from pathlib import Path

import click

from host.cli.options import PATH
from host.inputs.output import printable


@click.command("export")
@click.argument("job", type=PATH)
@click.option("--out", type=PATH, help="[default: JOB.zip, beside the job]")
@click.option("--force", is_flag=True, help="Replace the archive if it exists.")
def command(job: Path, out: Path | None, force: bool) -> None:
    """Pack a job for an auditor, with what PS-15 9.3 asks for.

    The archive holds the whole record, representative spectra as absorbance, and an index that
    says what is where and what is missing.

    \b
    Example:
      ftircart export jobs/first --out first.zip
    """
    from host.report.export import export

    out = out or Path(f"{job.resolve()}.zip")
    for missing in export(job, out, force):
        click.echo(printable(f"Missing: {missing}"))
    click.echo(printable(f"Wrote {out}"))
