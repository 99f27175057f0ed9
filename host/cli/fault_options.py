"""`--fault`, given any number of times, and the options that describe each one."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import click

from hal.sim.faults import KINDS, Fault
from host.cli.options import NumberRange

Function = TypeVar("Function", bound=Callable[..., None])

_MINUTES = NumberRange(0)
_DETAILS: dict[str, tuple[Any, str | None, str]] = {
    "size": (NumberRange(0, 1000), None, "In the fault's own unit; see the manual."),
    "onset": (_MINUTES, "MIN", "Minutes from the start."),
    "ramp": (_MINUTES, "MIN", "Minutes over which it grows to its size."),
    "end": (_MINUTES, "MIN", "Minutes from the start, at which it stops."),
    "gas": (click.STRING, "GAS", "Confine it to this analyte."),
}


def fault_options(function: Function) -> Function:
    for detail, (kind, metavar, text) in reversed(_DETAILS.items()):
        option = click.option(
            f"--fault-{detail}", type=kind, metavar=metavar, multiple=True, help=text
        )
        function = option(function)
    return click.option(
        "--fault",
        type=click.Choice(list(KINDS), case_sensitive=False),
        multiple=True,
        help="Break the cart in this way. Repeat it, each with its own options after it.",
    )(function)


class CommandWithFaults(click.Command):
    """Hands its function `faults`, in place of the values of `fault_options`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # Only the parser knows the order in which different options came.
        *_, order = self.make_parser(ctx).parse_args(list(args))
        rest = super().parse_args(ctx, args)
        names = ctx.params.pop("fault", ())
        values = {detail: ctx.params.pop(f"fault_{detail}", ()) for detail in _DETAILS}
        try:
            shares = _share_out(len(names), values, [str(one.name) for one in order])
            ctx.params["faults"] = [_fault(*pair) for pair in zip(names, shares, strict=True)]
        except ValueError as error:
            raise click.UsageError(str(error), ctx) from None
        return rest


def _share_out(
    faults: int, values: dict[str, tuple[Any, ...]], order: list[str]
) -> list[dict[str, Any]]:
    """Each value goes to the fault that it follows, or else all are paired with them in order."""
    given = {detail: each for detail, each in values.items() if each}
    if not faults:
        for detail in given:
            click.echo(f"--fault-{detail} does nothing without --fault.", err=True)
        return []
    owners = {
        detail: [
            order[:at].count("fault") - 1
            for at, name in enumerate(order)
            if name == f"fault_{detail}"
        ]
        for detail in given
    }
    if any(-1 in each or len(set(each)) < len(each) for each in owners.values()):
        owners = {detail: list(range(faults)) for detail in given}
    shares: list[dict[str, Any]] = [{} for _ in range(faults)]
    for detail, each in given.items():
        if len(each) != len(owners[detail]):
            raise ValueError(
                f"There are {faults} of --fault and {len(each)} of --fault-{detail}, and it is not "
                "clear which belongs to which. Put each fault's options straight after it."
            )
        for owner, value in zip(owners[detail], each, strict=True):
            shares[owner][detail] = value
    return shares


def _fault(name: str, details: dict[str, Any]) -> Fault:
    seconds = {key: 60 * details[key] for key in ("onset", "ramp", "end") if key in details}
    fault = Fault(
        name,
        details.get("size"),
        seconds.get("onset"),
        seconds.get("end", math.inf),
        seconds.get("ramp"),
        details.get("gas"),
    )
    if "end" in seconds and fault.end_s <= fault.begins_s:
        raise ValueError(
            f"{name} would end at minute {details['end']:g}, and it begins at minute "
            f"{fault.begins_s / 60:g}. Give a later --fault-end, or an earlier --fault-onset."
        )
    return fault
