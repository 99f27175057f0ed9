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
from host.simulation.dry_run import estimate_steps, exceeds_dry_run, fitted_for, total_litres
from host.station.station import load_cart_config

_HEADINGS = {"zero": "Nitrogen, L", "cts": "CTS, L", "spike": "Spike inlet, L"}


def show_dry_run(test: TestFile, config: Path | None) -> None:
    test = checked(test)
    reference_cart = fitted_for(test.program, CartConfig().setup())
    setup = load_cart_config(config).setup() if config else reference_cart
    steps = estimate_steps(test, setup)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    table.add_column("Step")
    for heading in ("Minutes", *(_HEADINGS[name] for name in CYLINDERS)):
        table.add_column(heading, justify="right")
    for step in steps:
        numbers = (step.minutes, *step.litres.values())
        table.add_row(literal(step.title), *(f"{one:.1f}" if one else "" for one in numbers))
    total_min = sum(step.minutes for step in steps)
    totals = (total_min, *total_litres(steps).values())
    table.add_row("Total", *(f"{one:.0f}" for one in totals), style="bold")
    console = Console(highlight=False)
    console.print(table)
    hours, minutes = divmod(round(total_min), 60)
    cart = "hand valves" if test.manual else config.name if config else "the reference cart"
    say(console, f"{test.program} takes about {hours} h {minutes:02} min, simulated on {cart}.")
    say(console, "Add time for warming up, for prompts and for any step that is repeated.")
    if exceeds_dry_run(test):
        say(console, "It goes on for longer than this; only its first day is shown.")
    for cylinder in expired(test, date.today()):
        say(console, f"Cylinder {cylinder.id} expired on {cylinder.expires}.")
