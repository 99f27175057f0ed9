"""`ftircart demo`"""

import tempfile
from datetime import datetime
from pathlib import Path

import click

from device.programs import PROGRAMS
from hal.sim.faults import KINDS, Fault
from host.cli.options import PATH, NumberRange


@click.command("demo")
@click.option("--out", type=PATH, help="A new job folder. [default: jobs/demo-TIME]")
@click.option(
    "--program",
    type=click.Choice(list(PROGRAMS), case_sensitive=False),
    default="emissions-test",
    show_default=True,
)
@click.option("--library", type=PATH, help="Build the spectra from these references.")
@click.option(
    "--fault",
    type=click.Choice(list(KINDS), case_sensitive=False),
    help="Break the cart in this way.",
)
@click.option(
    "--fault-size", type=NumberRange(0, 1000), help="In the fault's own unit; see the manual."
)
@click.option("--fault-onset", type=NumberRange(0), metavar="MIN", help="Minutes from the start.")
@click.option("--interferograms", is_flag=True, help="The spectrometer saves raw data.")
@click.option("--seed", type=int, default=0, show_default=True)
def command(
    out: Path | None,
    program: str,
    library: Path | None,
    fault: str | None,
    fault_size: float | None,
    fault_onset: float | None,
    interferograms: bool,
    seed: int,
) -> None:
    """Run a whole test on the simulated cart, and write its report.

    \b
    Example:
      ftircart demo --fault cell-leak --out jobs/leaky
    """
    from host.cli.job_output import EventPrinter, show_job
    from host.report.derive import write_findings
    from host.simulation.demo import Demo, make_site

    out = out or Path("jobs") / f"demo-{datetime.now():%Y%m%d-%H%M%S}"
    onset_s = None if fault_onset is None else 60 * fault_onset
    faults = [Fault(fault, fault_size, onset_s)] if fault else []
    with tempfile.TemporaryDirectory() as workdir:
        site = make_site(program, library, seed, Path(workdir), interferograms)
        demo = Demo(site, out, faults, seed)
    click.echo(f"Running {program} on the simulated cart (hours:minutes of its time)", err=True)
    demo.run(EventPrinter())
    if faults and faults[0].begins_s > demo.cart.plant.time_s:
        click.echo("The program ended before the fault set in: try --fault-onset.", err=True)
    click.echo("Writing the report", err=True)
    raise SystemExit(show_job(write_findings(demo.session.findings())))
