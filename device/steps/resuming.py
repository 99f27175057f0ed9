"""Going on after a power cut, from the last checks that still hold."""

from device.cart import Cart
from device.program import Step
from device.routes import UNSURE
from device.steps.calibration import post_test_cts
from device.steps.invalidating import confirm_untouched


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
    since, cause = "the power failed", "power cut"
    if cart.setup.by_hand:
        since, cause, cart.hand.route = "the test was interrupted", "interruption", UNSURE
    extra = [Step("untouched", "Plumbing", lambda cart: confirm_untouched(cart, steps, since))]
    names = [step.name for step in steps]
    if "cts-pre" in cart.progress.done:
        after = names.index("cts-pre") + 1
        cts = Step("cts-resume", "CTS after the " + cause, post_test_cts, ("cts.post",))
        steps = steps[:after] + [cts] + steps[after:]
    cart.progress.undo("untouched")
    cart.progress.undo("cts-resume")
    return extra + steps
