"""`ftircart report`"""

from pathlib import Path

import click

from host.cli.options import PATH
from host.inputs.output import printable


@click.command("report")
@click.argument("job", type=PATH)
@click.option(
    "--flow",
    type=PATH,
    metavar="TABLE.csv",
    help="Add the stack's flow and O2 to the record: run,flow_dscfm,o2_percent.",
)
def command(job: Path, flow: Path | None) -> None:
    """Write a job's report again, as HTML, PDF and a workbook.

    The journal and the stored files must verify. A derived file that was edited is kept under
    changed/. Exit status 1 if the job failed or is incomplete.

    \b
    Example:
      ftircart report jobs/first --flow stack.csv
    """
    from host.cli.job_output import show_job
    from host.report.refresh import refresh

    found, warnings = refresh(job, flow)
    status = show_job(found)
    for warning in warnings:
        click.echo(printable(warning), err=True)
    raise SystemExit(status)
