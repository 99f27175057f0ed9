"""`ftircart cart`"""

from pathlib import Path

import click
from click.core import ParameterSource

from device.programs import PROGRAMS
from hal.sim.faults import KINDS, Fault
from host.cli.options import PATH, NumberRange

_SIMULATED_ONLY = (
    "speed",
    "folder",
    "spectra",
    "program",
    "library",
    "fault",
    "seed",
    "scan_period",
    "clock_error",
)


@click.command("cart")
@click.option("--config", type=PATH, metavar="CART.toml", help="How the cart is built and wired.")
@click.option("--test", type=PATH, metavar="TEST.toml", help="The test that the START button runs.")
@click.option("--self-test", is_flag=True, help="Prove each sensor and valve, then exit.")
@click.option("--off", is_flag=True, help="Switch every output off, then exit.")
@click.option("--port", type=click.IntRange(0, 65535), help="Listen here; 0 is any free port.")
@click.option("--simulate", is_flag=True, help="Run a simulated cart and spectrometer.")
@click.option(
    "--speed",
    type=NumberRange(0.1, 1e6),
    default=1.0,
    metavar="N",
    help="Simulate N times faster than life.",
)
@click.option(
    "--folder",
    type=PATH,
    default="simulated-cart",
    show_default=True,
    help="For the simulated cart's test file, library, spectra and record.",
)
@click.option("--spectra", type=PATH, metavar="DIR", help="Save the simulated spectra here.")
@click.option(
    "--program",
    type=click.Choice(list(PROGRAMS), case_sensitive=False),
    default="emissions-test",
    metavar="NAME",
    help="The program in the simulated test file.",
)
@click.option("--library", type=PATH, help="Build the simulated spectra from these references.")
@click.option(
    "--fault",
    type=click.Choice(list(KINDS), case_sensitive=False),
    metavar="NAME",
    help="Break the simulated cart in this way, as demo does.",
)
@click.option(
    "--scan-period",
    type=NumberRange(0.2, 180),
    metavar="SECONDS",
    help="The simulated analyzer takes no trigger, and saves a file this often.",
)
@click.option(
    "--clock-error",
    type=NumberRange(-1e8, 1e8),
    default=0.0,
    metavar="SECONDS",
    help="How far ahead its clock is.",
)
@click.option("--seed", type=int, default=0, help="For the simulation.")
@click.pass_context
def command(
    context: click.Context,
    config: Path | None,
    test: Path | None,
    self_test: bool,
    off: bool,
    port: int | None,
    simulate: bool,
    speed: float,
    folder: Path,
    spectra: Path | None,
    program: str,
    library: Path | None,
    fault: str | None,
    scan_period: float | None,
    clock_error: float,
    seed: int,
) -> None:
    """Run the cart: its valves, its buttons, its own record and the link to a host.

    \b
    Example:
      ftircart cart --simulate --speed 100
    """
    _check_usage(context)

    from hal.config import CartConfig
    from host.cli import cart_service
    from host.station.station import load_cart_config

    if off:
        assert config
        cart_service.switch_off(load_cart_config(config))
        return

    from host.job.inputs import checked
    from host.job.testfile import load_test

    settings = load_cart_config(config) if config else CartConfig()
    if port is not None:
        link = settings.link.model_copy(update={"port": port})
        settings = settings.model_copy(update={"link": link})
    # Cylinders' dates are left to `reprocess`: a Pi may not know the day.
    panel_test = checked(load_test(test)) if test else None
    if not simulate:
        raise SystemExit(cart_service.serve_real(settings, panel_test, self_test))

    from host.simulation.live import LiveCart

    cart = LiveCart(
        folder,
        settings,
        program=program,
        library=library,
        spectra=spectra,
        faults=[Fault(fault)] if fault else [],
        seed=seed,
        speed=speed,
        scan_period_s=scan_period,
        clock_error_s=clock_error,
    )
    raise SystemExit(cart_service.serve_simulated(cart, panel_test, self_test))


def _check_usage(context: click.Context) -> None:
    given = [
        name
        for name in context.params
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE
    ]
    if "simulate" not in given:
        if stray := [name for name in _SIMULATED_ONLY if name in given]:
            raise click.UsageError(f"--{stray[0].replace('_', '-')} needs --simulate.")
        if "config" not in given:
            raise click.UsageError("Give --config CART.toml for a real cart, or --simulate.")
    if "off" in given and set(given) != {"off", "config"}:
        raise click.UsageError("--off takes --config, and nothing else.")
