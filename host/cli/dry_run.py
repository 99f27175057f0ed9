"""What a test will take, before anyone leaves for the site."""

from datetime import date
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from device.signals import CYLINDERS
from hal.config import CartConfig
from host.cli.printing import literal, say
from host.job.inputs import checked
from host.job.readiness import expired
from host.job.testfile import TestFile
from host.simulation.dry_run import estimate_steps, exceeds_dry_run, fitted_for
from host.station.station import load_cart_config

_HEADINGS = {"zero": "Nitrogen, L", "cts": "CTS, L", "spike": "Spike inlet, L"}


def show_dry_run(test: TestFile, config: Path | None) -> None:
    test = checked(test)
    reference_cart = fitted_for(test.program, CartConfig().setup())
    steps = estimate_steps(test, load_cart_config(config).setup() if config else reference_cart)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    table.add_column("Step")
    for heading in ("Minutes", *(_HEADINGS[name] for name in CYLINDERS)):
        table.add_column(heading, justify="right")
    rows = [(one.title, one.minutes, *(one.litres[name] for name in CYLINDERS)) for one in steps]
    totals = [sum(column) for column in list(zip(*rows, strict=True))[1:]]
    for title, *numbers in rows:
        table.add_row(literal(str(title)), *(f"{one:.1f}" if one else "" for one in numbers))
    table.add_row("Total", *(f"{one:.0f}" for one in totals), style="bold")
    console = Console(highlight=False)
    console.print(table)
    hours, minutes = divmod(round(totals[0]), 60)
    cart = config.name if config else "the reference cart"
    lines = [
        f"{test.program} takes about {hours} h {minutes:02} min, simulated on {cart}.",
        "Add time for warming up, for prompts and for any step that is repeated.",
    ]
    if exceeds_dry_run(test):
        lines.append("It goes on for longer than this; only its first day is shown.")
    lines += [f"Cylinder {one.id} expired on {one.expires}." for one in expired(test, date.today())]
    for line in lines:
        say(console, line)
