"""What a failed closing check undoes, so that the crew can mend the fault and sample again."""

from device.brackets import PLUMBING, doubted_by
from device.cart import Cart
from device.program import Step
from device.schema import CheckEvent

_AFTER_WORK_ON_THE_LINE = ("leak.sampling", "spike.recovery")
_AFTER_WORK_ON_THE_OPTICS = ("noise", "cts.pre")


def invalidate(cart: Cart, failed: Step, check: CheckEvent, steps: list[Step]) -> list[str]:
    """Void the runs since the last good check, and undo the opening checks. The result is the runs.

    Mending a leak may mend a loss too, so runs that still await their spike go with it.
    """
    kind = doubted_by(check["id"], check["verdict"])
    if not kind:
        return []
    awaits_spike = kind == "leak" and cart.plan.spike_schedule() != "before-only"
    runs = cart.progress.brackets.since(*(PLUMBING if awaits_spike else (kind,)))
    title = cart.limits[check["id"]].title
    for run in runs:
        cart.record({"type": "void", "run": run, "reason": f"a later check failed ({title})"})
    if (runs or failed.run) and not cart.unattended:
        again = _AFTER_WORK_ON_THE_LINE if kind in PLUMBING else _AFTER_WORK_ON_THE_OPTICS
        for step in steps:
            if step.opens(*again):
                cart.lapse(step.name, step.title)
    return runs


def advice(cart: Cart, failed: Step, voided: list[str]) -> str:
    """What START and NEXT will do after a failure."""
    if voided:
        return (
            f" {', '.join(voided)} cannot be used. Once it is mended, press START to check the cart"
            " and sample again, or NEXT to end the test."
        )
    text = " Then press START to repeat the step, or NEXT to end the test."
    if (failed.closes or failed.follows) and cart.progress.brackets.since("leak"):
        return " Leave the probe, filter and line as they are until they are checked." + text
    return text
