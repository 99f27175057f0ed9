"""Going on after a power cut, from the last checks that still hold."""

from device.brackets import PLUMBING
from device.cart import Cart
from device.program import Step
from device.requests import Prompt, Steps
from device.steps.calibration import post_test_cts

_NEED_TIGHT_FITTINGS = ("leak.sampling", "leak.cell", "spike.recovery")


def _confirm_untouched(cart: Cart, steps: list[Step]) -> Steps:
    """If the plumbing was opened, the leak checks and the spike no longer hold."""
    text = "Press START if no fitting was opened since the power failed, or NEXT if one was."
    if not (yield Prompt("untouched", text)):
        if runs := cart.progress.brackets.since(*PLUMBING):
            cart.record({"type": "disturbed", "runs": runs})
        for step in steps:
            if step.opens(*_NEED_TIGHT_FITTINGS):
                cart.lapse(step.name, step.title)


def resumed(cart: Cart, steps: list[Step]) -> list[Step]:
    """`steps`, with those undone that a power cut spoils, and a CTS to confirm the rest."""
    for step in steps:
        if not step.holds and step.name in cart.progress.done:
            cart.lapse(step.name, step.title)
    cart.cell.soiled = True  # Nobody knows what was left in it.
    if "sample_lpm" in cart.progress.facts:  # The line has drawn stack gas.
        cart.plumbing.lines_used.add("pump")
        cart.sensed.sample_lpm = cart.sensed.sample_lpm or cart.progress.facts["sample_lpm"]
    if cart.unattended:
        return steps
    extra = [Step("untouched", "Plumbing", lambda cart: _confirm_untouched(cart, steps))]
    names = [step.name for step in steps]
    if "cts-pre" in cart.progress.done:
        after = names.index("cts-pre") + 1
        cts = Step("cts-resume", "CTS after the power cut", post_test_cts, ("cts.post",))
        steps = steps[:after] + [cts] + steps[after:]
    cart.progress.undo("untouched")
    cart.progress.undo("cts-resume")
    return extra + steps
